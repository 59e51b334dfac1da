"""The nearest polynomials with a common factor of a given degree."""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from kalmanform._memory import require_memory
from kalmanform._numerical.arrays import Array, norm
from kalmanform._progress import Progress, reporting
from kalmanform.approx._newton import minimize
from kalmanform.approx._ode import Flow, two_level
from kalmanform.approx._penalty import FEASIBLE, WEIGHTS, Solution, search
from kalmanform.approx._problem import Problem
from kalmanform.approx._projection import FactorDistance
from kalmanform.approx._reading import check_method, read_polynomials, warn_unconverged
from kalmanform.approx._results import CommonFactor, History
from kalmanform.approx._starts import factors_from_zeros, random_factors
from kalmanform.approx._stiff import StiffFlow
from kalmanform.approx._sylvester import Sylvester
from kalmanform.polynomial._layout import from_block, name_polynomials, read_integer

# The default number of starts is what this many operations a Newton step pay for, within limits.
# bench/approx.py shows how often that finds the best minimum.
_STEP_BUDGET = 3e7
_FEWEST_STARTS, _MOST_STARTS = 4, 96
_STARTS_PER_ZERO = 12
_BATCH_BYTES = 1 << 27
_MAX_JACOBIAN_SIZE = 1 << 17


def common_factor(
    polys: Any,
    degree: int,
    *,
    side: str = "left",
    method: str = "auto",
    fixed: Any = None,
    seed: Any = 0,
    starts: int | None = None,
    progress: Progress = False,
) -> CommonFactor:
    """Find real polynomials near ``polys`` that have a common factor of the given degree.

    Each polynomial has shape (degree + 1, rows, columns), or is 1-D, and lists its constant
    term first. ``fixed`` holds a boolean mask for each: the coefficients that may not move.

    ``method="auto"`` minimises the distance from the subspace solution and other starting points,
    ``starts`` in all, drawn with ``seed``. ``"subspace"`` and ``"ode"`` are the two methods of
    Fazzi, Guglielmi and Markovsky. The problem is not convex: the least distance lies between
    the result's ``lower_bound`` and its ``distance``.
    """
    check_method(method, ("auto", "subspace", "ode"))
    problem = Problem(read_polynomials(name_polynomials(polys)), side, fixed)
    degree = read_integer(degree, "degree")
    lowest = min(length for length, _, _ in problem.shapes) - 1
    if not 1 <= degree <= lowest:
        raise ValueError(
            f"degree must be at least 1 and at most the lowest degree in polys, {lowest}, "
            f"not {degree}"
        )
    if starts is not None and (starts := read_integer(starts, "starts")) < 1:
        raise ValueError(f"starts must be at least 1, not {starts}")
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(f"seed must be an integer from 0 on, not {seed!r}") from None
    with reporting(progress, "common_factor") as report:
        result = find_factor(problem, degree, method, rng, starts, report)
    if not result.converged:
        warn_unconverged(
            f"the {method!r} method did not converge: the result has the common factor, "
            "but nearer polynomials may have one too"
        )
    return result


def find_factor(
    problem: Problem,
    degree: int,
    method: str,
    rng: np.random.Generator,
    starts: int | None,
    report: Callable[[float], object] | None,
) -> CommonFactor:
    sylvester = Sylvester(problem)
    point, lower_bound = sylvester.subspace_method(problem.data, degree)
    steps, converged, promised = np.empty((0, 2)), True, np.inf
    if method == "ode":
        flow, change, converged = _follow_flow(problem, sylvester, problem.rows * degree, report)
        point = _extract(problem, sylvester, change, degree)
        steps = np.array(flow.steps) * problem.scale
        promised = 2 * (norm(change) + float(flow.tolerance)) + 1e-9

    cofactors, nearest = FactorDistance(problem, degree, WEIGHTS[-1]).solve(point)
    # If the mask constrains the factor itself, the other methods need a descent to satisfy it.
    if method == "auto" or problem.violation(nearest) > FEASIBLE / 100:
        best = _descend(problem, degree, point, rng, starts if method == "auto" else 1, report)
        if method != "auto" and best.cost == np.inf:
            best = _descend(problem, degree, point, rng, starts, report)
        converged = converged and best.converged
        found = FactorDistance(problem, degree, best.weight).solve(best.point)
        if _rank(problem, found[1]) <= _rank(problem, nearest):
            point, (cofactors, nearest) = best.point, found
    if problem.violation(nearest) > FEASIBLE:
        raise ValueError(
            f"found no polynomials with a common factor of degree {degree} "
            "that keep the coefficients marked in fixed"
        )

    factor = point[:, : problem.rows].reshape(degree + 1, problem.rows, problem.rows)
    leading = factor[-1]
    if monic := _has_monic_form(problem, factor, cofactors, nearest):
        factor, cofactors = factor @ np.linalg.inv(leading), leading @ cofactors
        factor[-1] = np.eye(problem.rows)
    polynomials, distance = problem.finish(nearest)
    # The flow can reach the corank without reaching a factor of this degree.
    converged = bool(converged and distance / problem.scale <= promised)
    return CommonFactor(
        factor=from_block(factor, problem.side, all(problem.scalar)),
        cofactors=problem.export(cofactors * problem.scale, degree),
        nearest=polynomials,
        distance=distance,
        lower_bound=lower_bound * problem.scale,
        converged=converged,
        history=History(steps[:, 0], steps[:, 1]),
        monic=monic,
        side=problem.side,
        method=method,
    )


