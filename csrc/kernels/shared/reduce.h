/* Reduction of delayed sums, and their way into the result. */
#pragma once

#include "kernels/shared/vector.h"

/* Adding this rounds |x| < 2^51 to an integer, which is then the low bits of the double. */
static const double ROUNDER = 0x1.8p52;

/* Both conversions hold for 0 <= x < 2^52. */
KF_INLINE reals to_reals(words x) {
    return (reals)(x | (words)all_reals(0x1p52)) - 0x1p52;
}

KF_INLINE words to_words(reals x) {
    return (words)(x + 0x1p52) ^ (words)all_reals(0x1p52);
}

KF_INLINE int32_t centred(uint64_t residue, uint32_t p) {
    uint32_t x = (uint32_t)residue;
    return (int32_t)(x > p / 2 ? x - p : x);
}

typedef struct {
    reals p, minus_p, inverse;
} real_modulus;

KF_INLINE real_modulus modulus_of(const kf_plan *plan) {
    return (real_modulus){all_reals(plan->real_p), all_reals(-plan->real_p),
                          all_reals(plan->real_inverse)};
}

/* A residue of magnitude at most p / 2 + |x| / 2^52, so below p. Needs |x| + p <= 2^53 and
 * |x| < 2^50 p; no sum here passes 2^41 p. */
KF_INLINE reals centre(real_modulus modulus, reals x) {
    reals quotient = multiply_add(x, modulus.inverse, all_reals(ROUNDER)) - ROUNDER;
    return multiply_add(quotient, modulus.minus_p, x);
}

KF_INLINE words to_residues(real_modulus modulus, reals x) {
    x = centre(modulus, x);
    return to_words(x + (reals)((words)(x < 0) & (words)modulus.p));
}

KF_INLINE void update_vectors(real_modulus modulus, kf_update update, uint64_t *row,
                              const reals *sums, int vectors) {
    reals sign = all_reals(update == KF_SUBTRACT ? -1 : 1);
    KF_UNROLL
    for (int j = 0; j < vectors; j++) {
        reals x = sums[j];
        if (update != KF_SET)
            x = multiply_add(x, sign, to_reals(load_words(row + j * LANES)));
        store_words(row + j * LANES, to_residues(modulus, x));
    }
}

/* Updates the first `columns` entries of a row from `vectors` vectors of sums. */
KF_INLINE void update_row(real_modulus modulus, kf_update update, uint64_t *row, int64_t columns,
                          const reals *sums, int vectors) {
    if (columns >= vectors * LANES) {
        update_vectors(modulus, update, row, sums, vectors);
        return;
    }
    const int64_t whole = columns / LANES, rest = columns % LANES;
    for (int64_t j = 0; j < whole; j++)
        update_vectors(modulus, update, row + j * LANES, sums + j, 1);
    if (rest == 0)
        return;
    uint64_t edge[LANES], *tail = row + whole * LANES;
    for (int j = 0; j < LANES; j++)
        edge[j] = j < rest && update != KF_SET ? tail[j] : 0;
    update_vectors(modulus, update, edge, sums + whole, 1);
    for (int j = 0; j < LANES; j++)
        if (j < rest)
            tail[j] = edge[j];
}

static inline void add_residues(uint64_t p, uint64_t *z, const uint64_t *x, const uint64_t *y,
                                int64_t length, bool subtract) {
    int64_t j = 0;
    for (; j + LANES <= length; j += LANES) {
        words a = load_words(x + j), b = subtract ? load_words(y + j) : p - load_words(y + j);
        store_words(z + j, a - b + ((words)(a < b) & p));
    }
    for (; j < length; j++)
        z[j] = subtract ? kf_subtract(p, x[j], y[j]) : kf_add(p, x[j], y[j]);
}

/* Updates the target from `count` tiles of integer sums, each with KF_SUM_OFFSET added.
 * Those are below 2^61 (five of them) or 2^63 (two), so the weighted sum is below 2^64 p, which
 * is what Montgomery's reduction needs. */
KF_INLINE void update_weighted(const kf_plan *plan, const kf_target *target, int count,
                               uint64_t sums[][KF_REAL_ROWS][REAL_COLUMNS]) {
    const kf_field field = plan->field;
    const kf_target to = *target;
    uint64_t values[KF_REAL_ROWS][REAL_COLUMNS];
    for (int i = 0; i < to.rows; i++)
        for (int j = 0; j < to.columns; j++) {
            kf_sum total = {.low = plan->correction};
            KF_UNROLL
            for (int k = 0; k < count; k++)
                kf_sum_add(&total, plan->weights[k], sums[k][i][j]);
            values[i][j] = kf_divide_by_word(&field, (kf_wide)total.high << 64 | total.low);
        }
    for (int i = 0; i < to.rows && to.update != KF_SET; i++)
        add_residues(field.p, values[i], to.data + i * to.stride, values[i], to.columns,
                     to.update == KF_SUBTRACT);
    for (int i = 0; i < to.rows; i++)
        if (to.columns == REAL_COLUMNS)
            memcpy(to.data + i * to.stride, values[i], sizeof values[i]);
        else
            memcpy(to.data + i * to.stride, values[i], (size_t)to.columns * sizeof **values);
}

static void update_from_limbs(const kf_plan *plan, const kf_target *target,
                              uint64_t sums[][KF_REAL_ROWS][REAL_COLUMNS]) {
    if (plan->split == KF_SPLIT_KARATSUBA)
        update_weighted(plan, target, 3, sums);
    else
        update_weighted(plan, target, 5, sums);
}

/* The part of a one-row target that the panel at column j fills. */
KF_INLINE kf_target row_panel(const kf_target *row, int64_t j, int width) {
    return (kf_target){row->data + j, 0, 1, kf_min(width, row->columns - j), .update = row->update};
}

KF_INLINE void prefetch_target(const kf_target *target, int columns) {
    for (int i = 0; i < target->rows; i++) {
        const char *row = (const char *)(target->data + i * target->stride);
        KF_UNROLL
        for (int byte = 0; byte < columns * 8 + 56; byte += 64)
            __builtin_prefetch(row + kf_min(byte, target->columns * 8 - 1), 1);
    }
}
