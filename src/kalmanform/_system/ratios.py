"""Transfer functions of any library, as tables of coefficients."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from kalmanform._input import read_rational_array
from kalmanform._input.computed import rounding_unit
from kalmanform._input.containers import is_nested

# Outputs × inputs polynomials, each a sequence of coefficients with the constant term first.
Table: TypeAlias = Sequence[Sequence[Any]]


class Ratios(NamedTuple):
    """A transfer matrix as it was given. ``rounded`` says that its coefficients look computed."""

    numerators: Table
    denominators: Table
    rounded: bool


def find_ratios(value: Any) -> Ratios | None:
    """The coefficients of our, python-control's, SciPy's or SymPy's transfer function, or None."""
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if "kalmanform" in packages and hasattr(value, "numerators"):
        return Ratios(value.numerators, value.denominators, value._rounded)
    if "control" in packages and hasattr(value, "den"):
        tables = ([[poly[::-1] for poly in row] for row in part] for part in (value.num, value.den))
        return make_ratios(*tables)
    if "scipy" in packages and hasattr(value, "gain"):
        return _from_roots(value)
    if "scipy" in packages and hasattr(value, "den"):
        return make_ratios([[poly[::-1]] for poly in np.atleast_2d(value.num)], value.den[::-1])
    if "sympy" in packages and hasattr(value, "var") and not hasattr(value, "state_matrix"):
        return _from_sympy(value.doit())
    return None


def make_ratios(numerators: Any, denominators: Any) -> Ratios:
    """From two polynomials or two tables of them. One denominator may serve a whole table."""
    tops, bottoms = _as_table(numerators, "numerators"), _as_table(denominators, "denominators")
    if not _is_table(denominators):
        bottoms = [[bottoms[0][0] for _ in row] for row in tops]
    shapes = [(len(table), len(table[0]) if table else 0) for table in (tops, bottoms)]
    if shapes[0] != shapes[1]:
        raise ValueError(f"numerators has shape {shapes[0]}, but denominators has {shapes[1]}")
    rounded = any(rounding_unit(poly) for table in (tops, bottoms) for row in table for poly in row)
    return Ratios(tops, bottoms, rounded)


def _is_table(value: Any) -> bool:
    if not isinstance(value, list | tuple) and not np.ndim(value):
        return False
    return not len(value) or is_nested(value[0])


def _as_table(value: Any, name: str) -> Table:
    if not _is_table(value):
        return [[value if is_nested(value) else [value]]]
    if not all(map(is_nested, value)) or len({len(row) for row in value}) > 1:
        raise ValueError(f"{name} is ragged: each output needs a polynomial for each input")
    entries = [entry for row in value for entry in row]
    if entries and not any(map(is_nested, entries)):
        raise ValueError(
            f"{name} must be one polynomial or an outputs × inputs table of them, such as [1, 2] "
            "or [[[1, 2], [3]]], but it is a matrix of numbers"
        )
    return [[entry if is_nested(entry) else [entry] for entry in row] for row in value]


def _from_roots(system: Any) -> Ratios:
    """SciPy's zeros, poles and gain, multiplied out exactly, so that equal roots cancel."""
    top, bottom = _multiplied_out(system.zeros), _multiplied_out(system.poles)
    if top is None or bottom is None or np.ndim(system.gain):
        found = find_ratios(system.to_tf())
        assert found is not None
        return found
    gain = read_rational_array([system.gain], "the gain")
    rounded = any(rounding_unit(np.ravel(part)) for part in (system.zeros, system.poles))
    return Ratios([[top * gain]], [[bottom]], rounded)


def _multiplied_out(roots: Any) -> Any:
    """The monic polynomial with these roots, or None unless they come in conjugate pairs."""
    if np.ndim(roots) != 1 or Counter(roots.tolist()) != Counter(roots.conj().tolist()):
        return None
    product = np.ones(1, dtype=object)
    for root in roots[roots.imag >= 0]:
        x, y = read_rational_array([root.real, root.imag], "a root")
        factor = [x * x + y * y, -2 * x, 1] if y else [-x, 1]
        product = np.convolve(product, np.array(factor, dtype=object))
    return product


def _from_sympy(system: Any) -> Ratios:
    import sympy

    def coefficients(expression: Any) -> list[Any]:
        try:
            return list(sympy.Poly(expression, system.var).all_coeffs()[::-1])
        except sympy.PolynomialError:
            raise ValueError(f"{expression} is no polynomial in {system.var}") from None

    rows = [[system]] if hasattr(system, "den") else system.args[0]
    entries = [[entry.doit() for entry in row] for row in rows]
    return make_ratios(
        [[coefficients(entry.num) for entry in row] for row in entries],
        [[coefficients(entry.den) for entry in row] for row in entries],
    )
