/* The Kalman form. */
#pragma once

#include "krylov/compressed.h"

/* The transposes of T, T^-1 A T and T^-1 B; the last may have no data. */
typedef struct {
    int64_t *degrees;
    kf_matrix t, a, b;
} kf_kalman;

/* `m` is A transposed, n x n with n > 0. Fills all of `form`, which the caller owns: t and a are
 * n x n, b is starts.count x n, and there is a degree for each start. */
kf_status kf_kalman_form(kf_context *context, const kf_kalman *form, kf_matrix m, kf_starts starts,
                         kalmanform_basis basis, kalmanform_method method);
