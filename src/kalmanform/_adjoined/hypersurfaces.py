"""Irreducible polynomials in the symbols, and whether an element vanishes on their zeros."""

from typing import Any

import flint

from .elements import Element, Multivariate, Ring


def vanishing_factors(element: Element) -> list[Element]:
    """The irreducible polynomials over Q(α) on whose zeros a non-zero element vanishes."""
    ring = element.ring
    rational = [factor for factor, _ in ring.norm(element.top).factor()[1]]
    factors = [ring.element(part) for factor in rational for part in _split(ring, factor)]
    return [factor for factor in factors if vanishes_on(element, factor)]


def vanishes_on(element: Element, prime: Element) -> bool:
    """Whether ``prime`` divides the numerator more often than the denominator."""
    return not element or _power_in(element.top, prime) > _power_in(element.bottom, prime)


def _power_in(polynomial: Multivariate, prime: Element) -> int:
    power, scale = 0, prime.inverse()
    quotient = prime.ring.element(polynomial) * scale
    while quotient.bottom.is_one():
        power, quotient = power + 1, quotient * scale
    return power


def _split(ring: Ring, irreducible: Multivariate) -> list[Multivariate]:
    """The factors over Q(α) of a polynomial that has none over Q."""
    # Each of several conjugate factors would have every variable.
    if ring.degree == 1 or 1 in irreducible.degrees():
        return [irreducible]
    import sympy

    def rational(number: Any) -> Any:
        return sympy.QQ(int(number.numerator), int(number.denominator))

    minimal = [rational(c) for c in reversed(ring.primitive.minimal.coeffs())]
    numbers = sympy.QQ.alg_field_from_poly(sympy.Poly(minimal, sympy.Dummy(), domain=sympy.QQ))
    terms = {tuple(map(int, power[2:])): numbers([rational(c)]) for power, c in irreducible.terms()}
    polynomials = numbers[tuple(sympy.Dummy() for _ in ring.symbols)].ring
    return [
        ring.context.from_dict(
            {
                (degree, 0, *power): flint.fmpq(int(c.numerator), int(c.denominator))
                for power, number in factor.monic().terms()
                for degree, c in enumerate(reversed(number.to_list()))
            }
        )
        for factor, _ in polynomials(terms).factor_list()[1]
    ]
