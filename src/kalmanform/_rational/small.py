"""Short ways for small integer arrays, where setting up the general ones takes most of the time.

Each answers None for anything else, and the general way then names what is wrong with it.
"""

import functools
import itertools
import math
from typing import Any

import numpy as np

from .. import _core
from .._input.scalars import Objects
from .primes import LONG_BITS, LONG_PRIMES_UP_TO, primes_of

# With more primes than this, the general ways are as quick.
_MOST_PRIMES = 12
_PRIMES = list(itertools.islice(primes_of(LONG_BITS), _MOST_PRIMES))
# Each has more than this many bits. What is left over covers the rounding of a bound in doubles.
_BITS_EACH = LONG_BITS - 0.01


def small_charpoly(a: Any, method: str) -> Objects | None:
    """The characteristic polynomial, by Hadamard's bound as in the general way."""
    first = _core.read_small(a, _PRIMES[0], None, square=True)
    if first is None or not 0 < (n := len(a)) <= LONG_PRIMES_UP_TO:
        return None
    # On |x| = 1, a row of xI − a is no longer than that of a, plus 1. The sign takes one bit.
    floats = a.astype(np.float64)
    bound = 2 * math.prod([square**0.5 + 1 for square in np.vecdot(floats, floats).tolist()])
    if bound >= 2 ** (_MOST_PRIMES * _BITS_EACH):
        return None
    modulus, weights = _remainder_weights(math.ceil(math.log2(bound) / _BITS_EACH))
    half = modulus // 2
    totals = [half] * (n + 1)
    for p, weight in weights:
        reduced = first if p == _PRIMES[0] else _core.read_small(a, p, None)
        assert reduced is not None
        image = _core.charpoly(*reduced, method).tolist()
        totals = [total + weight * value for total, value in zip(totals, image, strict=True)]
    return np.fromiter([total % modulus - half for total in totals], object, n + 1)


def small_dimension(a: Any, b: Any) -> int | None:
    """The controllable dimension: the largest modulo primes that cannot all divide a minor.

    The first independent columns of [b, ab, ...] hold powers of a that add up to at most
    n(n − 1)/2. Hadamard's inequality bounds a minor of them that is not zero.
    """
    rank, needed = 0, 1
    for taken, p in enumerate(_PRIMES, 1):
        pair = _core.read_small_pair(a, b, p, None, square=True)
        if pair is None or (n := len(a)) > LONG_PRIMES_UP_TO:
            return None
        rank = max(rank, sum(_core.krylov_chains(*pair, vectors=False).degrees))
        if rank < n and taken == 1:
            step, start = (math.log2(1 + np.linalg.norm(matrix)) for matrix in (a, b))
            needed = math.ceil((n * start + n * (n - 1) / 2 * step) / _BITS_EACH)
        if rank == n or taken >= needed:
            return rank
        if needed > _MOST_PRIMES:
            break
    return None


@functools.cache
def _remainder_weights(count: int) -> tuple[int, list[tuple[int, int]]]:
    """The product of so many primes, and each with the number that is 1 there and 0 at the rest."""
    modulus = math.prod(_PRIMES[:count])
    return modulus, [(p, modulus // p * pow(modulus // p, -1, p)) for p in _PRIMES[:count]]
