/* The table of public functions, and the words for each status. */
#include "kalmanform.h"

const char *kalmanform_status_message(kalmanform_status status) {
    static const char *const messages[] = {
        [KALMANFORM_OK] = "success",
        [KALMANFORM_ERROR_ARGUMENT] = "a pointer, stride, count or option is invalid",
        [KALMANFORM_ERROR_SHAPE] = "the shapes of the matrices do not match",
        [KALMANFORM_ERROR_MODULUS] = "the modulus is not a prime",
        [KALMANFORM_ERROR_ENTRY] = "an entry is not below the modulus",
        [KALMANFORM_ERROR_SINGULAR] = "the matrix is singular",
        [KALMANFORM_ERROR_MEMORY] = "out of memory",
        [KALMANFORM_ERROR_CANCELLED] = "the call was cancelled",
        [KALMANFORM_ERROR_KERNELS] = "the kernel set is unknown, or this processor lacks it",
        [KALMANFORM_ERROR_THREADS] = "KALMANFORM_NUM_THREADS must be a whole number from 1 to 1024",
    };
    return (unsigned)status < sizeof messages / sizeof *messages ? messages[status]
                                                                 : "unknown status";
}

const kalmanform_api *kalmanform_get_api(void) {
    static const kalmanform_api api = {
        .version = KALMANFORM_API_VERSION,
        .multiply = kalmanform_multiply,
        .solve_triangular = kalmanform_solve_triangular,
        .lup = kalmanform_lup,
        .krylov = kalmanform_krylov,
        .charpoly = kalmanform_charpoly,
        .krylov_chains = kalmanform_krylov_chains,
        .kronecker_degrees = kalmanform_kronecker_degrees,
        .kalman_form = kalmanform_kalman_form,
        .status_message = kalmanform_status_message,
        .is_prime = kalmanform_is_prime,
        .bits_pack = kalmanform_bits_pack,
        .bits_unpack = kalmanform_bits_unpack,
        .bits_select = kalmanform_bits_select,
        .bits_multiply = kalmanform_bits_multiply,
        .bits_solve_triangular = kalmanform_bits_solve_triangular,
        .bits_lup = kalmanform_bits_lup,
        .bits_krylov = kalmanform_bits_krylov,
        .bits_charpoly = kalmanform_bits_charpoly,
        .bits_krylov_chains = kalmanform_bits_krylov_chains,
        .bits_kronecker_degrees = kalmanform_bits_kronecker_degrees,
        .bits_kalman_form = kalmanform_bits_kalman_form,
    };
    return &api;
}
