/* One level of Strassen-Winograd: seven half-size products and three temporaries. */
#include "linalg/entrywise.h"
#include "linalg/product.h"

typedef struct {
    kf_matrix q11, q12, q21, q22;
} quarters;

static quarters quarter(kf_matrix m) {
    int64_t rows = m.rows / 2, columns = m.columns / 2;
    return (quarters){kf_window(m, 0, 0, rows, columns), kf_window(m, 0, columns, rows, columns),
                      kf_window(m, rows, 0, rows, columns),
                      kf_window(m, rows, columns, rows, columns)};
}

static void add(kf_context *context, kf_matrix z, kf_matrix x, kf_matrix y) {
    kf_add_matrices(context, z, x, y, KF_ADD);
}

static void subtract(kf_context *context, kf_matrix z, kf_matrix x, kf_matrix y) {
    kf_add_matrices(context, z, x, y, KF_SUBTRACT);
}

static void apply(kf_context *context, kf_matrix c, kf_update update, kf_matrix z) {
    if (update == KF_SET)
        kf_copy(context, c, z);
    else
        kf_add_matrices(context, c, c, z, update);
}

/* `first` is the update at the first write to a quarter of c, and `later` at the others. */
static kf_status multiply_quarters(kf_context *context, quarters c, kf_update first,
                                   kf_update later, quarters a, quarters b) {
    kf_matrix x, y, z;
    KF_TRY(kf_arena_matrix_like(&context->arena, a.q11, &x));
    KF_TRY(kf_arena_matrix_like(&context->arena, b.q11, &y));
    KF_TRY(kf_arena_matrix_like(&context->arena, c.q11, &z));

    add(context, x, a.q21, a.q22);
    subtract(context, y, b.q12, b.q11);
    KF_TRY(kf_product(context, z, KF_SET, x, y));
    apply(context, c.q12, first, z);
    apply(context, c.q22, first, z);

    KF_TRY(kf_product(context, z, KF_SET, a.q11, b.q11));
    apply(context, c.q11, first, z);
    KF_TRY(kf_product(context, c.q11, later, a.q12, b.q21));

    subtract(context, x, x, a.q11);
    subtract(context, y, b.q22, y);
    KF_TRY(kf_product(context, z, KF_ADD, x, y));
    apply(context, c.q12, later, z);

    subtract(context, x, a.q12, x);
    KF_TRY(kf_product(context, c.q12, later, x, b.q22));
    subtract(context, y, b.q21, y);
    KF_TRY(kf_product(context, c.q21, first, a.q22, y));

    subtract(context, x, a.q11, a.q21);
    subtract(context, y, b.q22, b.q12);
    KF_TRY(kf_product(context, z, KF_ADD, x, y));
    apply(context, c.q21, later, z);
    apply(context, c.q22, later, z);

    kf_arena_free(&context->arena, z.data);
    kf_arena_free(&context->arena, y.data);
    kf_arena_free(&context->arena, x.data);
    return KALMANFORM_OK;
}

kf_status kf_product_strassen(kf_context *context, kf_matrix c, kf_update update, kf_matrix a,
                              kf_matrix b) {
    assert(kf_product_fits(c, a, b));
    kf_update later = update == KF_SET ? KF_ADD : update;
    KF_TRY(multiply_quarters(context, quarter(c), update, later, quarter(a), quarter(b)));

    /* What odd dimensions leave over. */
    int64_t m = c.rows & ~1, k = a.columns & ~1, n = c.columns & ~1;
    KF_TRY(kf_product(context, kf_window(c, 0, 0, m, n), later,
                      kf_window(a, 0, k, m, a.columns - k), kf_window(b, k, 0, b.rows - k, n)));
    KF_TRY(kf_product(context, kf_window(c, 0, n, m, c.columns - n), update, kf_rows(a, 0, m),
                      kf_columns(b, n, c.columns - n)));
    return kf_product(context, kf_rows(c, m, c.rows - m), update, kf_rows(a, m, c.rows - m), b);
}
