/* The storage under the Krylov logic.
 *
 * The sources that meson.build lists as `krylov_sources` are compiled twice: for residues in words,
 * and with KF_BITS for packed bits. They reach a matrix only through what both storages define:
 *
 *   windows      kf_matrix, kf_window, kf_rows, kf_columns, kf_transpose, kf_slide, kf_is_empty,
 *                kf_is_row_major, kf_arena_matrix
 *   entries      kf_get, kf_set, kf_move_row, kf_move_run, kf_zero_run, kf_fill_random
 *   passes       kf_copy, kf_copy_serial, kf_gather, kf_zero
 *   products     kf_product, kf_pack, kf_product_prepared, kf_sparse_*, kf_add_multiple
 *   elimination  kf_echelon_*, kf_solve_right
 *   thresholds   kf_block_width, kf_blocks_pay, kf_chain_batch, KF_WIDE_START
 *
 * They never take the address of an entry. Strides are in the storage's own unit, and polynomials
 * have a word for each coefficient in both. A method for one storage alone has its own file, and
 * is called under a test of KF_BITS. A new external function of the shared sources needs a second
 * name in bits/krylov_names.h. */
#pragma once

#ifdef KF_BITS
#include "bits/storage.h"
#else
#include "krylov/word_storage.h"
#endif
