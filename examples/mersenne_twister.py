"""The Mersenne Twister as a matrix: prove its period, and jump 2**128 steps ahead.

MT19937 keeps 624 words of 32 bits. Of the oldest only the top bit counts, which leaves 19937 bits
of state. A step is linear over GF(2), so it is a matrix: 50 MB as packed bits.
"""

import numpy as np
import scipy.sparse

from kalmanform import gf

WORDS, MIDDLE, TWIST = 624, 397, 0x9908B0DF
UNUSED = 31  # the low bits of the oldest word


def step_matrix() -> gf.BitMatrix:
    """Drop the oldest word x₀, and append x₃₉₇ ^ (y >> 1) ^ (TWIST if y is odd).

    Here y is the top bit of x₀ with the low 31 bits of x₁. Bit i of word w has number 32 w + i.
    """
    newest = 32 * (WORDS - 1)
    y = [*range(32, 63), 31]
    ones = [(bit, bit + 32) for bit in range(UNUSED, newest)]
    ones += [(newest + i, 32 * MIDDLE + i) for i in range(32)]
    ones += [(newest + i, y[i + 1]) for i in range(31)]
    ones += [(newest + i, y[0]) for i in range(32) if TWIST >> i & 1]
    rows, columns = np.array(ones).T - UNUSED
    return gf.BitMatrix(scipy.sparse.coo_array((np.ones(len(ones), int), (rows, columns))))


def state_of(generator: np.random.MT19937) -> np.ndarray:
    """The bits of a generator that has used up its block of 624 outputs."""
    state = generator.state["state"]
    assert state["pos"] == WORDS
    return np.unpackbits(state["key"].astype("<u4").view(np.uint8), bitorder="little")[UNUSED:]


def generator_at(state: np.ndarray) -> np.random.MT19937:
    bits = np.concatenate([np.zeros(UNUSED, np.uint8), state.astype(np.uint8)])
    key = np.packbits(bits, bitorder="little").view("<u4")
    generator = np.random.MT19937()
    generator.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": WORDS}}
    return generator


A = step_matrix()
generator = np.random.MT19937(2024)
generator.random_raw(WORDS - generator.state["state"]["pos"])
start = state_of(generator)

# If one state goes through all 2**n − 1 non-zero states, so does every other.
assert gf.period(A, start) == 2 ** len(A) - 1
print(f"The period is 2**{len(A)} - 1.")

generator.random_raw(1000)
jumped = generator_at(gf.matrix_power(A, 1000, start))
assert np.array_equal(jumped.random_raw(2000), generator.random_raw(2000))
print("A jump of 1000 steps agrees with NumPy's generator.")

far = generator_at(gf.matrix_power(A, 2**128, start))
print("After 2**128 steps come", *far.random_raw(3))
