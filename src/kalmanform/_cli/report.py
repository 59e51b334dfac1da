"""The facts about a system, as JSON data whose keys are the names of the functions."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from kalmanform import _structure
from kalmanform._cli.modes import describe_mode, factor_modes, json_numbers, root_finder
from kalmanform._cli.subject import Subject
from kalmanform._cli.symbols import describe_conditions
from kalmanform._io.schema import json_number
from kalmanform._rational.size import ResultTooLarge
from kalmanform._results import DecompositionSizes
from kalmanform._structure.decomposition import minimal_order
from kalmanform._structure.roots import RootFinder

Report: TypeAlias = dict[str, Any]

# Combinations of states that have more digits than this in all are found only for --full.
_READABLE_DIGITS = 10**6


class Side(NamedTuple):
    """The words for one of the two dual halves of the report."""

    matrix: str
    able: str
    ability: str
    remedy: str
    hidden_states: str


SIDES = (
    Side("B", "controllable", "controllability", "stabilizable", "uncontrollable_combinations"),
    Side("C", "observable", "observability", "detectable", "unobservable_directions"),
)


def analyse(subject: Subject) -> Report:
    """The exact facts. Without ``--full``, those that take long and that no one reads are None."""
    report = describe_system(subject)
    finder = root_finder(subject)
    if subject.roles == "A":
        return report | _analyse_matrix(subject, finder)
    for side in SIDES:
        if side.matrix in subject.roles:
            report |= _analyse_side(subject, side, finder)
    if subject.roles == "ABC":
        report |= describe_parts(report, _minimal_order(subject, report))
    return report


def describe_system(subject: Subject) -> Report:
    """The field, the time base and the sizes."""
    model, domain = subject.model, subject.field.domain
    return {
        "field": domain.name,
        "modulus": domain.modulus and json_number(domain.modulus),
        **({"generic": True} if domain.is_generic else {}),
        "discrete": None if domain.is_finite else subject.discrete,
        "states": subject.states,
        "inputs": None if model.B is None else model.B.shape[1],
        "outputs": None if model.C is None else model.C.shape[0],
        "state_labels": None if model.states is None else list(map(str, model.states)),
    }


def describe_parts(report: Report, order: int) -> Report:
    """The four sizes follow from the two dimensions and the minimal order, with no need for T."""
    controllable, observable = report["controllable_dimension"], report["observable_dimension"]
    neither = report["states"] - controllable - observable + order
    sizes = DecompositionSizes(controllable - order, order, neither, observable - order)
    return {
        "kalman_decomposition": {"sizes": sizes._asdict()},
        "minimal_realization": {"order": order},
    }


def _analyse_matrix(subject: Subject, finder: RootFinder) -> Report:
    invariants = subject.ask(_structure.invariant_factors)
    modes = [
        describe_mode(subject, factor) | {"blocks": list(factor.powers)}
        for factor in factor_modes(subject, invariants[::-1], finder)
    ]
    return {
        "modes": modes,
        "is_stable": _all_stable(subject, modes),
        "minimal_input_count": len(invariants),
    }


def _analyse_side(subject: Subject, side: Side, finder: RootFinder) -> Report:
    indices = subject.ask(getattr(_structure, f"{side.ability}_indices"))
    complete = sum(indices) == subject.states
    hidden, modes = np.ones(1, dtype=object), []
    states: list[Any] | None = [] if side.matrix == "B" else [[] for _ in range(subject.states)]
    if not complete:
        hidden = subject.ask(getattr(_structure, f"un{side.able}_polynomial"))
        modes = [describe_mode(subject, mode) for mode in factor_modes(subject, [hidden], finder)]
        states = _hidden_states(subject, side)
    return {
        f"is_{side.able}": complete,
        f"{side.able}_dimension": sum(indices),
        f"{side.ability}_indices": list(indices),
        f"un{side.able}_polynomial": json_numbers(hidden),
        f"un{side.able}_modes": modes,
        side.hidden_states: states,
        f"is_{side.remedy}": _all_stable(subject, modes),
        **describe_conditions(subject, side.ability),
    }


def _hidden_states(subject: Subject, side: Side) -> list[Any] | None:
    limit = {} if subject.patient else {"max_digits": _READABLE_DIGITS}
    try:
        return json_numbers(subject.ask(getattr(_structure, side.hidden_states), **limit))
    except ResultTooLarge:
        return None


def _all_stable(subject: Subject, modes: list[dict[str, Any]]) -> bool | None:
    verdicts = {mode.get("stable") for mode in modes}
    if False in verdicts:
        return False
    return None if subject.field.domain.is_finite or None in verdicts else True


def _minimal_order(subject: Subject, report: Report) -> int:
    dimensions = report["controllable_dimension"], report["observable_dimension"]
    if subject.states in dimensions:
        return int(min(dimensions))
    with subject.opened() as system:
        return minimal_order(system.field, system.state_space)
