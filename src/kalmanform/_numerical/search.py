"""The largest subspace that can be found hidden within a tolerance.

Heuristics propose columns, generously. A proposal is accepted only if the whole subspace, refined,
has a residual within the tolerance. The search then goes on in the quotient.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from kalmanform._numerical.arrays import EPS, Array, adjoint, complete
from kalmanform._numerical.spectrum import Candidate, Spectrum
from kalmanform._numerical.staircase import staircase
from kalmanform._numerical.subspace import Dual, Subspace

# A mode is looked at if its first-order bound, or its residual alone, is within this many
# tolerances. Refining it together with the others may gain that much.
SLACK = 100.0
# Columns nearer than this to the span of the others wait for the next round.
_INDEPENDENT = 1e-5
_MARGIN_TRIALS = 4


def largest_hidden(pair: Dual, tol: float) -> Subspace:
    n = len(pair.m)
    if np.linalg.norm(pair.c) <= tol:
        return Subspace(pair, np.eye(n, dtype=pair.m.dtype))
    hidden = Subspace(pair, np.zeros((n, 0), pair.m.dtype))
    while hidden.dimension < n and (larger := _enlarged(hidden, tol)) is not None:
        hidden = larger
    return hidden


def next_residual(hidden: Subspace) -> float:
    """The least residual that was found for a subspace with one more mode, or pair of modes."""
    rest = hidden.quotient
    if len(rest.m) == 0:
        return np.inf
    spectrum = Spectrum(rest)
    likeliest = np.argsort(spectrum.bounds)[: max(2 * _MARGIN_TRIALS, 10**6 // len(rest.m) ** 3)]
    found = sorted((spectrum.hidden_near(i, 0.0) for i in likeliest), key=_residual)
    options = [columns for one in found[:_MARGIN_TRIALS] for columns in _real_spans(rest, one)]
    nearest = min(options, key=lambda columns: _residual_of(rest, columns))
    # Changing all of C hides everything.
    return min(hidden.extended(nearest).refined(0.0).residual, 1.0)


def _enlarged(hidden: Subspace, tol: float) -> Subspace | None:
    for columns in _proposals(hidden.quotient, tol):
        if columns.shape[1]:
            larger = hidden.extended(columns).refined(tol / 16)
            if larger.residual <= tol:
                return larger
    return None


def _proposals(pair: Dual, tol: float) -> Iterator[Array]:
    """Sets of independent columns, real for a real pair. The boldest come first."""
    # Exact zeros and short chains need no eigenvalues.
    stairs = staircase(adjoint(pair.m), adjoint(pair.c), tol / 4)
    yield complete(stairs.reached)[:, sum(stairs.widths) :]

    spectrum = Spectrum(pair)
    loose = SLACK * tol
    suspect = spectrum.bounds <= loose
    clusters = [group for group in spectrum.clusters(max(tol, 16 * EPS)) if suspect[group].any()]
    simple = [spectrum.hidden_near(group[0], tol / 64) for group in clusters if len(group) == 1]
    simple = [one for one in simple if one.residual <= loose]
    multiple = [group for group in clusters if len(group) > 1]
    # The vectors of a Jordan chain are ill determined one by one, so take clusters whole first.
    whole = [spectrum.hidden_in_cluster(group, np.sqrt(tol) / 16) for group in multiple]
    if whole := [one for one in whole if one.columns.size]:
        yield from _best_few(pair, simple + whole, tol)
    members = [spectrum.hidden_near(i, tol / 64) for group in multiple for i in group]
    single = simple + [one for one in members if one.residual <= loose]
    yield from _best_few(pair, single, tol)
    if single:
        yield from _real_spans(pair, min(single, key=_residual))


def _best_few(pair: Dual, candidates: list[Candidate], tol: float) -> Iterator[Array]:
    """The span of all the candidates, then of fewer and fewer of those with least residuals."""
    candidates = sorted(candidates, key=_residual)
    totals = np.sqrt(np.cumsum([one.residual**2 for one in candidates]))
    affordable = int((totals <= tol).sum())
    count = len(candidates)
    while count:
        yield _span(pair, np.hstack([one.columns for one in candidates[:count]]))
        count = affordable if 0 < affordable < count else count // 2


def _span(pair: Dual, columns: Array) -> Array:
    """An orthonormal basis of the directions that the columns determine well."""
    if pair.is_real:
        columns = np.hstack([columns.real, columns.imag])
    basis, upper, _ = scipy.linalg.qr(columns, mode="economic", pivoting=True)
    return np.asarray(basis[:, np.abs(np.diag(upper)) > _INDEPENDENT])


def _real_spans(pair: Dual, mode: Candidate) -> list[Array]:
    """For a real pair, the plane of a complex vector and the real line that is nearest to it."""
    if not pair.is_real:
        return [mode.columns]
    plane = np.linalg.svd(np.hstack([mode.columns.real, mode.columns.imag]), full_matrices=False).U
    return [plane, plane[:, :1]]


def _residual(candidate: Candidate) -> float:
    return candidate.residual


def _residual_of(pair: Dual, columns: Array) -> float:
    image = pair.m @ columns
    leak = image - columns @ (adjoint(columns) @ image)
    return float(np.hypot(np.linalg.norm(leak), np.linalg.norm(pair.c @ columns)))
