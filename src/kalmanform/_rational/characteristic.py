"""The characteristic polynomial, from enough primes to pass a rigorous bound."""

import math
from contextlib import closing
from typing import Any

import flint
import numpy as np

from .._input import RationalMatrix
from .._input.scalars import Objects
from . import images
from .divided import DividedMatrix
from .exact import divided
from .images import Job
from .options import Options
from .primes import random_primes
from .remainders import Quotients, Remainders
from .size import check_size, row_norms
from .workers import outputs

# Without a certificate, an early end is looked for whenever the modulus is this much longer.
_GROWTH = 1.1


def charpoly(a: RationalMatrix, options: Options) -> Objects:
    """The coefficients, the constant term first."""
    bits, scale = a.pencil_bound() if isinstance(a, DividedMatrix) else _bound(a, options)
    job = Job(images.charpoly, (a,), options.method)
    kept: Remainders | None = None
    next_attempt = 0.0
    with closing(outputs(job, job.primes(), options)) as stream:
        for image in stream:
            kept = kept or Remainders(image)
            kept.add(image)
            if kept.modulus.bit_length() > bits + 1:
                return divided(Quotients(kept.integers(scale)[0], scale))
            options.report(kept.modulus.bit_length() / (bits + 1))
            if not options.certify and kept.modulus.bit_length() >= next_attempt:
                next_attempt = _GROWTH * kept.modulus.bit_length()
                if kept.looks_integral(scale):
                    guess = Quotients(kept.integers(scale)[0], scale)
                    if _agrees_at_random(job, guess, bits):
                        return divided(guess)
    raise AssertionError("there are more primes than any computation can use")


def _bound(a: RationalMatrix, options: Options) -> tuple[int, Any]:
    """(bits, d): d times the characteristic polynomial has integer coefficients below 2^bits."""
    bits, denominators = min(_coefficient_bound(a), _coefficient_bound(a.T))
    mean_bits = (bits + sum(map(math.log2, denominators))) / 2
    check_size(a.shape[0] * mean_bits * math.log10(2), "the characteristic polynomial", options)
    return bits, _product(denominators)


def _coefficient_bound(a: RationalMatrix) -> tuple[int, list[int]]:
    """(bits, D): with a = D⁻¹N for a diagonal D, det(xD − N) has integer coefficients below 2^bits.

    No coefficient exceeds the largest value on |x| = 1, which Hadamard's inequality bounds by the
    product of the row norms. One more bit covers the rounding of the logarithms.
    """
    squares, diagonal, denominators = row_norms(a)
    rows = zip(squares, diagonal, denominators, strict=True)
    logs = (math.log2(square + 2 * d * abs(entry) + d * d) for square, entry, d in rows)
    return math.ceil(math.fsum(logs) / 2) + 1, denominators


def _product(factors: list[int]) -> Any:
    if len(factors) <= 8:
        return math.prod(factors, start=flint.fmpz(1))
    return _product(factors[::2]) * _product(factors[1::2])


def _agrees_at_random(job: Job, guess: Quotients, bits: int) -> bool:
    """A wrong guess passes only if each prime divides its error, which is below 2^(bits + 1)."""
    # There are fewer guesses than the bound has bits, and the error bound is for all together.
    primes = random_primes((bits + 1) ** 2)
    found = job.run(primes, 0)
    for image in found:
        values = np.zeros(image.shape, dtype=object)
        values[image.support()] = image.nonzeros.tolist()
        if np.any((values[0] * guess.denominator - guess.numerators) % image.prime):
            return False
    return len(found) == len(primes)
