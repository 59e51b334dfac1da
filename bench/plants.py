"""Transfer functions, zeros and mass matrices on public models, beside floating-point peers.

    python bench/plants.py BOEING_767 RAIL_1357

The files are example 1.9 of SLICOT's CTDSX collection, and the Oberwolfach steel profile.
"""

import argparse

import control
import numpy as np
import slycot
from threadpoolctl import threadpool_limits
from timing import best_time, print_table

import kalmanform as kf


def rows(boeing: kf.Model, rail: kf.Model):
    plant = control.ss(*(matrix.astype(float) for matrix in (boeing.A, boeing.B, boeing.C)), 0)

    def staircase() -> int:
        a, b = (np.linalg.solve(rail.E, matrix) for matrix in (rail.A, rail.B))
        return slycot.ab01nd(*b.shape, a, b)[2]

    tasks = {
        "Boeing 767, transfer function": (lambda: kf.transfer_function(boeing), plant.to_tf),
        "Boeing 767, zeros": (lambda: kf.zero_polynomial(boeing), plant.zeros),
        "Rail with E, dimension": (lambda: kf.controllable_dimension(rail), staircase),
    }
    for name, (ours, peer) in tasks.items():
        exact, rounded = best_time(ours), best_time(peer)
        yield name, exact, rounded, exact / rounded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boeing")
    parser.add_argument("rail")
    files = parser.parse_args()
    with threadpool_limits(1):
        header = ["Task", "Exact, s", "SLICOT in doubles, s", "Ratio"]
        print_table(header, rows(kf.load(files.boeing), kf.load(files.rail)))


if __name__ == "__main__":
    main()
