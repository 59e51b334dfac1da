/* For the Python package alone: not exported, and free to change. */
#pragma once

#include "base/common.h"

/* kf_bits_power_of_x of bits/polynomial.h, as one call. */
kf_status kf_call_power_of_x(const kalmanform_options *options, uint64_t *power,
                             const uint64_t *low, int64_t length, const uint64_t *exponent,
                             int64_t exponent_bits);
