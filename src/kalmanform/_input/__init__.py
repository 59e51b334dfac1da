"""Read what users call a matrix, exactly, as residues modulo a prime or as rationals."""

from .domain import Domain
from .generators import find_domain
from .modulus import find_finite_field, find_modulus, require_finite_field
from .rational_matrix import RationalMatrix
from .rationals import check_floats, read_rational_array, read_rationals
from .residues import read_residue_array, read_residues
from .scalars import Exact, format_number, from_fmpq, to_fmpq
from .text import DEFAULT_MAX_DIGITS, MAX_DIGITS, MAX_EXPONENT, NotANumberError, parse_number

__all__ = [
    "DEFAULT_MAX_DIGITS",
    "MAX_DIGITS",
    "MAX_EXPONENT",
    "Domain",
    "Exact",
    "NotANumberError",
    "RationalMatrix",
    "check_floats",
    "find_domain",
    "find_finite_field",
    "find_modulus",
    "format_number",
    "from_fmpq",
    "parse_number",
    "read_rational_array",
    "read_rationals",
    "read_residue_array",
    "read_residues",
    "require_finite_field",
    "to_fmpq",
]
