/* A linear map as a list of sparse sums, each of which may use the earlier ones.
 *
 * The slots are the inputs and then one for each sum; the last of them are the outputs. A sparse
 * matrix is the simplest circuit. A + BF, and a solve with sparse LU factors, are circuits too,
 * although their matrices are dense. */
#pragma once

#include "linalg/context.h"
#include "sparse/rows.h"

/* `count` slices of `width` sums, each of `length` terms. The width is 1 or KF_SLICE_ROWS, and the
 * terms of a slice are laid out [term][sum]. */
typedef struct {
    int64_t first_sum, first_term;
    int64_t count, width, length;
} kf_run;

/* Runs whose sums read earlier levels only, so that they may go in any order. */
typedef struct {
    int64_t end_run, work;
} kf_level;

typedef struct {
    int64_t inputs, outputs, slot_count;
    int64_t work; /* of one product, in multiply-adds of a dense product */
    int64_t level_count;
    kf_level *levels;
    kf_run *runs;
    uint32_t *targets, *sources;
    uint32_t *narrow_values; /* for p < 2^32 */
    uint64_t *wide_values;   /* otherwise: times 2^64, for Montgomery's reduction */
    uint64_t *slots;         /* written by every product, so a circuit does one at a time */
} kf_circuit;

/* Row i of `sums` gives slot `inputs` + i from earlier slots, where `inputs` is its columns less
 * its rows; anything else is an error. `outputs` is at most its rows. Nothing of `sums` is kept,
 * and the circuit lives in the call's arena. */
kf_status kf_circuit_create(kf_context *context, kf_circuit *circuit, const kf_sparse_rows *sums,
                            int64_t outputs);

/* `out` gets the `outputs` residues for the `inputs` residues of `in`. The first runs on this
 * thread alone; the second shares wide levels among the threads, and reports its work. */
void kf_circuit_step(const kf_context *context, const kf_circuit *circuit, uint64_t *out,
                     const uint64_t *in);
kf_status kf_circuit_apply(kf_context *context, const kf_circuit *circuit, uint64_t *out,
                           const uint64_t *in);
