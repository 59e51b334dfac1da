"""State-space objects of python-control, SciPy and SymPy, with the real packages."""

from fractions import Fraction

import control
import numpy as np
import pytest
import scipy.signal
import sympy
from sympy.physics.control import StateSpace as SymPyStateSpace

import kalmanform as kf

# The mode 0.5 is hidden from the input, and 0.25 from the output: stable only in discrete time.
A = [[-0.1, 1, 0], [0, 0.5, 0], [1, 0, 0.25]]
B = [[1], [0], [0]]
C = [[1, 1, 0]]
D = [[0.3]]

# Each with the time base that python-control should get back.
SYSTEMS = {
    "control": (control.ss(A, B, C, D), 0),
    "control, sampled": (control.ss(A, B, C, D, 0.1), 0.1),
    "control, period unknown": (control.ss(A, B, C, D, True), True),
    "control, time base unknown": (control.ss(A, B, C, D, None), None),
    "scipy": (scipy.signal.StateSpace(A, B, C, D), 0),
    "scipy, sampled": (scipy.signal.StateSpace(A, B, C, D, dt=0.1), 0.1),
    "scipy, period unknown": (scipy.signal.dlti(A, B, C, D), True),
    "scipy, period None": (scipy.signal.dlti(A, B, C, D, dt=None), True),
    "sympy": (SymPyStateSpace(*(sympy.nsimplify(sympy.Matrix(m)) for m in (A, B, C, D))), 0),
}
every_system = pytest.mark.parametrize(("system", "dt"), SYSTEMS.values(), ids=SYSTEMS)


@every_system
def test_a_system_stands_for_its_matrices(system, dt):
    assert kf.kalman_form(system) == kf.kalman_form(A, B)
    assert kf.kalman_form(A, B).verify(system)
    assert kf.compressed_krylov(system) == kf.compressed_krylov(A, B)
    assert kf.observable_form(system) == kf.observable_form(A, C)
    assert kf.controllable_dimension(system) == kf.observable_dimension(system) == 2
    assert kf.is_controllable(system) is kf.is_observable(system) is False
    assert kf.controllability_indices(system) == kf.observability_indices(system) == (2,)
    assert kf.uncontrollable_polynomial(system).tolist() == [Fraction(-1, 2), 1]
    assert kf.unobservable_polynomial(system).tolist() == [Fraction(-1, 4), 1]
    parts = kf.kalman_decomposition(system)
    assert (parts.sizes, parts.dt) == ((1, 1, 0, 1), dt)


@every_system
def test_the_sampling_time_chooses_the_stability_region(system, dt):
    assert kf.is_stabilizable(system) is kf.is_detectable(system) is bool(dt)
    assert kf.is_stabilizable(system, discrete=bool(dt)) is bool(dt)
    if dt is None:
        assert kf.is_stabilizable(system, discrete=True)
    else:
        with pytest.raises(ValueError, match="discrete"):
            kf.is_detectable(system, discrete=not dt)


@every_system
def test_a_python_control_system_comes_out(system, dt):
    small = kf.minimal_realization(system).to_statespace()
    assert isinstance(small, control.StateSpace)
    assert (small.nstates, small.dt, small.dt is True) == (1, dt, dt is True)
    for point in (2, 1j):
        assert small(point) == pytest.approx(control.ss(A, B, C, D)(point))


def test_a_static_gain_comes_out():
    small = kf.minimal_realization(control.ss(A, np.zeros((3, 2)), C, [[1, 2]])).to_statespace()
    assert (small.nstates, small.D.tolist()) == (0, [[1, 2]])
    assert kf.minimal_realization(small).D.tolist() == [[1, 2]]


def test_our_results_are_systems_that_keep_their_field():
    parts = kf.kalman_decomposition([[0, 1], [2, 0]], [1, 3], [1, 0], modulus=7)
    assert kf.kalman_form(parts).modulus == 7
    with pytest.raises(ValueError, match=r"GF\(7\)"):
        kf.is_controllable(parts, modulus=5)


def test_what_doubles_cannot_hold_does_not_come_out():
    with pytest.raises(ValueError, match=r"GF\(7\)"):
        kf.minimal_realization([[1]], [1], [1], modulus=7).to_statespace()
    with pytest.raises(ValueError, match="A has an entry too large"):
        kf.minimal_realization([["1e400"]], [1], [1]).to_statespace()
    with pytest.raises(ValueError, match="B has an entry too small"):
        kf.minimal_realization([[1]], ["1e-400"], [1]).to_statespace()


@pytest.mark.parametrize("system", [control.tf([1], [1, 1]), scipy.signal.lti([1], [1, 1])])
def test_a_transfer_function_has_no_states_to_control(system):
    with pytest.raises(TypeError, match="state-space system"):
        kf.is_controllable(system)
