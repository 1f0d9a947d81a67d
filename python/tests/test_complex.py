"""Complex results, parameters and starts."""

import cmath
import pickle

import numpy as np
from pytest import approx

import fbpc

WAVE = "k = 2i; u'' = k*u; u(0) = 1; u(inf) = 0"


def test_results_and_profiles_are_complex():
    solution, x = fbpc.solve(WAVE), np.array([0.5, 2])
    assert solution["u'(0)"] == approx(-1 - 1j, rel=1e-9)
    assert solution.values["im(u'(0))"] == approx(-1, rel=1e-9)
    assert solution.at(x)["u"] == approx(np.exp(-(1 + 1j) * x), rel=1e-9)
    assert solution.at(1.0)["u"] == approx(cmath.exp(-1 - 1j), rel=1e-9)


def test_a_parameter_may_be_complex():
    problem = pickle.loads(pickle.dumps(fbpc.Problem(WAVE, params={"k": np.complex128(3 + 4j)})))
    assert problem.parameters["k"] == 3 + 4j
    assert problem.solve()["u'(0)"] == approx(-2 - 1j, rel=1e-9)


def test_a_table_has_complex_columns_whatever_it_shows():
    text = "a = 1; unknown E; -u'' + i*a*u = E*u; u(0) = u(pi) = 0; iterate"
    a = np.linspace(1, 1.1, 12)
    table = fbpc.sweep(text, {"a": a}, show=["E"])
    assert table["E"] == approx(1 + 1j * a, rel=1e-9)


def test_a_start_may_be_complex():
    x = np.linspace(0, np.pi, 30)
    text = "unknown E; -u'' + i*u = E*u; u(0) = u(pi) = 0; u'(0) = 2i; iterate"
    solution = fbpc.solve(text, start={"x": x, "u": 1j * np.sin(2 * x), "E": 4.2 + 1j})
    assert solution["E"] == approx(4 + 1j, rel=1e-9)
