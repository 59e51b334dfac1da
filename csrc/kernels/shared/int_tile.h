/* Products for 2^25 < p < 2^31, for the sets that multiply int32 into int64.
 *
 * A run of plan->run[0] products fits in an int64. The runs are added up twice: whole, modulo 2^64,
 * and by their top 24 bits, which in 2^10 / 8 runs reach 2^30. Together these give the total. */
#pragma once

#include "kernels/shared/reduce.h"

/* A vector of a packed step holds two vectors of columns, in its even and its odd lanes. */
enum { INT_SUMS = INT_COLUMNS / LANES, INT_STEP_BYTES = INT_COLUMNS * 4 };

typedef struct {
    words wrapped;
    halves top; /* in the odd lanes */
} int_total;

KF_INLINE void add_int_step(const char *left, int64_t left_stride, const char *right, int rows,
                            words sums[][INT_SUMS]) {
    KF_UNROLL
    for (int i = 0; i < rows; i++) {
        pairs a = all_pairs(left + i * left_stride);
        KF_UNROLL
        for (int j = 0; j < INT_SUMS; j++) {
            words b = load_words(right + j / 2 * KF_VECTOR_BYTES);
            sums[i][j] = multiply_add_ints(sums[i][j], a, j % 2 ? b >> 32 : b);
        }
    }
}

/* The top bits fall short of the total by less than 2^40 a run, so `rest` is below 2^47. Both
 * shifted values are at most 2^50. */
KF_INLINE reals int_total_residue(real_modulus modulus, int_total total) {
    words top = (words)total.top >> 32;
    reals rest = to_reals(total.wrapped - (top << 40));
    reals high = to_reals(top ^ 0x80000000) - 0x1p31;
    return multiply_add(centre(modulus, high * 0x1p20), all_reals(0x1p20), rest);
}

KF_INLINE void multiply_int_panel(const kf_plan *plan, int64_t steps, const char *left,
                                  int64_t left_stride, const char *right, kf_target to, int rows) {
    int_total totals[KF_PAIR_ROWS][INT_SUMS];
    KF_UNROLL
    for (int k = 0; k < rows * INT_SUMS; k++)
        totals[k / INT_SUMS][k % INT_SUMS] = (int_total){{0}, {0}};
    const int64_t longest_run = plan->run[0];
    for (; steps > 0; steps -= longest_run) {
        words sums[KF_PAIR_ROWS][INT_SUMS];
        KF_UNROLL
        for (int k = 0; k < rows * INT_SUMS; k++)
            sums[k / INT_SUMS][k % INT_SUMS] = (words){0};
        const int64_t run = kf_min(longest_run, steps);
        for (int64_t step = 0; step < run && rows > 1; step += 2 * KF_FETCH_STEPS) {
            fetch_ahead(&to.ahead, 1);
            fetch_ahead(&to.ahead, 1);
        }
        /* Apart from the loop, the first step needs no additions. */
        add_int_step(left, left_stride, right, rows, sums);
        const char *end = left + 4 * run;
        right += INT_STEP_BYTES;
        for (left += 4; left != end; left += 4) {
            add_int_step(left, left_stride, right, rows, sums);
            right += INT_STEP_BYTES;
        }
        KF_UNROLL
        for (int k = 0; k < rows * INT_SUMS; k++) {
            int_total *total = &totals[k / INT_SUMS][k % INT_SUMS];
            total->wrapped += sums[k / INT_SUMS][k % INT_SUMS];
            total->top += (halves)((pairs)sums[k / INT_SUMS][k % INT_SUMS] >> 8);
        }
    }
    const real_modulus modulus = modulus_of(plan);
    for (int i = 0; i < kf_min(rows, to.rows); i++) {
        reals residues[INT_SUMS];
        KF_UNROLL
        for (int j = 0; j < INT_SUMS; j++)
            residues[j] = int_total_residue(modulus, totals[i][j]);
        update_row(modulus, to.update, to.data + i * to.stride, to.columns, residues, INT_SUMS);
    }
}

static void multiply_ints(const kf_plan *plan, int64_t steps, const char *left, int64_t left_stride,
                          const char *right, const kf_target *target) {
    prefetch_target(target, INT_COLUMNS);
    multiply_int_panel(plan, steps, left, left_stride, right, *target, KF_PAIR_ROWS);
}

static void multiply_int_row(const kf_plan *plan, int64_t steps, const char *left,
                             const char *right, const kf_target *target) {
    for (int64_t j = 0; j < target->columns; j += INT_COLUMNS) {
        multiply_int_panel(plan, steps, left, 0, right, row_panel(target, j, INT_COLUMNS), 1);
        right += steps * INT_STEP_BYTES;
    }
}
