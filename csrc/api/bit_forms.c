/* The public Krylov functions on packed bits: forms.c, under other names. */
#define KF_BITS
#include "api/bit_arguments.h"

#define kf_accept_input kf_accept_bits
#define kf_accept_square kf_accept_square_bits
#define kf_accept_output kf_accept_bit_output

#include "krylov/storage.h"

#define kalmanform_matrix kalmanform_bit_matrix
#define kalmanform_krylov kalmanform_bits_krylov
#define kalmanform_charpoly kalmanform_bits_charpoly
#define kalmanform_krylov_chains kalmanform_bits_krylov_chains
#define kalmanform_kronecker_degrees kalmanform_bits_kronecker_degrees
#define kalmanform_kalman_form kalmanform_bits_kalman_form

#include "api/forms.c"
