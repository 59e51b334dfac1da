/* Every threshold that affects speed alone. `python bench/tuning.py` shows each one's effect: it
 * rebuilds the core with -DKF_NAME=value. The values were set on AMD Zen 3 with AVX2.
 *
 * A cost is a count of multiply-adds times the plan's cost, which is 3 for doubles. */
#pragma once

/* Multiply-add instructions in one pass of a tile over its panels. */
#ifndef KF_TILE_STEPS
#define KF_TILE_STEPS 512
#endif

/* The packed block of the right factor stays in L2, and that of the left factor in L3. */
#ifndef KF_RIGHT_BLOCK_BYTES
#define KF_RIGHT_BLOCK_BYTES (256 << 10)
#endif
#ifndef KF_LEFT_BLOCK_BYTES
#define KF_LEFT_BLOCK_BYTES (4 << 20)
#endif

/* Products with at most this many rows are done row by row. */
#ifndef KF_THIN_ROWS
#define KF_THIN_ROWS 2
#endif

/* Strassen-Winograd halves a product whose least dimension times the plan's cost reaches this. */
#ifndef KF_STRASSEN_COST
#define KF_STRASSEN_COST 2800
#endif
#ifndef KF_STRASSEN_MIN_SIZE
#define KF_STRASSEN_MIN_SIZE 400
#endif

/* The least cost that is worth a thread. */
#ifndef KF_TASK_COST
#define KF_TASK_COST 200000
#endif

/* The least time between two polls, and the multiply-adds between two readings of the clock. */
#ifndef KF_POLL_SECONDS
#define KF_POLL_SECONDS 0.1
#endif
#ifndef KF_POLL_WORK
#define KF_POLL_WORK (1 << 20)
#endif

/* The most entries that a copy or a sum goes through between two reports of work; at least 8. */
#ifndef KF_PASS_ENTRIES
#define KF_PASS_ENTRIES (1 << 20)
#endif

/* Where the recursions of the elimination and of the triangular solve end. */
#ifndef KF_ELIMINATION_LEAF
#define KF_ELIMINATION_LEAF 16
#endif
#ifndef KF_NARROW_LEAF /* for a block with no more columns than this */
#define KF_NARROW_LEAF 64
#endif
#ifndef KF_TRIANGULAR_LEAF
#define KF_TRIANGULAR_LEAF 32
#endif

/* A matrix is sparse when its size over its non-zeros, times the plan's cost, reaches this. */
#ifndef KF_SPARSE_RATIO
#define KF_SPARSE_RATIO 80
#endif

/* The order from which "auto" uses block Krylov, and the most vectors that it iterates at once. */
#ifndef KF_BLOCK_MIN_ORDER
#define KF_BLOCK_MIN_ORDER 450
#endif
#ifndef KF_BLOCK_WIDTH
#define KF_BLOCK_WIDTH 48
#endif

/* Block Krylov needs one more product to return the vectors. For those, "auto" waits until a
 * matrix-vector product reads this many bytes, and so is about to leave the L3 cache. */
#ifndef KF_BLOCK_MIN_BYTES
#define KF_BLOCK_MIN_BYTES (12 << 20)
#endif

/* "auto" stays with LU-Krylov until a chain reaches this length. */
#ifndef KF_SHORT_CHAIN
#define KF_SHORT_CHAIN 16
#endif

/* The most iterates of several chains that LU-Krylov eliminates in one batch. */
#ifndef KF_CHAIN_BATCH
#define KF_CHAIN_BATCH 256
#endif

/* The most entries of an array that Python hands to the core by its short path. */
#ifndef KF_SMALL_CALL_ENTRIES
#define KF_SMALL_CALL_ENTRIES (96 * 96)
#endif
