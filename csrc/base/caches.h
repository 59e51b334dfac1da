/* The data caches of this processor, from which the block sizes follow. */
#pragma once

#include "base/common.h"

typedef struct {
    int64_t level2, level3; /* in bytes */
    /* The most bytes that one core can read again and again at nearly the speed of its arithmetic.
     * AMD's level 3 cache is that fast; the server caches of other makers are not. */
    int64_t fast;
} kf_caches;

/* Asks the system once. A size that it does not tell gets a typical value. */
const kf_caches *kf_caches_get(void);
