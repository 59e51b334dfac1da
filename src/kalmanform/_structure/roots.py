"""The roots of a factor of a characteristic polynomial, as rigorous complex intervals."""

import os
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from kalmanform._fields.interface import Array
from kalmanform._lazy import lazy_attribute

# FLINT's search starts from nothing. It can take a second at the larger of these degrees, and
# minutes at three times that.
_ALWAYS_QUICK_DEGREE = 40
_MOST_SEARCHED_DEGREE = 100
_NEWTON_STEPS = 6
_ACCURACY = 2.0**-60

# FLINT has one working precision for all threads.
_precision_lock = threading.Lock()
os.register_at_fork(after_in_child=lambda: globals().update(_precision_lock=threading.Lock()))


class RootFinder:
    """Finds roots of factors of ``matrix()``'s polynomial; ``patient`` however long it takes."""

    def __init__(self, matrix: Callable[[], Array], *, patient: bool) -> None:
        self._matrix, self._patient = matrix, patient

    def roots(self, factor: Any) -> list[Any] | None:
        """All roots of an irreducible ``fmpq_poly``, or None if that would take long."""
        if factor.degree() > _ALWAYS_QUICK_DEGREE and (roots := _polish(factor, self._guesses)):
            return roots
        if factor.degree() > _MOST_SEARCHED_DEGREE and not self._patient:
            return None
        return [root for root, _ in factor.complex_roots()]

    @lazy_attribute
    def _guesses(self) -> list[complex]:
        try:
            return list(
                map(complex, np.linalg.eigvals(np.real_if_close(self._matrix().astype(complex), 0)))
            )
        except (OverflowError, np.linalg.LinAlgError):
            return []


def nearest_double(root: Any) -> complex:
    """A complex interval as a number. A part that may be zero is."""
    return complex(*(0.0 if part.contains(0) else float(part) for part in (root.real, root.imag)))


def _polish(factor: Any, guesses: list[complex]) -> list[Any] | None:
    """Newton's method from each guess; None unless that provably finds every root.

    A disc of radius degree · |f(z) / f'(z)| about any z holds a root. So as many disjoint discs
    as the degree hold one root each.
    """
    import flint

    degree = factor.degree()
    roots: list[Any] = []
    # Evaluation cancels a few bits for each degree.
    with _precision_lock, flint.ctx.workprec(256 + 8 * degree):
        f = flint.acb_poly(factor)
        slope = f.derivative()
        for guess in guesses:
            z = flint.acb(guess)
            for _ in range(_NEWTON_STEPS):
                step = f(z) / slope(z)
                radius = (degree * abs(step)).upper()
                if radius < _ACCURACY * abs(z):
                    root = flint.acb(flint.arb(z.real, radius), flint.arb(z.imag, radius))
                    if not any(root.overlaps(other) for other in roots):
                        roots.append(root)
                    break
                z = (z - step).mid()
            if len(roots) == degree:
                return roots
    return None
