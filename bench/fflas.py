"""FFLAS-FFPACK as a peer. Debian: fflas-ffpack libgivaro-dev libopenblas-dev."""

import functools
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_info

SOURCE = Path(__file__).with_name("fflas_driver.cpp")
BUILD = SOURCE.parents[1] / "build" / "fflas"
# Each field type, and the primes that it is worth trying on.
FIELDS = {
    "ModularBalanced<float>": range(2**12),
    "Modular<float>": range(2**12),
    "ModularBalanced<double>": range(2**26),
    "Modular<double>": range(2**26),
    "ModularBalanced<int64_t>": range(2**26, 2**32),
}
BLOCKS = (60, 30, 100, 150, 0)


@dataclass(frozen=True)
class Setting:
    field: str
    variant: int  # see fflas_driver.cpp

    def __str__(self) -> str:
        return f"{self.field}, variant {self.variant}"


@dataclass(frozen=True)
class Run:
    seconds: float
    setting: Setting
    answer: list[int]


@functools.cache
def driver(field: str) -> Path | None:
    """The compiled driver, or None where it cannot be built."""
    program = BUILD / "".join(filter(str.isalnum, field))
    if not program.exists() or program.stat().st_mtime < SOURCE.stat().st_mtime:
        BUILD.mkdir(parents=True, exist_ok=True)
        command = ["c++", "-O3", "-march=native", "-DNDEBUG", f"-DFIELD={field}", str(SOURCE)]
        command += ["-o", str(program), "-lopenblas", "-lgivaro", "-lgmpxx", "-lgmp"]
        try:
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            return None
    return program


def run(operation: str, a: NDArray[np.uint64], p: int, setting: Setting, limit: float = 60) -> Run:
    """One run, on as many threads as NumPy's BLAS has."""
    environment = dict(os.environ)
    # The system's OpenBLAS may be too old to recognise the processor; NumPy's is newer.
    for library in threadpool_info():
        if library["internal_api"] == "openblas":
            environment["OPENBLAS_CORETYPE"] = library["architecture"]
            environment["OPENBLAS_NUM_THREADS"] = str(library["num_threads"])
    command = [driver(setting.field), operation, p, *a.shape, setting.variant]
    output = subprocess.run(
        list(map(str, command)),
        input=a.tobytes(),
        capture_output=True,
        check=True,
        env=environment,
        timeout=limit,
    )
    _, seconds, *answer = output.stdout.decode().split()
    return Run(float(seconds), setting, [int(number) for number in answer])


def settings(operation: str, p: int, order: int) -> list[Setting]:
    """All that are worth trying; none where FFLAS-FFPACK is missing or has no type for p."""
    # For p below the order, the library itself turns to LU-Krylov.
    variants = {"charpoly": BLOCKS if p >= order else (0,), "rref": (1, 0)}.get(operation, (0,))
    fields = [field for field, primes in FIELDS.items() if p in primes and driver(field)]
    return [Setting(field, variant) for field in fields for variant in variants]


def best_run(operation: str, a: NDArray[np.uint64], p: int) -> Run | None:
    """The fastest run over field types and algorithms. The winner gets a second run."""
    runs: list[Run] = []
    limit = 120.0
    for setting in settings(operation, p, len(a)):
        try:
            runs.append(run(operation, a, p, setting, limit))
        except subprocess.TimeoutExpired:
            continue
        limit = min(limit, 1.1 * runs[-1].seconds + 0.3)
    if not runs:
        return None
    best = min(runs, key=lambda done: done.seconds)
    return min(best, run(operation, a, p, best.setting, 120), key=lambda done: done.seconds)
