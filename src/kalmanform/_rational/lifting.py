"""From images modulo primes to an answer over the rationals."""

from collections.abc import Callable
from contextlib import closing
from time import perf_counter
from typing import TypeVar

from .._memory import require_memory
from .images import Image, Job, Signature
from .options import Options
from .primes import random_primes
from .remainders import Quotients, Remainders
from .workers import outputs

_Result = TypeVar("_Result")

# Reconstruction is tried again when the modulus is this much longer, and the new primes have taken
# this many times as long as the last attempt.
_GROWTH = 1.05
_PATIENCE = 3
# How many primes are needed is not known beforehand; progress shows one half after this many.
_HALF_WAY = 200
# The images, their table, the reconstructed numbers and those of the proof.
_COPIES = 4


def lift(
    job: Job,
    options: Options,
    prove: Callable[[Signature, Quotients], _Result | None],
    inspect: Callable[[Image], object] | None = None,
) -> _Result:
    """Take primes until ``prove`` accepts the reconstructed values, and return what it returns.

    Primes with a lesser signature than another's are dropped. Only finitely many fall short of the
    true one, so this ends. ``inspect`` sees the first image of each better signature.
    """
    kept: Remainders | None = None
    due_bits = due_time = 0.0
    with closing(outputs(job, job.primes(), options)) as stream:
        for count, image in enumerate(stream, 1):
            options.report(count / (count + _HALF_WAY))
            if kept is None or image.signature > kept.signature:
                if inspect is not None:
                    inspect(image)
                kept, due_bits, due_time = Remainders(image), 0.0, 0.0
            elif image.signature < kept.signature:
                continue
            kept.add(image)
            kept.probe()  # now, so that it does not count as the time of an attempt
            if kept.modulus.bit_length() >= due_bits and (start := perf_counter()) >= due_time:
                require_memory(_COPIES * kept.size, "the exact result")
                guess = kept.quotients()
                due_bits = _GROWTH * kept.modulus.bit_length()
                due_time = start + (1 + _PATIENCE) * (perf_counter() - start)
                if guess is not None and (result := prove(kept.signature, guess)) is not None:
                    return result
    raise AssertionError("there are more primes than any computation can use")


def first_image(job: Job, options: Options) -> Image:
    """The image modulo the first prime that divides no denominator."""
    return next(image for p in job.primes() for image in job.run([p], 0, options.progress))


def likely_image(job: Job, options: Options) -> Image:
    """An image whose signature is the true one, but with the probability of ``random_primes``.

    A prime gives the true signature unless it divides a denominator, or a certain non-zero minor
    of [B, AB, ...] with the denominators cleared. Hadamard's inequality bounds that minor.
    """
    n = job.states
    bits = (n + 1) ** 2 * (n.bit_length() + sum(matrix.height_bits for matrix in job.matrices))
    found: list[Image] = []
    while not found:
        found = job.run(random_primes(bits), 0, options.progress)
    return max(found, key=lambda image: image.signature)
