"""The controllability radius of a state-space system, by branch and bound."""

import numbers
from typing import Any

import numpy as np

from kalmanform._input import RationalMatrix, read_rationals
from kalmanform._memory import require_memory
from kalmanform._numerical.arrays import Array, binary_scale
from kalmanform._progress import Progress, reporting
from kalmanform._system import as_model
from kalmanform.approx._cells import Search
from kalmanform.approx._reading import refuse_prime_fields, to_floats, warn_unconverged
from kalmanform.approx._results import ControllabilityRadius
from kalmanform.polynomial._layout import read_integer

# The default max_cells is what this much work pays for: a minute or two of one core.
_WORK = 5e9
_FEWEST_CELLS, _MOST_CELLS = 200, 400_000


def controllability_radius(
    A: Any,
    B: Any = None,
    *,
    rtol: float = 1e-6,
    max_cells: int | None = None,
    progress: Progress = False,
) -> ControllabilityRadius:
    """Find the global minimum over complex z of σ_min([A − zI, B]), with a bound on each side.

    That is the norm, spectral or Frobenius, of the smallest complex perturbation that makes
    (A, B) uncontrollable. ``A`` may also be one object with attributes ``A`` and ``B``.

    ``converged`` says whether ``lower_bound`` is within ``rtol`` of ``distance``, or the radius is
    0 up to rounding. Otherwise the call warns: the rounding error of a singular value is more than
    ``rtol`` allows, or the search needs more than ``max_cells`` singular value decompositions. The
    default allows for a minute or two.
    """
    A, B = _read_system(A, B)
    if not isinstance(rtol, numbers.Real) or not 0 < rtol < 1:
        raise ValueError(f"rtol must be a number between 0 and 1, not {rtol!r}")
    n = len(A)
    if max_cells is None:
        work = n * sum(B.shape) * (40 + n / 7)
        max_cells = int(np.clip(_WORK / (work + 1), _FEWEST_CELLS, _MOST_CELLS))
    elif (max_cells := read_integer(max_cells, "max_cells")) < 1:
        raise ValueError(f"max_cells must be at least 1, not {max_cells}")
    if n == 0:
        return ControllabilityRadius(np.inf, np.inf, complex(np.nan), (A, B), True, (A, B))
    scale = binary_scale(A, B)
    with reporting(progress, "controllability_radius") as report:
        search = Search(A / scale, B / scale, float(rtol), max_cells, report)
        lower_bound, finished = search.run()

    mode = complex(search.mode.real, abs(search.mode.imag))
    pencil = search.landscape.pencils(np.array([mode if mode.imag else mode.real]))[0]
    left, values, right = np.linalg.svd(pencil, full_matrices=False)
    distance = float(values[-1]) * scale
    change = distance * np.outer(left[:, -1], right[-1])
    lower_bound = min(lower_bound * scale, distance)
    # No relative tolerance can be met by a radius of 0 up to rounding, as of any uncontrollable
    # system.
    converged = bool(lower_bound >= (1 - rtol) * distance or (finished and lower_bound == 0))
    if not converged:
        cause = "rounding error" if finished else f"the limit of {max_cells} cells"
        warn_unconverged(
            f"{cause} keeps the bounds further apart than rtol={rtol:g}: "
            f"the radius lies between {lower_bound} and {distance}"
        )
    nearest = A - change[:, :n], B - change[:, n:]
    return ControllabilityRadius(distance, lower_bound, mode * scale, nearest, converged, (A, B))


def _read_system(A: Any, B: Any) -> tuple[Array, Array]:
    model = as_model("controllability_radius", {"A": A, "B": B})
    refuse_prime_fields({"A": model.A, "B": model.B}, model.modulus)
    A = read_rationals(model.A, "A", "binary", square=True)
    B = read_rationals(model.B, "B", "binary", rows=A.shape[0])
    require_memory(320 * sum(B.shape) ** 2, "the controllability radius")
    return _as_floats(model.A, A, "A"), _as_floats(model.B, B, "B")


def _as_floats(given: Any, checked: RationalMatrix, name: str) -> Array:
    if type(given) is np.ndarray and np.can_cast(given.dtype, np.float64):
        return given.astype(np.float64).reshape(checked.shape)  # with no Fraction for each entry
    return to_floats(checked.to_objects(), name)