def _follow_flow(
    problem: Problem, sylvester: Sylvester, corank: int, report: Callable[[float], object] | None
) -> tuple[Flow, Array, bool]:
    """The two-level method with explicit steps, and afresh with implicit ones if those stall."""
    flow = Flow(problem, sylvester, corank)
    change, converged = two_level(flow, report)
    jacobian_size = sylvester.height * corank * problem.data.size
    if (converged and not flow.stalled) or jacobian_size > _MAX_JACOBIAN_SIZE:
        return flow, change, converged
    stiff = StiffFlow(problem, sylvester, corank)
    other, other_converged = two_level(stiff, report)
    if other_converged and (not converged or norm(other) < norm(change)):
        return stiff, other, True
    return flow, change, converged


def _extract(problem: Problem, sylvester: Sylvester, change: Array, degree: int) -> Array:
    """The factor of the perturbed polynomials.

    Their singular values are small, not zero, and the subspace method can magnify what is left.
    So its factor is refined, against the perturbed polynomials.
    """
    perturbed = copy(problem)
    perturbed.data = problem.data + change
    start, _ = sylvester.subspace_method(perturbed.data, degree)
    minima = minimize(FactorDistance(perturbed, degree, WEIGHTS[1]), start[None])
    return np.asarray(minima.points[0])


def _has_monic_form(problem: Problem, factor: Array, cofactors: Array, nearest: Array) -> bool:
    left, values, right = np.linalg.svd(factor[-1])
    # Dividing by the leading coefficient must leave at least half of the digits of C·X.
    growth = max(1.0, np.abs(cofactors).max()) if problem.rows > 1 else 1.0
    if values[-1] <= max(1e-8 * growth * values[0], 1e-14):
        return False
    if values[-1] > 1e-4 * values[0]:
        return True
    # Multiple zeros at infinity are found only roughly: see if a singular factor does as well.
    singular = factor.copy()
    singular[-1] -= values[-1] * np.outer(left[:, -1], right[-1])
    objective = FactorDistance(problem, len(factor) - 1, WEIGHTS[-1])
    infeasible, distance = _rank(problem, objective.solve(singular.reshape(-1, problem.rows))[1])
    return infeasible or distance > problem.finish(nearest)[1] + 1e-14 * problem.scale


def _rank(problem: Problem, nearest: Array) -> tuple[bool, float]:
    """Feasible before infeasible, then near before far."""
    return problem.violation(nearest) > FEASIBLE, problem.finish(nearest)[1]


def _descend(
    problem: Problem,
    degree: int,
    first: Array,
    rng: np.random.Generator,
    starts: int | None,
    report: Callable[[float], object] | None,
) -> Solution:
    """The best minimum from ``first`` and from ``starts - 1`` other points."""
    unknowns, height = problem.rows**2 * degree, problem.data[..., 0].size
    size = 64 * (problem.data.size * unknowns + height**2)
    require_memory(2 * size, "the search for a common factor")
    if starts is None:
        work = (problem.data.size + 4 * unknowns) * unknowns**2 + height**3
        # With one spare column, as in a single-input system, local minima are more numerous.
        extra = len(problem.degrees) == problem.rows + 1
        wanted = min(_STARTS_PER_ZERO * (max(problem.rows * degree, 2) + extra), _MOST_STARTS)
        starts = int(np.clip(_STEP_BUDGET / work, _FEWEST_STARTS, wanted))
    objective_for = partial(FactorDistance, problem, degree)
    constrained = bool(problem.fixed.any())
    batch = min(max(_BATCH_BYTES // size, 1), 2 * _MOST_STARTS)
    solutions = []
    for done in range(0, starts, batch):
        if report:
            report(done / starts)
        given = first[None] if done == 0 else first[None][:0]
        others = _other_starts(problem, degree, min(batch, starts - done) - len(given), rng)
        solutions.append(search(objective_for, np.concatenate([given, others]), constrained))
    return min(solutions, key=lambda solution: solution.cost)


def _other_starts(problem: Problem, degree: int, count: int, rng: np.random.Generator) -> Array:
    """Up to half are the nearest of many factors through candidate zeros; the rest are random."""
    if count == 0:
        return random_factors(problem.rows, degree, 0, rng)
    guided = np.concatenate([factors_from_zeros(problem, degree, count, rng) for _ in range(2)])
    costs = FactorDistance(problem, degree, WEIGHTS[1]).costs(guided)
    guided = guided[np.argsort(costs)[: max(count // 2, min(count, _FEWEST_STARTS))]]
    return np.concatenate([guided, random_factors(problem.rows, degree, count - len(guided), rng)])
