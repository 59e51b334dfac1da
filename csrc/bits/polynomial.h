/* Polynomials over GF(2). Bit i of the words is the coefficient of x^i. */
#pragma once

#include "bits/context.h"

/* power = x^exponent modulo f, for f = x^(64 length) + low. `power` and `low` have `length` words,
 * at least one. The exponent is a number of `exponent_bits` bits, the lowest word first. The
 * caller owns all three. */
kf_status kf_bits_power_of_x(kf_context *context, uint64_t *power, const uint64_t *low,
                             int64_t length, const uint64_t *exponent, int64_t exponent_bits);
