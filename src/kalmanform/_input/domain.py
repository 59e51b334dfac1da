"""Which field a call, a result or a file is over."""

from dataclasses import dataclass

from .modulus import find_modulus


@dataclass(frozen=True, repr=False)
class Domain:
    """The identity of a field: GF(``modulus``), or the rationals if that is None.

    It does no arithmetic, so it is cheap to make, to compare and to store.
    """

    modulus: int | None = None

    @property
    def is_finite(self) -> bool:
        """Whether the field has finitely many elements."""
        return self.modulus is not None

    @property
    def name(self) -> str:
        """As in "Q" or "GF(7)"."""
        return "Q" if self.modulus is None else f"GF({self.modulus})"

    def __repr__(self) -> str:
        return self.name


def find_domain(modulus: object, **matrices: object) -> Domain:
    """The field that ``modulus`` names, or the one that the matrices carry."""
    return Domain(find_modulus(modulus, **matrices))
