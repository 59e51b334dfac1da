/* The rest of a characteristic polynomial, when most of it is known. */
#pragma once

#include "krylov/operator.h"

/* Whether kf_cofactor is faster than an elimination, for a divisor of this degree. */
bool kf_cofactor_pays(const kf_operator *map, int64_t degree);

/* `divisor` is a monic divisor of the characteristic polynomial of the KF_SHIFTED `map`. The
 * map->order - degree + 1 words of `cofactor` get the quotient. Constant terms come first. */
kf_status kf_cofactor(kf_context *context, const kf_operator *map, const uint64_t *divisor,
                      int64_t degree, uint64_t *cofactor);
