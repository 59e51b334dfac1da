"""A system as it was given, before a field reads its matrices."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The system E x′ = A x + B u, y = C x + D u. Matrices that it does not have are None.

    ``dt`` is None if nothing is known of time, 0 for continuous time, and the sampling time or True
    for discrete time. ``modulus`` is the prime that the model is over, if any. ``sources`` gives
    each matrix's file, and ``notes`` lists the choices that `load` made. ``states`` labels the
    states, and ``rounded`` says that some entries went through floating point.
    """

    A: Any
    B: Any = None
    C: Any = None
    D: Any = None
    dt: float | bool | None = None
    modulus: Any = None
    sources: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    E: Any = None
    name: str | None = None
    states: tuple[Any, ...] | None = None
    rounded: bool = False

    def __repr__(self) -> str:
        present = (role for role in "ABCDE" if getattr(self, role) is not None)
        shapes = (f"{role}: {_size(getattr(self, role))}" for role in present)
        return f"Model({', '.join(shapes)})"


def _size(matrix: Any) -> str:
    shape = matrix.shape if hasattr(matrix, "shape") else np.array(matrix, dtype=object).shape
    return " x ".join(map(str, shape))
