"""The report once more, for the nearest system that the rounding of the floats allows."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kalmanform._cli.console import ctrl_c_ends_process
from kalmanform._cli.report import SIDES, Report, Side, describe_parts
from kalmanform._cli.subject import Subject
from kalmanform._system.rounding import in_doubles, rounding_tolerance

if TYPE_CHECKING:
    from kalmanform._numerical import Split

MOST_CHECKED_STATES = 1000
# Eigenvalues that agree to this relative distance are listed as one multiple mode.
_SAME_MODE = 1e-6
# In an orthonormal basis of the hidden states, smaller entries are taken for rounding errors.
_NEGLIGIBLE = 1e-8
# Only an eigenvalue this near the boundary, relative to the norm, can be on it within rounding.
_NEAR_BOUNDARY = 1e-2


def check_rounding(subject: Subject, exact: Report, tol: float | None) -> Report:
    """The keys ``rounding`` and ``within_rounding``, for a ``tol`` that the user may have given."""
    forced = tol is not None
    tol = tol or rounding_tolerance(subject.model, subject.roles)
    if tol is None or subject.field.domain.is_finite or subject.roles == "A":
        return {"rounding": None, "within_rounding": None}
    doubles = None
    if forced or subject.states <= MOST_CHECKED_STATES:
        with subject.opened() as system:
            doubles = in_doubles(system)
    status = {"tolerance": tol, "checked": doubles is not None}
    if doubles is None:
        return {"rounding": status, "within_rounding": None}

    from kalmanform._numerical import minimal, split_within_rounding

    nearby = dict(exact)
    pairs = {"B": (doubles.a, doubles.b), "C": (doubles.a.T, doubles.c.T)}
    with ctrl_c_ends_process():
        for side in SIDES:
            if side.matrix in subject.roles:
                rank = exact[f"{side.able}_dimension"]
                if split := split_within_rounding(*pairs[side.matrix], tol, exact_rank=rank):
                    nearby |= _describe_side(split, side, tol, discrete=subject.discrete)
        if nearby == exact:
            return {"rounding": status, "within_rounding": None}
        if subject.roles == "ABC":
            nearby |= describe_parts(nearby, _fitting_order(nearby, minimal(*doubles, tol).order))
    return {"rounding": status, "within_rounding": nearby}


def _fitting_order(report: Report, order: int) -> int:
    """The nearest order that two subspaces of the reported dimensions allow.

    Each of the three numbers comes from its own search, which may stop at its own nearby system.
    """
    dimensions = report["controllable_dimension"], report["observable_dimension"]
    return int(np.clip(order, max(sum(dimensions) - report["states"], 0), min(dimensions)))


def _describe_side(split: "Split", side: Side, tol: float, *, discrete: bool) -> Report:
    from kalmanform._numerical import indices

    rank = split.rank
    block, scale = split.a[rank:, rank:], float(np.linalg.norm(split.a))
    modes = _modes(block, tol * scale, scale, discrete=discrete)
    rows = _row_echelon(split.t[:, rank:].conj().T)
    return {
        f"is_{side.able}": False,
        f"{side.able}_dimension": rank,
        f"{side.ability}_indices": list(indices(split.a[:rank, :rank], split.b[:rank], tol)),
        f"un{side.able}_polynomial": _json_floats(np.poly(block)[::-1]),
        f"un{side.able}_modes": modes,
        side.hidden_states: _json_floats(rows if side.matrix == "B" else rows.T),
        f"is_{side.remedy}": all(mode["stable"] for mode in modes),
    }


def _modes(block: NDArray[Any], error: float, scale: float, *, discrete: bool) -> list[Report]:
    """The eigenvalues, least stable first. A change by ``error`` leaves a stable one stable."""
    real = not np.iscomplexobj(block)
    groups: list[list[complex]] = []
    unstable: list[bool] = []
    for value in map(complex, np.linalg.eigvals(block)):
        on_boundary = (value / abs(value) if value else 1 + 0j) if discrete else 1j * value.imag
        stable = abs(value) < 1 if discrete else value.real < 0
        if abs(value - on_boundary) <= _NEAR_BOUNDARY * scale:
            shifted = block - on_boundary * np.eye(len(block))
            if np.linalg.svd(shifted, compute_uv=False)[-1] <= error:
                stable = False
        for k, group in enumerate(groups):
            if abs(value - group[0]) <= _SAME_MODE * abs(value) + error:
                group.append(value)
                unstable[k] |= not stable
                break
        else:
            groups.append([value])
            unstable.append(not stable)

    modes = []
    for group, is_unstable in zip(groups, unstable, strict=True):
        mean = np.mean(group)
        noise = _SAME_MODE * abs(mean) + error
        root = complex(mean.real * (abs(mean.real) > error), mean.imag * (abs(mean.imag) > noise))
        if real and root.imag < 0:
            continue
        roots = [root, root.conjugate()] if real and root.imag else [root]
        modes.append(
            {
                "factor": _json_floats(np.poly(roots)[::-1]),
                "multiplicity": len(group),
                "stable": not is_unstable,
                "roots": [[z.real + 0.0, z.imag + 0.0] for z in roots],
            }
        )

    def danger(mode: Report) -> tuple[bool, float]:
        x, y = mode["roots"][0]
        return not mode["stable"], float(np.hypot(x, y)) if discrete else x

    return sorted(modes, key=danger, reverse=True)


def _row_echelon(rows: NDArray[Any]) -> NDArray[Any]:
    """The reduced row echelon form of orthonormal rows, with rounding errors set to zero."""
    rest = rows.copy()
    pivots: list[int] = []
    for j in range(rows.shape[1]):
        if len(pivots) < len(rows) and (size := np.linalg.norm(rest[:, j])) > _NEGLIGIBLE:
            direction = rest[:, j] / size
            rest -= np.outer(direction, direction.conj() @ rest)
            pivots.append(j)
    reduced = np.linalg.solve(rows[:, pivots], rows)
    reduced[np.abs(reduced) <= _NEGLIGIBLE] = 0
    reduced[:, pivots] = np.eye(len(rows))
    return reduced


def _json_floats(array: NDArray[Any]) -> Any:
    """Nested lists. What JSON has no number for, complex or infinite, is a string."""
    if array.ndim:
        return list(map(_json_floats, array))
    if array.imag or not np.isfinite(array):
        return str(array.item()).strip("()")
    return float(array.real) + 0.0
