"""Time kf.load beside the readers of NumPy, SciPy and Python, at two sizes to show the growth.

Words on the command line, such as "script", select the rows whose names hold one of them.
"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
from timing import best_time, print_table

import kalmanform as kf

integer_loadtxt = partial(np.loadtxt, delimiter=",", dtype=np.int64)


def cases(folder: Path, n: int):
    """(name, file, the peer's name, the peer's reader) for files of n x n entries."""
    rng = np.random.default_rng(n)
    integers = rng.integers(0, 65521, (n, n))

    np.savetxt(path := folder / "integers.csv", integers, fmt="%d", delimiter=",")
    yield "CSV, integers", path, "loadtxt", integer_loadtxt

    header = ",".join(["", *map(str, range(n))])
    indexed = np.c_[np.arange(n), integers]
    np.savetxt(path, indexed, fmt="%d", delimiter=",", header=header, comments="")
    yield (
        "CSV, integers with header and index",
        path,
        "loadtxt",
        partial(integer_loadtxt, skiprows=1),
    )

    np.savetxt(path, rng.standard_normal((n, n)), fmt="%.4f", delimiter=",")
    yield "CSV, four decimals", path, "loadtxt (floats)", partial(np.loadtxt, delimiter=",")

    text = "\n".join(" ".join(map(str, row)) for row in integers.tolist())
    (path := folder / "integers.m").write_text(f"A = [\n{text}\n];\n")
    between_brackets = partial(np.loadtxt, dtype=np.int64, skiprows=1, max_rows=n)
    yield "MATLAB script, integers", path, "loadtxt", between_brackets

    (path := folder / "integers.json").write_text(json.dumps({"A": integers.tolist()}))
    yield (
        "JSON, integers",
        path,
        "json and array",
        lambda f: np.array(json.loads(f.read_text())["A"]),
    )

    scipy.io.savemat(path := folder / "floats.mat", {"A": integers / 7}, do_compression=True)
    yield "compressed .mat", path, "loadmat", scipy.io.loadmat


def rows(words):
    with tempfile.TemporaryDirectory() as folder:
        for n in (1000, 2000):
            for name, path, peer, read in cases(Path(folder), n):
                if words and not any(word in name for word in words):
                    continue
                ours = best_time(partial(kf.load, path), budget=1.5)
                theirs = best_time(partial(read, path), budget=1.5)
                yield name, n, ours, peer, theirs, ours / theirs


if __name__ == "__main__":
    print_table(("File", "n", "kf.load (s)", "Peer", "Peer (s)", "Ratio"), rows(sys.argv[1:]))
