/* A square matrix with few non-zeros, by the diagonals of its 64 x 64 blocks. A shift register
 * then takes a few operations for each word of its state. */
#pragma once

#include "bits/context.h"

/* One cyclic diagonal: word `to` of x M gets the bits `mask` of a word of x, rotated to the left.
 */
typedef struct {
    uint64_t mask;
    int32_t to, rotation;
} kf_bit_term;

typedef struct {
    int64_t *starts; /* where the terms of each word of x start; NULL if M was not sparse */
    kf_bit_term *terms;
} kf_bit_sparse;

/* Gives up, and leaves `starts` NULL, once dense products would be faster. m is square, and is
 * not kept. The arena owns the memory; destroying frees it early. */
kf_status kf_bit_sparse_create(kf_context *context, kf_bit_sparse *sparse, kf_bits m);
void kf_bit_sparse_destroy(kf_context *context, kf_bit_sparse *sparse);

/* c = a b. The caller's c and a are row-major, of one shape with the order of b as its columns, and
 * do not overlap. It uses the context's scratch. */
kf_status kf_bit_sparse_product(kf_context *context, kf_bits c, kf_bits a, const kf_bit_sparse *b);
