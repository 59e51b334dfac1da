/* Windows on matrices of packed bits.
 *
 * Strides and offsets count bits. One stride is 1 and the other a multiple of 64, so all rows of a
 * row-major window start at the same place in a word. The bits beside a window may belong to
 * another: they never affect a result, and never change. No word outside a window is read.
 * A window owns nothing, and is valid as long as the words of its matrix are. */
#pragma once

#include "base/arena.h"

typedef kalmanform_bit_matrix kf_bits;

static inline int64_t kf_words_for(int64_t bits) {
    return (bits + 63) >> 6;
}

/* A word whose lowest `count` bits are set, for a count from 1 to 64. */
static inline uint64_t kf_low_bits(int64_t count) {
    return UINT64_MAX >> (64 - count);
}

/* The `count` bits from bit `first` on, for a count from 1 to 64. */
static inline uint64_t kf_read_bits(const uint64_t *words, int64_t first, int64_t count) {
    const int shift = first & 63;
    words += first >> 6;
    uint64_t value = words[0] >> shift;
    if (shift + count > 64)
        value |= words[1] << (64 - shift);
    return value & kf_low_bits(count);
}

/* Writes or adds `count` bits that lie within one word. `value` has no others. */
static inline void kf_put_bits(uint64_t *words, int64_t first, int64_t count, uint64_t value,
                               kf_update update) {
    uint64_t *word = words + (first >> 6);
    const uint64_t replaced = update == KF_SET ? kf_low_bits(count) << (first & 63) : 0;
    *word = (*word & ~replaced) ^ value << (first & 63);
}

/* Copies or adds `count` bits, between runs that do not overlap or are the same. */
static inline void kf_put_run(uint64_t *to, int64_t to_bit, const uint64_t *from, int64_t from_bit,
                              int64_t count, kf_update update) {
    const int64_t head = kf_min(count, -to_bit & 63), whole = (count - head) >> 6;
    const int64_t done = head + 64 * whole;
    if (head)
        kf_put_bits(to, to_bit, head, kf_read_bits(from, from_bit, head), update);
    uint64_t *target = to + ((to_bit + head) >> 6);
    const uint64_t *source = from + ((from_bit + head) >> 6),
                   kept = update == KF_SET ? 0 : UINT64_MAX;
    const int shift = (from_bit + head) & 63;
    if (shift)
        for (int64_t w = 0; w < whole; w++)
            target[w] = (target[w] & kept) ^ source[w] >> shift ^ source[w + 1] << (64 - shift);
    else
        for (int64_t w = 0; w < whole; w++)
            target[w] = (target[w] & kept) ^ source[w];
    if (done < count)
        kf_put_bits(to, to_bit + done, count - done,
                    kf_read_bits(from, from_bit + done, count - done), update);
}

/* Sets the `count` bits from bit `first` on to 0. */
static inline void kf_clear_run(uint64_t *words, int64_t first, int64_t count) {
    const int64_t head = kf_min(count, -first & 63), whole = (count - head) >> 6;
    const int64_t done = head + 64 * whole;
    if (head)
        kf_put_bits(words, first, head, 0, KF_SET);
    kf_zero_words(words + ((first + head) >> 6), whole);
    if (done < count)
        kf_put_bits(words, first + done, count - done, 0, KF_SET);
}

/* The number of an entry's bit, counted from `data`. */
static inline int64_t kf_bit_of(kf_bits m, int64_t row, int64_t column) {
    return m.offset + row * m.row_stride + column * m.column_stride;
}

/* The word that holds the first entry of a row. */
static inline uint64_t *kf_bits_row(kf_bits m, int64_t row) {
    return m.data + (kf_bit_of(m, row, 0) >> 6);
}

static inline uint64_t kf_bits_get(kf_bits m, int64_t row, int64_t column) {
    return kf_read_bits(m.data, kf_bit_of(m, row, column), 1);
}

/* `value` is 0 or 1. */
static inline void kf_bits_set(kf_bits m, int64_t row, int64_t column, uint64_t value) {
    kf_put_bits(m.data, kf_bit_of(m, row, column), 1, value, KF_SET);
}

static inline bool kf_bits_is_empty(kf_bits m) {
    return m.rows == 0 || m.columns == 0;
}

static inline bool kf_bits_is_row_major(kf_bits m) {
    return m.column_stride == 1;
}

static inline bool kf_bits_same_shape(kf_bits a, kf_bits b) {
    return a.rows == b.rows && a.columns == b.columns;
}

/* The `rows` x `columns` entries from (row, column) on. If there are any, they lie in m. */
static inline kf_bits kf_bits_window(kf_bits m, int64_t row, int64_t column, int64_t rows,
                                     int64_t columns) {
    assert(rows >= 0 && columns >= 0);
    assert(!rows || !columns ||
           (kf_spans(m.rows, row, rows) && kf_spans(m.columns, column, columns)));
    const int64_t offset = rows && columns ? kf_bit_of(m, row, column) : m.offset;
    return (kf_bits){m.data, rows, columns, m.row_stride, m.column_stride, offset};
}

static inline kf_bits kf_bits_rows(kf_bits m, int64_t first, int64_t count) {
    return kf_bits_window(m, first, 0, count, m.columns);
}

static inline kf_bits kf_bits_columns(kf_bits m, int64_t first, int64_t count) {
    return kf_bits_window(m, 0, first, m.rows, count);
}

static inline kf_bits kf_bits_transpose(kf_bits m) {
    return (kf_bits){m.data, m.columns, m.rows, m.column_stride, m.row_stride, m.offset};
}

/* Where share `index` of `count` begins, when a run of bits from `first` on is dealt out in
 * multiples of `unit`, itself a multiple of 64. No two shares write to one word. */
static inline int64_t kf_bit_share_start(int64_t first, int64_t length, int64_t unit, int index,
                                         int count) {
    const int64_t lead = first & 63;
    return kf_clamp(kf_ceil_div(lead + length, unit) * index / count * unit - lead, 0, length);
}

/* Uninitialised and row-major, with each row at the start of a word. The arena owns `data`. */
static inline kf_status kf_bits_create(kf_arena *arena, int64_t rows, int64_t columns, kf_bits *m) {
    /* An odd number of cache lines in a row spreads a column over all cache sets. */
    const int64_t used = kf_words_for(columns),
                  stride = used <= 8 ? used : kf_round_up(used, 8) | 8;
    int64_t bits;
    if (__builtin_mul_overflow(rows, 64 * stride, &bits))
        return KALMANFORM_ERROR_MEMORY;
    *m = (kf_bits){NULL, rows, columns, 64 * stride, 1, 0};
    KF_ALLOCATE(arena, m->data, bits / 64);
    return KALMANFORM_OK;
}
