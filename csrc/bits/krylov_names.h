/* The names under which the Krylov sources are compiled for packed bits. */
#pragma once

/* What they call. */
#define kf_matrix kf_bits
#define kf_window kf_bits_window
#define kf_rows kf_bits_rows
#define kf_columns kf_bits_columns
#define kf_transpose kf_bits_transpose
#define kf_is_empty kf_bits_is_empty
#define kf_is_row_major kf_bits_is_row_major
#define kf_arena_matrix kf_bits_create
#define kf_get kf_bits_get
#define kf_set kf_bits_set
#define kf_copy kf_bits_copy
#define kf_copy_serial kf_bits_copy_serial
#define kf_gather kf_bits_gather
#define kf_zero kf_bits_zero
#define kf_product kf_bits_product
#define kf_solve_right kf_bits_solve_right
#define kf_packed kf_prepared_bits
#define kf_echelon kf_bit_echelon
#define kf_echelon_create kf_bit_echelon_create
#define kf_echelon_destroy kf_bit_echelon_destroy
#define kf_echelon_extend kf_bit_echelon_extend
#define kf_echelon_reduce kf_bit_echelon_reduce
#define kf_echelon_solve_lower kf_bit_echelon_solve_lower
#define kf_echelon_sort_free_columns kf_bit_echelon_sort_free_columns
#define kf_sparse kf_bit_sparse
#define kf_sparse_create kf_bit_sparse_create
#define kf_sparse_destroy kf_bit_sparse_destroy
#define kf_sparse_product kf_bit_sparse_product

/* What they define, so that both builds link into one library. */
#define kf_block_degrees kf_bits_block_degrees
#define kf_block_krylov_pays kf_bits_block_krylov_pays
#define kf_chains_close kf_bits_chains_close
#define kf_chains_create kf_bits_chains_create
#define kf_chains_cyclic kf_bits_chains_cyclic
#define kf_chains_destroy kf_bits_chains_destroy
#define kf_chains_keller_gehrig kf_bits_chains_keller_gehrig
#define kf_chains_lu_krylov kf_bits_chains_lu_krylov
#define kf_chains_solve kf_bits_chains_solve
#define kf_charpoly kf_bits_charpoly
#define kf_compressed_create kf_bits_compressed_create
#define kf_compressed_take_vectors kf_bits_compressed_take_vectors
#define kf_kalman_form kf_bits_kalman_form
#define kf_kronecker_degrees kf_bits_kronecker_degrees
#define kf_operator_apply kf_bits_operator_apply
#define kf_operator_create kf_bits_operator_create
#define kf_operator_create_shifted kf_bits_operator_create_shifted
#define kf_operator_destroy kf_bits_operator_destroy
#define kf_operator_is_cheap kf_bits_operator_is_cheap
#define kf_operator_iterate kf_bits_operator_iterate
#define kf_shift_basis_create kf_bits_shift_basis_create
#define kf_starts_convert kf_bits_starts_convert
#define kf_starts_fetch kf_bits_starts_fetch
