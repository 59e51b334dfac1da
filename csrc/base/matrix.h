/* Windows on matrices. Inside the library every matrix has stride 1 along rows or columns.
 *
 * A window owns nothing. It shares the entries of its matrix, and is valid as long as those are. */
#pragma once

#include "base/common.h"

typedef kalmanform_matrix kf_matrix;

static inline uint64_t *kf_at(kf_matrix m, int64_t row, int64_t column) {
    return m.data + row * m.row_stride + column * m.column_stride;
}

static inline uint64_t *kf_row(kf_matrix m, int64_t row) {
    return m.data + row * m.row_stride;
}

static inline bool kf_is_empty(kf_matrix m) {
    return m.rows == 0 || m.columns == 0;
}

static inline bool kf_is_row_major(kf_matrix m) {
    return m.column_stride == 1 || m.columns == 1;
}

static inline bool kf_same_shape(kf_matrix a, kf_matrix b) {
    return a.rows == b.rows && a.columns == b.columns;
}

/* The `rows` x `columns` entries from (row, column) on. If there are any, they lie in m. */
static inline kf_matrix kf_window(kf_matrix m, int64_t row, int64_t column, int64_t rows,
                                  int64_t columns) {
    assert(rows >= 0 && columns >= 0);
    assert(!rows || !columns ||
           (kf_spans(m.rows, row, rows) && kf_spans(m.columns, column, columns)));
    uint64_t *data = rows && columns ? kf_at(m, row, column) : m.data;
    return (kf_matrix){data, rows, columns, m.row_stride, m.column_stride};
}

static inline kf_matrix kf_rows(kf_matrix m, int64_t first, int64_t count) {
    return kf_window(m, first, 0, count, m.columns);
}

static inline kf_matrix kf_columns(kf_matrix m, int64_t first, int64_t count) {
    return kf_window(m, 0, first, m.rows, count);
}

static inline kf_matrix kf_transpose(kf_matrix m) {
    return (kf_matrix){m.data, m.columns, m.rows, m.column_stride, m.row_stride};
}

static inline kf_matrix kf_row_vector(uint64_t *data, int64_t length) {
    return (kf_matrix){data, 1, length, length, 1};
}

/* The two may be the same words. */
static inline void kf_move_words(uint64_t *to, const uint64_t *from, int64_t count) {
    if (to != from)
        memmove(to, from, (size_t)count * sizeof *to);
}

static inline void kf_zero_words(uint64_t *to, int64_t count) {
    memset(to, 0, (size_t)count * sizeof *to);
}

/* In either layout, so on a transpose it swaps columns. */
static inline void kf_swap_rows(kf_matrix m, int64_t i, int64_t k) {
    assert(kf_spans(m.rows, i, 1) && kf_spans(m.rows, k, 1));
    uint64_t *upper = kf_row(m, i), *lower = kf_row(m, k);
    for (int64_t j = 0; j < m.columns; j++) {
        const uint64_t held = upper[j * m.column_stride];
        upper[j * m.column_stride] = lower[j * m.column_stride];
        lower[j * m.column_stride] = held;
    }
}
