/* What the operations on packed bits take from a call's context. */
#pragma once

#include "bits/kernels.h"
#include "bits/tuning.h"
#include "linalg/context.h"

/* The kernels of the instruction set that the call uses for words. */
const kf_bit_kernels *kf_bit_kernels_of(const kf_context *context);

/* How many tasks share a job of this many cycles. */
static inline int kf_bits_task_count(const kf_context *context, double cycles) {
    enum { COST_OF_CYCLE = 16 };
    return kf_task_count(context, COST_OF_CYCLE * cycles);
}
