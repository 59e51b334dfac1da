"""The Krylov operations over any field, from its product, echelon form and linear solver."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from kalmanform._fields.interface import Array, Field, Matrix
from kalmanform._fields.subspaces import other_indices
from kalmanform._records import Basis, Chains, KalmanBlocks


@dataclass(frozen=True, kw_only=True)
class GenericField(Field):
    """A field that supplies its storage and arithmetic, and overrides what it can do faster."""

    def krylov(self, a: Matrix, v: Matrix, count: int) -> Array:
        blocks = [self.array(v)]
        for power in range(1, count):
            blocks.append(self.during(power / count, power / count).multiply(a, blocks[-1]))
        return np.hstack(blocks)[:, : count * v.shape[1]]

    def compressed_krylov(
        self, a: Matrix, b: Matrix, method: str = "auto"
    ) -> tuple[tuple[int, ...], Array]:
        chains = self.krylov_chains(a, b, method)
        assert chains.vectors is not None
        return chains.degrees, chains.vectors

    def krylov_chains(
        self, a: Matrix, b: Matrix, method: str = "auto", *, vectors: bool = True
    ) -> Chains:
        degrees, basis = _keller_gehrig(self.during(0, 0.8), a, b)
        field = self.during(0.8, 1)
        # What follows each chain: a times its last vector, or the column of b if it has none.
        ends = self.array(b).copy()
        used = np.flatnonzero(degrees)
        ends[:, used] = field.multiply(a, basis[:, np.cumsum(degrees, dtype=np.intp)[used] - 1])
        relations = field.rref(np.hstack([basis, ends])).rows[:, basis.shape[1] :]
        return Chains(degrees, basis if vectors else None, relations)

    def charpoly(self, a: Matrix, method: str = "auto") -> Array:
        chains = self.krylov_chains(a, self.identity(a.shape[0]), method, vectors=False)
        product = self.polynomial(self.identity(1)[0])
        for j, stop in enumerate(accumulate(chains.degrees)):
            relation = chains.relations[stop - chains.degrees[j] : stop, j]
            product *= self.polynomial(monic_from_relation(self, relation))
        return self.coefficients(product)

    def kalman_form(
        self, a: Matrix, inputs: Matrix | None, *, basis: Basis = "krylov", method: str = "auto"
    ) -> KalmanBlocks:
        n = a.shape[0]
        b = self.identity(n) if inputs is None else self.array(inputs)
        degrees, vectors = self.during(0, 0.7).compressed_krylov(a, b, method)
        echelon = self.during(0.7, 0.8).rref(vectors.T)
        units = self.identity(n)[:, other_indices(echelon.pivots, n)]
        t = np.hstack([echelon.rows.T if basis == "echelon" else vectors, units])
        images = self.during(0.8, 0.85).multiply(a, t)
        blocks = self.during(0.85, 1).solve(t, images if inputs is None else np.hstack([images, b]))
        new_b = None if inputs is None else blocks[:, n:]
        return KalmanBlocks(sum(degrees), degrees, t, blocks[:, :n], new_b)

    def controllable_dimension(self, a: Matrix, b: Matrix) -> int:
        return sum(self.krylov_chains(a, b, vectors=False).degrees)

    def controllable_subspace(self, a: Matrix, b: Matrix) -> tuple[Array, tuple[int, ...]]:
        _, vectors = self.during(0, 0.8).compressed_krylov(a, b)
        n, rank = vectors.shape
        if rank == n:
            return self.identity(n), tuple(range(n))
        echelon = self.during(0.8, 1).rref(vectors.T)
        return echelon.rows.T, echelon.pivots

    def kronecker_degrees(self, a: Matrix, b: Matrix) -> tuple[int, ...]:
        return _keller_gehrig(self, a, b, powers_first=True)[0]

    def dimension_bound(self, a: Matrix, b: Matrix, attempt: int = 0) -> int:
        return self.controllable_dimension(a, b)


def monic_from_relation(field: Field, relation: Array) -> Array:
    """The coefficients of xᵈ − Σ relation[i] xⁱ."""
    return np.concatenate([field.negate(relation), field.identity(1)[0]])


def _keller_gehrig(
    field: Field, a: Matrix, b: Matrix, *, powers_first: bool = False
) -> tuple[tuple[int, ...], Array]:
    """The degrees, and the first independent iterates of b, by doubling every unbroken chain.

    The iterates are ordered chain by chain or, with ``powers_first``, as in [b, ab, ...].
    """
    n, m = b.shape
    vectors, power_of_a = field.array(b), field.array(a)
    # Column k of `vectors` is a**powers[k] times column chains[k] of b.
    chains, powers = np.arange(m), np.zeros(m, dtype=np.intp)
    length, rounds = 1, n.bit_length() + 1
    while True:
        done = (length.bit_length() - 1) / rounds
        step = field.during(done, done)
        order = np.lexsort((chains, powers) if powers_first else (powers, chains))
        independent = order[list(step.rref(vectors[:, order]).pivots)]
        kept = _before_first_gap(independent, chains, powers)
        vectors, chains, powers = vectors[:, kept], chains[kept], powers[kept]
        degrees = np.bincount(chains, minlength=m)
        growing = np.flatnonzero(degrees[chains] == length)
        if not len(growing):
            return tuple(degrees.tolist()), vectors
        if length > 1:
            power_of_a = step.multiply(power_of_a, power_of_a)
        vectors = np.hstack([vectors, step.multiply(power_of_a, vectors[:, growing])])
        chains, powers = np.r_[chains, chains[growing]], np.r_[powers, powers[growing] + length]
        length *= 2


def _before_first_gap(independent: Array, chains: Array, powers: Array) -> list[int]:
    """Cut each chain at its first dependent vector; in mid-run a later one may be independent."""
    lengths: dict[int, int] = {}
    kept = []
    for k in independent.tolist():
        if powers[k] == lengths.get(chains[k], 0):
            lengths[chains[k]] = powers[k] + 1
            kept.append(k)
    return kept
