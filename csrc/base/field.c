#include "base/field.h"

#include <stdatomic.h>

kf_field kf_field_make(uint64_t p) {
    const int shift = __builtin_clzll(p);
    /* Newton's iteration doubles the 3 correct bits of an odd p five times. */
    uint64_t inverse = p;
    for (int i = 0; i < 5; i++)
        inverse *= 2 - p * inverse;
    return (kf_field){p, shift, (uint64_t)(~(kf_wide)0 / (p << shift)), UINT64_MAX / p, inverse};
}

static uint64_t power(const kf_field *field, uint64_t base, uint64_t exponent) {
    uint64_t result = 1;
    for (; exponent; exponent >>= 1) {
        if (exponent & 1)
            result = kf_multiply(field, result, base);
        base = kf_multiply(field, base, base);
    }
    return result;
}

/* x / 2^count for an odd p: adding a multiple of p clears the low bits. */
static uint64_t halve(const kf_field *field, uint64_t x, int count) {
    while (count > 0) {
        const int bits = count < 63 ? count : 63;
        const uint64_t multiple = -x * field->inverse_mod_word & (((uint64_t)1 << bits) - 1);
        x = (uint64_t)(((kf_wide)multiple * field->p + x) >> bits);
        count -= bits;
    }
    return x;
}

/* The binary Euclidean algorithm, as a division takes up to 90 cycles. Throughout, a s = v 2^twos
 * and a r = -u 2^twos, or both with the other sign; and u s + v r = p, which bounds r and s. */
uint64_t kf_inverse(const kf_field *field, uint64_t a) {
    /* A cancelled call may come here with any word, and the loop must end all the same. */
    if (a <= 1 || a >= field->p)
        return 1;
    int twos = __builtin_ctzll(a);
    uint64_t u = field->p, v = a >> twos, r = 0, s = 1, negative = 0;
    while (u != v) {
        const uint64_t difference = u - v, swap = -(uint64_t)(u < v);
        const int zeros = __builtin_ctzll(difference);
        const uint64_t cofactor_of_least = s ^ ((r ^ s) & swap);
        v += difference & swap;
        u = ((difference ^ swap) - swap) >> zeros;
        r += s;
        s = cofactor_of_least << zeros;
        twos += zeros;
        negative ^= swap;
    }
    return halve(field, negative ? field->p - s : s, twos);
}

static bool is_strong_probable_prime(const kf_field *field, uint64_t base) {
    uint64_t minus_one = field->p - 1;
    int twos = __builtin_ctzll(minus_one);
    uint64_t x = power(field, base, minus_one >> twos);
    if (x == 1)
        return true;
    for (int i = 1; i < twos && x != minus_one; i++)
        x = kf_multiply(field, x, x);
    return x == minus_one;
}

int kalmanform_is_prime(uint64_t n) {
    /* No composite below 3 * 10^23 passes all twelve bases, and none below 3215031751 the first
     * four. */
    static const uint64_t bases[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
    static _Atomic uint64_t known_primes[61]; /* callers repeat a few moduli */
    _Atomic uint64_t *known = &known_primes[n % 61];
    if (n < 2)
        return 0;
    if (n == atomic_load_explicit(known, memory_order_relaxed))
        return 1;
    int count = n < 3215031751u ? 4 : 12;
    for (int i = 0; i < count; i++)
        if (n % bases[i] == 0)
            return n == bases[i];
    kf_field field = kf_field_make(n);
    for (int i = 0; i < count; i++)
        if (!is_strong_probable_prime(&field, bases[i]))
            return 0;
    atomic_store_explicit(known, n, memory_order_relaxed);
    return 1;
}
