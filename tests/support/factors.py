"""Classical hard problems for approximate common factors, after Zeng, and Bini and Boito."""

import numpy as np
from flint import fmpz_poly
from numpy.polynomial.polynomial import polyfromroots


def unit(coefficients):
    coefficients = np.array([float(each) for each in coefficients])
    return coefficients / np.linalg.norm(coefficients)


def with_derivative(poly):
    return [unit(map(int, each.coeffs())) for each in (poly, poly.derivative())]


def multiple_roots(*multiplicities):
    """(x − 1)^m₁ (x − 2)^m₂ … and its derivative, and the degree of their common factor."""
    poly = fmpz_poly([1])
    for root, multiplicity in enumerate(multiplicities, 1):
        poly *= fmpz_poly([-root, 1]) ** multiplicity
    return with_derivative(poly), sum(multiplicities) - len(multiplicities)


def one_multiple_root(multiplicity):
    poly = fmpz_poly([-1, 3, 0, 1]) * fmpz_poly([-1, 1]) ** multiplicity
    return with_derivative(poly), multiplicity - 1


def long_factor(degree, seed=0):
    """A factor with random small integers, and cofactors of degree 3 and 4."""
    factor = np.append(np.random.default_rng(seed).integers(-5, 6, degree), 1)
    return [unit(np.convolve(factor, other)) for other in ([1, 1, 1, 1], [1, -1, 1, -1, 1])], degree


def long_cofactors(degree, seed=0):
    rng = np.random.default_rng(seed)
    return [unit(np.convolve([2, -1, 1, 3], rng.standard_normal(degree))) for _ in range(2)], 3


def roots_on_circles(degree):
    def arc(radius, first, last):
        roots = radius * np.exp(1j * np.pi * np.arange(first, last + 1) / degree)
        return polyfromroots([*roots, *roots.conj()]).real

    half = degree // 2
    others = arc(1.5, 1, half), arc(0.5, half + 1, degree)
    return [unit(np.convolve(arc(0.5, 1, half), other)) for other in others], degree
