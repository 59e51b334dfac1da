/* Products over GF(2): c = a b for KF_SET, and c + a b otherwise. a is m x k, b is k x n, and
 * c is m x n.
 *
 * The caller owns all three, and c overlaps neither factor. A product may replace the context's
 * scratch space. It fails if memory runs out or the call is cancelled, and c is then partly
 * written. */
#pragma once

#include "bits/context.h"

static inline bool kf_bits_product_fits(kf_bits c, kf_bits a, kf_bits b) {
    return c.rows == a.rows && a.columns == b.rows && c.columns == b.columns;
}

/* Chooses among the algorithms below, for any layouts and sizes. */
kf_status kf_bits_product(kf_context *context, kf_bits c, kf_update update, kf_bits a, kf_bits b);

/* These take no empty matrix. The first two take row-major ones. */

/* By tables of the sums of rows of b, which many rows of a share. */
kf_status kf_bits_product_tables(kf_context *context, kf_bits c, kf_update update, kf_bits a,
                                 kf_bits b);
/* By adding one row of b for each bit that is set in a. There are about `weight` of those. */
kf_status kf_bits_product_rows(kf_context *context, kf_bits c, kf_update update, kf_bits a,
                               kf_bits b, int64_t weight);
/* By one inner product for each entry, for a row-major a and a b of few columns. */
kf_status kf_bits_product_dots(kf_context *context, kf_bits c, kf_update update, kf_bits a,
                               kf_bits b);

/* The cycles that tables would take for each line of the width of c. */
static inline double kf_bits_table_cycles(kf_bits a) {
    return (double)kf_words_for(a.columns) *
           (KF_BITS_TABLE_CYCLES + (double)a.rows * KF_BITS_LOOKUP_CYCLES);
}

/* A part of a product for one task. */
typedef struct {
    kf_bits c, a, b;
} kf_bit_factors;

/* Part `index` of `count`: some rows of a row-major c, or some of its columns, in whole words. */
kf_bit_factors kf_bits_share(kf_bit_factors whole, int index, int count);
