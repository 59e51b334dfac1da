#pragma once

#include "krylov/storage.h"

/* `m` is A transposed; `coefficients` has one word more than its order. */
kf_status kf_charpoly(kf_context *context, kf_matrix m, kalmanform_method method,
                      uint64_t *coefficients);
