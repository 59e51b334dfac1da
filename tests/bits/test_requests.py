"""Questions about bits that people asked in public, with their published answers."""

import runpy
import zlib
from pathlib import Path

import flint
import numpy as np
import pytest

import kalmanform as kf
from kalmanform import gf


def bits_of(number, count):
    return [number >> i & 1 for i in range(count)]


def number_of(bits):
    return sum(int(bit) << i for i, bit in enumerate(bits))


def matrix_of(step, count):
    return gf.BitMatrix([bits_of(step(1 << j), count) for j in range(count)]).T


def fibonacci_register(count, taps):
    return matrix_of(lambda s: s >> 1 | sum(s >> tap for tap in taps) % 2 << count - 1, count)


def xoroshiro128(state):
    def rotated(word, count):
        return (word << count | word >> 64 - count) % 2**64

    first = state % 2**64
    mixed = first ^ state >> 64
    return rotated(first, 24) ^ mixed ^ (mixed << 16) % 2**64 | rotated(mixed, 37) << 64


def test_a_tall_system():
    assert gf.solve_any([[1], [0]], [[1], [0]], modulus=2).tolist() == [[1]]


def test_a_linear_complexity_above_half_the_length():
    assert len(gf.linear_recurrence([0, 0, 0, 0, 0, 1, 0, 0, 0, 1], modulus=2)) - 1 == 6


def test_a_register_with_bad_taps():
    a = fibonacci_register(14, [0, 1])
    polynomial = kf.charpoly(a)
    assert np.flatnonzero(polynomial).tolist() == [0, 1, 14]
    factors = flint.nmod_poly(polynomial.tolist(), 2).factor()[1]
    assert sorted(factor.degree() for factor, _ in factors) == [2, 5, 7]
    assert gf.period(a, bits_of(1, 14)) == 11811


@pytest.mark.parametrize(("tap", "primitive"), [(2, False), (3, True)])
def test_which_tap_is_right(tap, primitive):
    a = fibonacci_register(17, [0, tap])
    assert np.flatnonzero(kf.charpoly(a)).tolist() == [0, tap, 17]
    assert (gf.period(a) == 2**17 - 1) == primitive


def test_xoroshiro128_and_its_jump_polynomial():
    a = matrix_of(xoroshiro128, 128)
    assert number_of(kf.charpoly(a)) == 340326553284594226574365246790349529089
    assert gf.period(a) == 2**128 - 1
    state = bits_of(1, 128)
    jump = gf.solve(gf.krylov(a, state, 128), gf.matrix_power(a, 2**64, state))
    assert number_of(jump) == 30615848492443384612112888152731243685


def test_the_crc_of_a_concatenation():
    zero_bit = matrix_of(lambda crc: crc >> 1 ^ 3988292384 * (crc & 1), 32)

    def combined(first, second, length):
        return number_of(gf.matrix_power(zero_bit, 8 * length, bits_of(first, 32))) ^ second

    assert combined(3984718326, 980881731, 5) == 222957957
    tail = bytes(range(256)) * 4001
    assert combined(zlib.crc32(b"head"), zlib.crc32(tail), len(tail)) == zlib.crc32(b"head" + tail)


def test_the_mersenne_twister(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "mersenne_twister.py"))
    assert "The period is 2**19937 - 1" in capsys.readouterr().out
