#include "linalg/solving.h"

#include "linalg/echelon.h"
#include "linalg/entrywise.h"
#include "linalg/pivots.h"
#include "linalg/triangular.h"

/* With full row rank no row moves, so then a[:, column_order] = L U. */
static kf_status factor(kf_context *context, kf_echelon *echelon, kf_matrix a) {
    KF_TRY(kf_echelon_create(context, echelon, a.rows, a.columns));
    return kf_echelon_extend(context, echelon, a);
}

/* For what a matrix shares with its transpose. */
static kf_matrix by_rows(kf_matrix a) {
    return kf_is_row_major(a) ? a : kf_transpose(a);
}

kf_status kf_rank(kf_context *context, kf_matrix a, int64_t *rank) {
    kf_echelon echelon;
    KF_TRY(factor(context, &echelon, by_rows(a)));
    *rank = echelon.rank;
    kf_echelon_destroy(context, &echelon);
    return KALMANFORM_OK;
}

kf_status kf_determinant(kf_context *context, kf_matrix a, uint64_t *determinant) {
    assert(a.rows == a.columns);
    const kf_field *field = &context->plan.field;
    kf_echelon echelon;
    KF_TRY(factor(context, &echelon, by_rows(a)));
    uint64_t product = echelon.rank == a.rows;
    for (int64_t j = 0; j < echelon.rank; j++) {
        product = kf_multiply(field, product, *kf_at(echelon.factors, j, j));
        if (echelon.swaps[j] != j)
            product = kf_negate(field->p, product);
    }
    *determinant = product;
    kf_echelon_destroy(context, &echelon);
    return KALMANFORM_OK;
}

/* Moves row j of x to row column_order[j], by undoing the swaps of the pivots. */
static void unpermute_rows(const kf_echelon *echelon, kf_matrix x) {
    for (int64_t j = echelon->rank - 1; j >= 0; j--)
        if (echelon->swaps[j] != j)
            kf_swap_rows(x, j, echelon->swaps[j]);
}

kf_status kf_solve(kf_context *context, kf_matrix x, kf_matrix a, kf_matrix b, int64_t *rank) {
    assert(a.rows == a.columns && b.rows == a.rows && kf_same_shape(x, b));
    kf_echelon echelon;
    KF_TRY(factor(context, &echelon, a));
    *rank = echelon.rank;
    if (echelon.rank == a.rows) {
        kf_copy(context, x, b);
        KF_TRY(kf_solve_left(context, x, echelon.factors,
                             KALMANFORM_LOWER | KALMANFORM_UNIT_DIAGONAL));
        KF_TRY(kf_solve_left(context, x, echelon.factors, KALMANFORM_UPPER));
        unpermute_rows(&echelon, x);
    }
    kf_echelon_destroy(context, &echelon);
    return KALMANFORM_OK;
}

/* U^-1 takes n^3 / 6 products and dividing it by L n^3 / 2, so with the LUP they come to n^3. */
kf_status kf_invert(kf_context *context, kf_matrix inverse, kf_matrix a, int64_t *rank) {
    assert(a.rows == a.columns && kf_same_shape(inverse, a));
    kf_echelon echelon;
    KF_TRY(factor(context, &echelon, a));
    *rank = echelon.rank;
    if (echelon.rank == a.rows) {
        KF_TRY(kf_invert_upper(context, inverse, echelon.factors));
        KF_TRY(kf_echelon_solve_lower(context, &echelon, inverse));
        unpermute_rows(&echelon, inverse);
    }
    kf_echelon_destroy(context, &echelon);
    return KALMANFORM_OK;
}

kf_status kf_rref(kf_context *context, kf_matrix reduced, kf_matrix a, int64_t *columns,
                  int64_t *rank) {
    assert(kf_same_shape(reduced, a));
    kf_echelon echelon;
    int64_t *pivot_rows;
    KF_TRY(factor(context, &echelon, a));
    KF_ALLOCATE(&context->arena, pivot_rows, a.columns);
    KF_TRY(kf_echelon_sort_free_columns(context, &echelon));
    const kf_matrix u = kf_rows(echelon.factors, 0, echelon.rank);
    KF_TRY(kf_solve_left(context, kf_columns(u, u.rows, u.columns - u.rows),
                         kf_columns(u, 0, u.rows), KALMANFORM_UPPER));
    kf_sort_pivots(echelon.column_order, a.columns, echelon.rank, columns, pivot_rows);
    *rank = echelon.rank;
    kf_zero(context, reduced);
    for (int64_t i = 0; i < echelon.rank; i++) {
        *kf_at(reduced, i, columns[i]) = 1;
        for (int64_t j = echelon.rank; j < a.columns; j++)
            *kf_at(reduced, i, columns[j]) = *kf_at(echelon.factors, pivot_rows[i], j);
    }
    kf_arena_free(&context->arena, pivot_rows);
    kf_echelon_destroy(context, &echelon);
    return KALMANFORM_OK;
}
