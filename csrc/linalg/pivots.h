/* The pivots of an echelon form in any storage, in the order of their columns. */
#pragma once

#include "base/common.h"

/* The first `rank` of the `size` entries of `column_order` are the pivot columns. `sorted` gets
 * those ascending, then the others as they stand, and pivot_rows[i] becomes the row whose pivot is
 * in column sorted[i]. Both have `size` entries. */
static inline void kf_sort_pivots(const int64_t *column_order, int64_t size, int64_t rank,
                                  int64_t *sorted, int64_t *pivot_rows) {
    for (int64_t j = 0; j < size; j++)
        pivot_rows[column_order[j]] = j;
    int64_t count = 0;
    for (int64_t column = 0; column < size; column++)
        if (pivot_rows[column] < rank) {
            sorted[count] = column;
            pivot_rows[count++] = pivot_rows[column];
        }
    for (int64_t j = rank; j < size; j++)
        sorted[j] = column_order[j];
}
