"""Partial differential equations."""

import math
import pickle

import numpy as np
import pytest

import fbpc

HEAT = "var x, t; D = 2; u_t = D*u_xx; u(x, 0) = 0; u(0, t) = 1; u(inf, t) = 0; report flux = u_x(0, 3)"
MOUND = "var x, t; free s; u_t = (u*u_x)_x; u_x(0, t) = u(s(t), t) = 0; integral(u, x) = 1/2"


def exact(x, t, diffusivity=2):
    return np.vectorize(math.erfc)(x / np.sqrt(4 * diffusivity * t))


def test_a_solution_has_its_reduction_and_its_laws():
    solution = fbpc.solve(HEAT)
    assert solution["flux"] == pytest.approx(-1 / math.sqrt(6 * math.pi), abs=1e-10)
    assert solution.similarity["variables"] == {"eta": "x/sqrt(D*t)", "u": "f(eta)"}
    (law,) = solution.similarity["laws"]
    assert (law["quantity"], law["exponents"]) == ("u_x(0, t)", {"t": -0.5})
    assert law["coefficient"] == pytest.approx(-1 / math.sqrt(2 * math.pi), abs=1e-10)
    assert fbpc.solve("u'' = u; u(0) = 1; u(inf) = 0").similarity is None


def test_the_reduced_problem_solves_to_the_same_numbers():
    assert fbpc.solve(fbpc.reduce(HEAT, {"D": 5}))["flux"] == pytest.approx(-1 / math.sqrt(15 * math.pi), abs=1e-10)
    assert r"f'' + \frac{1}{2} \eta f' = 0" in fbpc.reduce(HEAT, format="latex")
    with pytest.raises(fbpc.InvalidProblem, match="one variable"):
        fbpc.reduce("u'' = u; u(0) = 1; u(inf) = 0")


def test_the_field_broadcasts_and_survives_a_pickle():
    solution = pickle.loads(pickle.dumps(fbpc.solve(HEAT)))
    x, t = np.linspace(0, 6, 7), np.array([[0.5], [4.0]])
    assert solution.field(x=x, t=t)["u"] == pytest.approx(exact(x, t), abs=1e-9)
    assert solution.field(x=1, t=2)["u"] == pytest.approx(exact(1, 2), abs=1e-9)
    for wrong, words in [
        ({"x": 1}, "needs a value of `t`"),
        ({"x": 1, "t": -1}, "t > 0"),
        ({"x": x, "t": [1, 2]}, "shapes"),
    ]:
        with pytest.raises(fbpc.InvalidProblem, match=words):
            solution.field(**wrong)


def test_there_is_nothing_beyond_a_front():
    heights = fbpc.solve(MOUND, iterate=True).field(x=[1, 5], t=8)["u"]
    assert heights[0] == pytest.approx((36 ** (2 / 3) - 1) / 48, abs=1e-9)
    assert math.isnan(heights[1])


def test_profiles_and_plots_at_stations():
    solution = fbpc.solve(HEAT)
    profiles = solution.profile(5, (0, 4), t=[1, 9])
    assert list(profiles["t"]) == [1] * 5 + [9] * 5
    assert profiles["u"] == pytest.approx(exact(profiles["x"], profiles["t"]), abs=1e-9)
    assert "t = 9" in solution.plot(t=[1, 9])._repr_svg_()


def test_sweeps_and_compiled_solves():
    values = np.array([0.5, 2, 8])
    assert fbpc.sweep(HEAT, {"D": values})["flux"] == pytest.approx(-1 / np.sqrt(3 * np.pi * values), abs=1e-9)
    compiled = fbpc.compile(HEAT, "D")(8)
    assert compiled["flux"] == pytest.approx(-1 / math.sqrt(24 * math.pi), abs=1e-9)
    assert compiled.field(x=2, t=1)["u"] == pytest.approx(exact(2, 1, 8), abs=1e-9)


def test_without_a_group_check_names_the_obstacle():
    broken = HEAT.replace("u(inf, t)", "u(1, t)")
    analysis = fbpc.check(broken)
    assert analysis.method is None
    assert analysis.obstacles[0]["source"] == "u(1, t) = 0"
    with pytest.raises(fbpc.NoInvariance, match="t\\^"):
        fbpc.solve(broken)
