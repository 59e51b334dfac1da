"""From the variables of one or more files to a state-space model."""

import contextlib
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from kalmanform._io.arrays import real_array
from kalmanform._io.context import Array, Context, Script, Variables
from kalmanform._io.errors import BadFileError, check_size, naming, quote
from kalmanform._io.formats import read_variables
from kalmanform._io.matlab_text import read_matlab_text
from kalmanform._io.settings import (
    read_descriptor,
    read_modulus,
    read_sampling_time,
    read_state_names,
)
from kalmanform._system import Model

FilePath: TypeAlias = str | os.PathLike[str]

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def load(
    path: FilePath,
    B: FilePath | None = None,
    C: FilePath | None = None,
    D: FilePath | None = None,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    index: bool | None = None,
    sparse: bool = False,
) -> Model:
    """Read a state-space model from one file, or from a file for each matrix.

    The format is recognised by content: MATLAB ``.mat``, ``.npz``, ``.npy``, Matrix Market, JSON,
    ``.xlsx``, MATLAB-style text, or CSV and its kin. Decimal text is read exactly. A file's only
    matrix is A, unless the file is passed as ``B``, ``C`` or ``D``.

    The options settle tables that can be read in two ways: ``decimal`` is ``"."`` or ``","``,
    ``delimiter`` separates the cells, and ``header`` and ``index`` say whether a first row or
    column of numbers holds labels.

    Raises ValueError, naming the file, row and column, for a file that cannot be read.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if delimiter is not None:
        delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '+-."\r\n':
            raise ValueError(
                "delimiter must be 'tab', 'space' or one character that is no part of a number, "
                f"not {delimiter!r}"
            )
    own_files = {
        role: file for role, file in zip("BCD", (B, C, D), strict=True) if file is not None
    }
    context = Context(decimal, delimiter, header, index, sparse, lone_file=not own_files)

    main = _Source(path, "A", context)
    matrices = {"A": main.read("A", {})}
    sources = {"A": main}
    context.states = matrices["A"].shape[0]
    for role in "BCD":
        source = _Source(own_files[role], role, context) if role in own_files else main
        stale = role == "D" and source is main and own_files  # it fits another B or C
        if source.has(role) and not stale:
            read = source.read if role in own_files else source.read_if_meant
            matrix = read(role, matrices)
            if matrix is not None and (0 not in matrix.shape or role == "B"):
                matrices[role], sources[role] = matrix, source

    for source in dict.fromkeys(sources.values()):
        with naming(source.name):
            descriptor = read_descriptor(source.variables, context.states, context.notes)
        if descriptor is not None:
            matrices["E"], sources["E"] = descriptor, source
            break
    with naming(main.name):
        dt = read_sampling_time(main.variables, context.notes)
        modulus = read_modulus(main.variables, context.notes)
    return Model(
        matrices["A"],
        matrices.get("B"),
        matrices.get("C"),
        matrices.get("D"),
        E=matrices.get("E"),
        states=read_state_names(main.variables, context.states),
        dt=dt,
        modulus=modulus,
        sources={role: source.name for role, source in sources.items()},
        notes=tuple(context.notes),
    )


class _Source:
    """A file that was given for one matrix, and may hold the others too."""

    def __init__(self, path: FilePath, role: str, context: Context) -> None:
        self.name = os.fspath(path)
        self._context = context
        with naming(self.name):
            found: Variables | Script = read_variables(Path(path), context)
            if isinstance(found, Script):
                found = read_matlab_text(found.text, script=found.suffix == ".m")
            self.variables = _model_variables(found, role)
        if len(found) == 1 and (name := next(iter(found))).upper() in set("ABCD") - {role}:
            context.notes.append(f"{role}: the file's only matrix is taken, though named {name}")

    def has(self, role: str) -> bool:
        return role in self.variables or role.lower() in self.variables

    def read(self, role: str, others: Mapping[str, Array]) -> Array:
        """The matrix for this role, in a shape that fits the others."""
        self._context.role = role
        name = role if role in self.variables else role.lower()
        with naming(self.name):
            with naming(name if len(self.variables) > 1 else None):
                array = real_array(self.variables[name]())
            if role == "A" and self._context.lone_file and len(self.variables) == 1:
                return array.reshape(-1, 1) if array.ndim < 2 else array  # it may be any matrix
            return _fit(role, array, others)

    def read_if_meant(self, role: str, others: Mapping[str, Array]) -> Array | None:
        """Beside a capital A and B, a small c or d may as well be a damping or a length."""
        if role in self.variables or not self.variables.keys() >= {"A", "B"}:
            return self.read(role, others)
        with contextlib.suppress(BadFileError):
            if math.prod(np.shape(self.variables[role.lower()]())) != 1:
                return self.read(role, others)
        self._context.notes.append(f"the variable {role.lower()} is not taken for {role}")
        return None


def _model_variables(variables: Variables, role: str) -> Variables:
    """The variables beside the one named ``role``, which may be the fields of a structure."""
    holders = [name[:-1] for name in variables if name.rpartition(".")[2].upper() == role]
    holders = [""] if "" in holders else list(dict.fromkeys(holders))
    if len(holders) > 1:
        first, second = (quote(holder + role) for holder in holders[:2])
        raise BadFileError(f"there are several models, {first} and {second}; save just one")
    if holders:
        prefix = holders[0]
        return {
            name.removeprefix(prefix): read
            for name, read in variables.items()
            if name.startswith(prefix)
        }
    if not variables:
        raise BadFileError("there are no numbers in it")
    if len(variables) == 1 and "E" not in variables:
        return {role: next(iter(variables.values()))}
    names = ", ".join(map(quote, list(variables)[:8])) + ", ..." * (len(variables) > 8)
    raise BadFileError(f"no variable is named {role}; there is only {names}")


def _fit(role: str, array: Array, others: Mapping[str, Array]) -> Array:
    """Shape a vector or an empty array as its role needs, and check the sizes.

    A sparse matrix stays sparse, so ``size``, which counts only its stored entries, is not used.
    """
    if role == "A":
        matrix = array.reshape(0, 0) if array.shape == (0,) else _as_matrix(array)
        if matrix.shape[0] != matrix.shape[1]:
            raise BadFileError(f"A must be square, but it is {_size(matrix)}")
        return matrix
    if role == "D":
        return _fit_feedthrough(array, others)

    n = others["A"].shape[0]
    matrix = _as_matrix(array if role == "B" else array.T)  # so that it has n rows
    if 0 in matrix.shape and matrix.shape[0] != n:
        matrix = np.zeros((n, 0), dtype=matrix.dtype)
    elif matrix.shape == (1, n):  # programs differ in how they save a vector
        matrix = matrix.T
    if matrix.shape[0] != n:
        lines = "rows" if role == "B" else "columns"
        size = _size(_as_matrix(array))
        raise BadFileError(f"{role} must have {n} {lines}, as A has, but it is {size}")
    return matrix if role == "B" else matrix.T


def _fit_feedthrough(array: Any, others: Mapping[str, Array]) -> Array:
    if "B" not in others or "C" not in others or 0 in array.shape:
        return _as_matrix(array)
    shape = others["C"].shape[0], others["B"].shape[1]
    if math.prod(array.shape) == 1 and not array.sum():  # D = 0, whatever its size
        check_size(shape, listed=others["B"].size + others["C"].size)
        return np.zeros(shape, dtype=array.dtype)
    if [side for side in array.shape if side != 1] == [side for side in shape if side != 1]:
        fitted: Array = array.reshape(shape)
        return fitted
    size = _size(_as_matrix(array))
    raise BadFileError(f"D must be {shape[0]} x {shape[1]} to fit C and B, but it is {size}")


def _as_matrix(array: Array) -> Array:
    return array if array.ndim == 2 else array.reshape(1, math.prod(array.shape))


def _size(matrix: Array) -> str:
    return " x ".join(map(str, matrix.shape))
