"""Look for structured inputs over the rationals that take far longer than random ones.

Usage: python bench/cliffs.py [targets | small | survey]. The options choose rows of the survey.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import families
import flint
import numpy as np
from families import FAMILIES, RANDOM, twice
from threadpoolctl import threadpool_limits
from timing import best_time, print_table

import kalmanform as kf

CALLS: dict[str, Callable[..., Any]] = {
    name: getattr(kf, name)
    for name in """
        controllable_dimension observable_dimension is_controllable is_observable
        controllability_indices observability_indices uncontrollable_polynomial
        unobservable_polynomial is_stabilizable is_detectable uncontrollable_modes
        unobservable_modes uncontrollable_combinations unobservable_directions charpoly minpoly
        invariant_factors modes minimal_input_matrix frobenius_form compressed_krylov kalman_form
        observable_form polycyclic_form kalman_decomposition minimal_realization transfer_function
        zero_polynomial
    """.split()  # noqa: SIM905
} | {
    "kalman_form(echelon)": partial(kf.kalman_form, basis="echelon"),
    "minpoly(v)": lambda model, **options: kf.minpoly(model, model.B[:, 0], **options),
    "T_inverse": lambda model, **options: kf.kalman_form(model, **options).T_inverse,
}

# A cliff takes this many times as long as each of three things: the same call on a random system,
# that system's characteristic polynomial, and the writing of its own result.
CLIFF = 10
SECONDS_PER_DIGIT = 1e-7
NOTICEABLE_SECONDS = 0.3


class Run(NamedTuple):
    """``digits`` is None if the call was refused or stopped, as ``note`` says."""

    seconds: float
    digits: float | None
    longest_silence: float
    note: str = ""


def digits_in(result: Any) -> float:
    if isinstance(result, int | Fraction):
        return 0.302 * (result.numerator.bit_length() + result.denominator.bit_length())
    if isinstance(result, np.ndarray):
        return sum(map(digits_in, result.flat))
    if isinstance(result, list | tuple):
        return sum(map(digits_in, result))
    if isinstance(result, kf.TransferFunction):
        return digits_in([result.numerators, result.denominators])
    if is_dataclass(result):
        return sum(digits_in(getattr(result, field.name)) for field in fields(result))
    return 0


def measure(call: str, model: kf.Model, limits: argparse.Namespace) -> Run:
    """Processor time. The progress callback notes each sign of life, and stops a slow call."""
    moments = [time.process_time()]

    def progress(_: float) -> None:
        moments.append(time.process_time())
        if moments[-1] - moments[0] > limits.seconds:
            raise TimeoutError

    result, note = None, ""
    try:
        result = CALLS[call](model, progress=progress, max_digits=limits.max_digits)
    except TimeoutError:
        note = "stopped"
    except ValueError as error:
        if "max_digits" not in str(error):
            raise
        note = "refused"
    moments.append(time.process_time())
    digits = None if note else digits_in(result)
    return Run(moments[-1] - moments[0], digits, float(np.diff(moments).max()), note)


def survey(arguments: argparse.Namespace) -> None:
    @cache
    def random_seconds(call: str, entries: str, n: int) -> float:
        return measure(call, RANDOM[entries](np.random.default_rng(0), n), arguments).seconds

    cliffs = []

    def rows(call: str, n: int) -> Iterator[tuple[float, tuple[object, ...]]]:
        for name in arguments.families:
            family = FAMILIES[name]
            run = measure(call, family.build(np.random.default_rng(0), n), arguments)
            random, charpoly = (random_seconds(x, family.entries, n) for x in (call, "charpoly"))
            per_digit = run.note or 1e6 * run.seconds / (1 + run.digits)
            row = (call, name, n, run.seconds, run.seconds / random, run.seconds / charpoly)
            row += (per_digit, run.longest_silence)
            excess = run.seconds / max(random, charpoly, SECONDS_PER_DIGIT * (run.digits or 0))
            if run.note == "stopped" or (excess > CLIFF and run.seconds > NOTICEABLE_SECONDS):
                cliffs.append(row)
            yield run.seconds, row

    def shown() -> Iterator[tuple[object, ...]]:
        for call in arguments.calls:
            measured = [row for n in arguments.sizes for row in rows(call, n)]
            yield from (row for _, row in (measured if arguments.all else [max(measured)]))

    header = ["call", "family" if arguments.all else "slowest family", "n", "seconds", "÷ random"]
    header += ["÷ random charpoly", "µs per digit", "longest silence (s)"]
    print_table(header, shown())
    print(f"\n{len(cliffs)} cliffs")
    if cliffs:
        print_table(header, cliffs)


def targets() -> Iterator[tuple[object, ...]]:
    rng = np.random.default_rng(0)
    twins = families.everywhere(rng, twice(families.normal(rng, 50)))
    smaller_twins = families.everywhere(rng, twice(families.normal(rng, 30)))
    grid = families.at_nodes(-0.1 * families.grid(15), 17)
    for name, call, model, target in (
        ("−0.1 × grid Laplacian, 15 × 15", kf.controllable_dimension, grid, 2),
        ("diag(S, S), 50 × 50 doubles", kf.controllable_dimension, twins, 0.5),
        ("diag(S, S), 30 × 30 doubles", kf.kalman_decomposition, smaller_twins, 5),
        ("two chains of 50 masses", kf.minpoly, twice(families.masses(rng, 50)), 3),
        ("two Jordan blocks of 300", kf.minpoly, twice(families.jordan(300)), 1),
        ("diag(M, M), 1100 bits", kf.minpoly, twice(families.long_integers(rng, 30, 1100)), 2),
        ("Laplacian of a ring of 400", kf.frobenius_form, families.ring(400), 4),
        ("two Jordan blocks of 200", kf.frobenius_form, twice(families.jordan(200)), 4),
    ):
        start, note = time.process_time(), ""
        try:
            call(model)
        except ValueError:
            note = ", refused by max_digits"
        seconds = time.process_time() - start
        yield name, call.__name__ + note, seconds, target, seconds / target


def small() -> Iterator[tuple[object, ...]]:
    import control

    rng = np.random.default_rng(0)
    a, (s, b) = families.digits(rng, 20, 20), (families.digits(rng, 4, k) for k in (4, 1))
    for name, ours, peer, theirs in (
        (
            "charpoly, n = 20",
            partial(kf.charpoly, a),
            "fmpz_mat.charpoly",
            flint.fmpz_mat(a.tolist()).charpoly,
        ),
        (
            "is_controllable, n = 4",
            partial(kf.is_controllable, s, b),
            "matrix_rank(ctrb)",
            lambda: np.linalg.matrix_rank(control.ctrb(s, b)),
        ),
    ):
        mine, other = (1e6 * best_time(run, repeats=2000) for run in (ours, theirs))
        yield name, mine, peer, other, mine / other, 1.5


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["targets", "small", "survey"])
    parser.add_argument("--calls", nargs="+", default=list(CALLS), choices=CALLS, metavar="CALL")
    parser.add_argument(
        "--families", nargs="+", default=list(FAMILIES), choices=FAMILIES, metavar="FAMILY"
    )
    parser.add_argument("--sizes", nargs="+", type=int, default=[16, 40])
    parser.add_argument("--seconds", type=float, default=10, help="stop a call after this long")
    parser.add_argument("--max-digits", type=float, default=3e6)
    parser.add_argument("--all", action="store_true", help="print every row of the survey")
    chosen = parser.parse_args()
    kf.set_num_threads(1)
    warnings.simplefilter("ignore", kf.RoundingWarning)
    kf.minpoly(twice(families.jordan(2)))  # imports what the first call would
    with threadpool_limits(1):
        if chosen.part in (None, "targets"):
            print_table(("input", "call", "seconds", "target", "÷ target"), targets())
        if chosen.part in (None, "small"):
            print_table(("call", "µs", "peer", "its µs", "÷ peer", "target"), small())
        if chosen.part in (None, "survey"):
            survey(chosen)
