/* Passes over whole matrices, shared among the threads.
 *
 * The caller owns the matrices, and a pass allocates nothing. `to` and `from` do not overlap.
 *
 * A pass stops short once the call is cancelled. It writes residues and never indices, so the code
 * after it stays within bounds until its next report of work fails. */
#pragma once

#include "linalg/context.h"

/* Both copy between matrices of one shape; `from` may have any strides. The first stays on the
 * calling thread. */
void kf_copy_serial(kf_matrix to, kf_matrix from);
void kf_copy(kf_context *context, kf_matrix to, kf_matrix from);

/* to[i][j] = from[rows[i]][columns[j]]; NULL keeps an axis as it is. The lists have an entry
 * for each row and each column of `to`. */
void kf_gather(kf_context *context, kf_matrix to, kf_matrix from, const int64_t *rows,
               const int64_t *columns);

/* Sets every entry of m, in either layout, to 0. */
void kf_zero(kf_context *context, kf_matrix m);

/* z = x + y for KF_ADD, or x - y for KF_SUBTRACT, all in one shape and layout; z may be x or y. */
void kf_add_matrices(kf_context *context, kf_matrix z, kf_matrix x, kf_matrix y, kf_update sign);

/* Whether every entry is below p. */
bool kf_is_reduced(kf_context *context, kf_matrix m);
