#include "linalg/product.h"

#include "linalg/entrywise.h"

static bool strassen_pays(const kf_context *context, int64_t least) {
    int64_t threshold = kf_max(KF_STRASSEN_MIN_SIZE, KF_STRASSEN_COST / context->plan.cost);
    /* The additions are bound by memory, which all threads share. */
    return least >= threshold * kf_ceil_div(context->threads, 4);
}

kf_status kf_product(kf_context *context, kf_matrix c, kf_update update, kf_matrix a, kf_matrix b) {
    assert(kf_product_fits(c, a, b));
    if (kf_is_empty(c))
        return KALMANFORM_OK;
    if (a.columns == 0) {
        if (update == KF_SET)
            kf_zero(context, c);
        return KALMANFORM_OK;
    }
    bool thin = kf_min(c.rows, c.columns) <= KF_THIN_ROWS;
    if (thin ? c.columns < c.rows : !kf_is_row_major(c))
        return kf_product(context, kf_transpose(c), update, kf_transpose(b), kf_transpose(a));
    if (thin)
        return kf_product_thin(context, c, update, a, b);
    if (strassen_pays(context, kf_min(a.columns, kf_min(c.rows, c.columns))))
        return kf_product_strassen(context, c, update, a, b);
    return kf_product_blocked(context, c, update, a, b);
}
