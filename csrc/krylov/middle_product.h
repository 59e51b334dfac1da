/* The way back from a shift basis for long chains, in about 0.4 n^3 products and not n^3.
 *
 * The basis K is regular: row i + w is row i times M, for a block of w starts. If it goes on like
 * that for (e - 1) w more rows, then a vector with coordinates g has the iterates
 *
 *     g K M^r = sum over i of g[i] K[i + r w],   for r < e.
 *
 * So only every e-th vector of a chain needs its coordinates, and the sums are a middle product of
 * polynomials whose coefficients are blocks. Evaluating at points makes that cheaper. */
#pragma once

#include "krylov/block_krylov.h"

/* The rows that a basis of this order needs beyond it, or 0 if the method would not pay. */
int64_t kf_middle_product_rows(const kf_context *context, int64_t order);

/* If `basis` is regular, fills `rows` more rows of its vectors, which have room for them, and sets
 * `width` to w. If not, sets it to 0. `map` is M. */
kf_status kf_extend_basis(kf_context *context, kf_operator *map, const kf_shift_basis *basis,
                          int64_t rows, int64_t *width);

/* Whether the chains are long enough for kf_middle_product. */
bool kf_middle_product_pays(const kf_chains *chains);

/* The caller's `to`, rank x order in either layout, gets the chains' vectors in the original
 * coordinates. `basis` is an extended basis of this width. Frees chains->vectors as soon as it can,
 * and leaves it no data. */
kf_status kf_middle_product(kf_context *context, kf_matrix to, kf_chains *chains, kf_matrix basis,
                            int64_t width);
