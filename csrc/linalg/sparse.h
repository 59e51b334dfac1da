/* A matrix with few non-zeros, by compressed columns. */
#pragma once

#include "linalg/context.h"

typedef struct {
    int64_t *starts; /* NULL if the matrix was not sparse */
    int64_t *rows;
    uint64_t *values;
} kf_sparse;

/* Gives up, and leaves `starts` NULL, once a dense product would be faster. m is square, and
 * is not needed afterwards. The arena owns the memory; destroying frees it early. */
kf_status kf_sparse_create(kf_context *context, kf_sparse *sparse, kf_matrix m);

/* `sparse` must not be used afterwards. One that gave up, or was zeroed, holds nothing to free. */
void kf_sparse_destroy(kf_context *context, kf_sparse *sparse);

/* The entries of y = x b from `first` to `end`, on this thread. The caller's x and y each have the
 * order of b, and do not overlap. */
void kf_sparse_multiply_row(const kf_context *context, uint64_t *y, const uint64_t *x,
                            const kf_sparse *b, int64_t first, int64_t end);

/* c = a b. The caller's c and a are row-major, of one shape with the order of b as its columns, and
 * do not overlap. It fails only if the call is cancelled. */
kf_status kf_sparse_product(kf_context *context, kf_matrix c, kf_matrix a, const kf_sparse *b);
