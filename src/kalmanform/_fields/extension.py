"""GF(p^k). An element is a polynomial in x of degree below k, coded as its value at x = p."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import flint
import numpy as np

from kalmanform import _core
from kalmanform._fields import _binary
from kalmanform._fields.coded import CodedField
from kalmanform._fields.interface import Array, Matrix, Polynomial
from kalmanform._input import Domain

# A product works on so many digits at a time, whatever the size of the field.
_MOST_DIGITS = 1 << 23
_MOST_TABULATED = 1 << 16


@dataclass(frozen=True, kw_only=True)
class ExtensionField(CodedField):
    """Working arrays hold the ``uint64`` codes. The core multiplies their digits over GF(p)."""

    @property
    def _prime(self) -> int:
        assert self.over.prime is not None
        return self.over.prime

    @property
    def _degree(self) -> int:
        return len(self.over.polynomial) - 1

    def array(self, a: Matrix) -> Array:
        return np.asarray(a, np.uint64)

    def polynomial(self, coefficients: Array | list[Any]) -> Polynomial:
        ring = _polynomials(self.over)
        digits = _split(np.array(coefficients, np.uint64), self._prime, self._degree)
        return ring([ring.base_field()(element) for element in digits.tolist()])

    def coefficients(self, polynomial: Polynomial) -> Array:
        return np.array([self._code(element) for element in polynomial.coeffs()], np.uint64)

    def reciprocal(self, code: int) -> int:
        digits = [code // self._prime**place % self._prime for place in range(self._degree)]
        return self._code(_polynomials(self.over).base_field()(digits).inverse())

    def add(self, a: Array, b: Array) -> Array:
        total = self._digits(a) + self._digits(b)
        # Below p, the difference wraps around to a huge number.
        return self._joined(np.minimum(total, total - np.uint64(self._prime)))

    def negate(self, a: Array) -> Array:
        digits = self._digits(a)
        return self._joined(np.where(digits == 0, digits, np.uint64(self._prime) - digits))

    def multiply(self, a: Matrix, b: Matrix) -> Array:
        if a.shape[0] < b.shape[1]:  # the right operand grows k² times, and the left only k times
            return self.multiply(b.T, a.T).T
        return self.multiplier(a)(self.array(b))

    def multiplier(self, a: Matrix) -> Callable[[Array], Array]:
        (height, inner), k = a.shape, self._degree
        digits = self._digits(self.array(a)).reshape(height, inner * k)
        step = max(_MOST_DIGITS // max(inner * k * k, 1), 1)

        def times(b: Array) -> Array:
            product = np.empty((height, b.shape[1]), np.uint64)
            for start in range(0, b.shape[1], step):
                part = b[:, start : start + step]
                result = _core.multiply(digits, self._expanded(part), self._prime)
                product[:, start : start + step] = self._joined(
                    result.reshape(height, part.shape[1], k)
                )
            return product

        return times

    def _expanded(self, b: Array) -> Array:
        """Each entry e as the k × k matrix whose row d holds the digits of xᵈe."""
        (height, width), k = b.shape, self._degree
        blocks = _core.multiply(self._digits(b).reshape(-1, k), _shifts(self.over), self._prime)
        return blocks.reshape(height, width, k, k).swapaxes(1, 2).reshape(height * k, width * k)

    def _digits(self, a: Array) -> Array:
        """The coefficients of each entry, along a new last axis."""
        if self._prime**self._degree > _MOST_TABULATED:
            return _split(a, self._prime, self._degree)
        return _digit_table(self._prime, self._degree).take(a.view(np.int64), axis=0)

    def _joined(self, digits: Array) -> Array:
        # Each sum is a code, so it is below the order, which is below 2**64.
        return digits @ _place_values(self._prime, self._degree)

    def _code(self, element: Any) -> int:
        return sum(int(c) * self._prime**place for place, c in enumerate(element.to_list()))


@dataclass(frozen=True, kw_only=True)
class BinaryExtensionField(ExtensionField):
    """GF(2^k), where a code is the bits of the polynomial and a sum is an exclusive or."""

    def add(self, a: Array, b: Array) -> Array:
        return self.array(a ^ b)

    def negate(self, a: Array) -> Array:
        return a.copy()

    def multiply(self, a: Matrix, b: Matrix) -> Array:
        if a.shape[0] > b.shape[1]:  # the kernel is vectorised along the rows of the product
            return self.multiplier(a)(self.array(b))
        return self._product(self.array(a), self._narrow(self.array(b)))

    def multiplier(self, a: Matrix) -> Callable[[Array], Array]:
        transpose = self._narrow(self.array(a).T)
        return lambda b: self._product(b.T, transpose).T

    def _narrow(self, a: Array) -> Array:
        return np.ascontiguousarray(a, np.min_scalar_type(2**self._degree - 1))

    def _product(self, a: Array, narrow: Array) -> Array:
        product = np.zeros((len(a), narrow.shape[1]), narrow.dtype)
        if product.size and a.size:
            tail = sum(bit << place for place, bit in enumerate(self.over.polynomial[:-1]))
            out, left, right = (x.view(np.uint8) for x in (product, self._narrow(a), narrow))
            _binary.add_product(out, left, right, self._degree, tail)
        return product.astype(np.uint64)


def _split(a: Array, p: int, k: int) -> Array:
    return a[..., None] // _place_values(p, k) % np.uint64(p)


@cache
def _place_values(p: int, k: int) -> Array:
    return np.array([p**place for place in range(k)], np.uint64)


@lru_cache(maxsize=8)
def _digit_table(p: int, k: int) -> Array:
    return _split(np.arange(p**k, dtype=np.uint64), p, k)


@lru_cache(maxsize=8)
def _shifts(domain: Domain) -> Array:
    """Row i holds the digits of xⁱ, xⁱ⁺¹, …, xⁱ⁺ᵏ⁻¹ side by side."""
    k, x = len(domain.polynomial) - 1, _polynomials(domain).base_field().gen()
    powers = np.array([[int(c) for c in (x**e).to_list()] for e in range(2 * k)], np.uint64)
    return np.array([powers[i : i + k].ravel() for i in range(k)])


@cache
def _polynomials(domain: Domain) -> Any:
    modulus = flint.fmpz_mod_poly_ctx(domain.prime)(list(domain.polynomial))
    return flint.fq_default_poly_ctx(flint.fq_default_ctx(modulus=modulus, fq_type="FQ_NMOD"))
