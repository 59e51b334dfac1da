/* Sparse rows times a vector, one row in each lane, for p < 2^32. */
#pragma once

#include "kernels/shared/reduce.h"

typedef uint32_t narrow_words __attribute__((vector_size(KF_VECTOR_BYTES / 2)));

enum { SLICE_VECTORS = KF_SLICE_ROWS / LANES };

/* Single loads, as the gather instructions are slower than these on most processors. */
KF_INLINE words gather_words(const uint64_t *slots, const uint32_t *sources) {
    words gathered = {0};
    KF_UNROLL
    for (int lane = 0; lane < LANES; lane++)
        gathered[lane] = slots[sources[lane]];
    return gathered;
}

/* The sum of the products' high halves and their sum modulo 2^64 give the sum of the low halves.
 * With at most 2^16 terms both are below 2^48, as is a centred residue times 2^16; and for
 * p < 2^16 the first is zero and the second below 2^16 p^2. So `centre` gets what it needs. */
KF_INLINE words reduce_halves(real_modulus modulus, words wrapped, words high) {
    reals shifted = centre(modulus, centre(modulus, to_reals(high)) * 0x1p16) * 0x1p16;
    return to_residues(modulus, shifted + to_reals(wrapped - (high << 32)));
}

/* Short sums are below 2^52, and are reduced as they stand. */
typedef enum { SHORT_SUMS, LONG_SUMS } slice_sums;

KF_INLINE void multiply_slices_of(const kf_plan *plan, uint64_t *slots, const kf_slices *slices,
                                  slice_sums size) {
    const real_modulus modulus = modulus_of(plan);
    const int64_t count = slices->count, length = slices->length;
    const uint32_t *sources = slices->sources, *values = slices->values, *targets = slices->targets;
    for (int64_t slice = 0; slice < count; slice++) {
        words wrapped[SLICE_VECTORS] = {0}, high[SLICE_VECTORS] = {0};
        for (int64_t term = 0; term < length; term++) {
            KF_UNROLL
            for (int j = 0; j < SLICE_VECTORS; j++) {
                narrow_words factors;
                memcpy(&factors, values + j * LANES, sizeof factors);
                words products = multiply_halves(gather_words(slots, sources + j * LANES),
                                                 __builtin_convertvector(factors, words));
                wrapped[j] += products;
                high[j] += products >> 32;
            }
            sources += KF_SLICE_ROWS;
            values += KF_SLICE_ROWS;
        }
        uint64_t sums[KF_SLICE_ROWS];
        KF_UNROLL
        for (int j = 0; j < SLICE_VECTORS; j++)
            store_words(sums + j * LANES, size == SHORT_SUMS
                                              ? to_residues(modulus, to_reals(wrapped[j]))
                                              : reduce_halves(modulus, wrapped[j], high[j]));
        KF_UNROLL
        for (int row = 0; row < KF_SLICE_ROWS; row++)
            slots[targets[row]] = sums[row];
        targets += KF_SLICE_ROWS;
    }
}

static void multiply_slices(const kf_plan *plan, uint64_t *slots, const kf_slices *slices) {
    assert(plan->field.p >> 32 == 0 && slices->length <= KF_MAX_SLICE_LENGTH);
    const uint64_t largest = plan->field.p - 1;
    if ((kf_wide)(largest * largest) * (uint64_t)slices->length < (uint64_t)1 << 52)
        multiply_slices_of(plan, slots, slices, SHORT_SUMS);
    else
        multiply_slices_of(plan, slots, slices, LONG_SUMS);
}
