import math
import pickle

import numpy as np
import pandas as pd
import pytest

import fbpc

LINE = fbpc.Problem("a = 0; b = 0; u'' = 0; u(0) = a; u(1) = a + b")
DATA = {"x": [0, 0.5, 1], "u": [1, 2, 2]}


@pytest.mark.parametrize(
    "data", [DATA, pd.DataFrame(DATA | {"who": list("abc")}), pd.DataFrame(DATA).to_dict("records")]
)
def test_a_straight_line_has_the_textbook_errors(data):
    fit = LINE.fit(data, vary=["a", "b"])
    assert fit.values == pytest.approx({"a": 7 / 6, "b": 1})
    assert fit.standard_errors["b"] == pytest.approx(math.sqrt(1 / 3))
    assert fit.correlations["a"]["b"] == pytest.approx(-math.sqrt(0.6))
    assert fit.residuals["residual"] == pytest.approx([-1 / 6, 1 / 3, -1 / 6])
    assert (fit.sum_of_squares, fit.degrees_of_freedom) == (pytest.approx(1 / 6), 1)
    assert LINE.solve(fit.values)["u(1)"] == pytest.approx(13 / 6)


def test_a_fit_reads_a_file_and_survives_a_pickle(tmp_path):
    (tmp_path / "line.csv").write_text("x;u\n0;1\n1;3,5\n")
    fit = fbpc.fit(LINE, tmp_path / "line.csv", "a, b")
    (tmp_path / "line.csv").unlink()
    again = pickle.loads(pickle.dumps(fit))
    assert again["b"] == pytest.approx(2.5) and math.isnan(again.standard_errors["b"])
    assert repr(again) == repr(fit) and again.write().startswith("parameter,value")
    again.plot(tmp_path / "line.svg")
    assert (tmp_path / "line.svg").read_text().startswith("<svg")


def test_what_was_not_measured_is_nan():
    fit = LINE.fit({"x": [0, 0], "u": [1, np.nan], "u'(0)": [None, 3]}, ["a", "b"])
    assert fit.values == pytest.approx({"a": 1, "b": 3})


@pytest.mark.parametrize(
    ("data", "vary", "words"),
    [(3, "a", "no table"), (DATA, "c", "`c`"), (DATA, [], "vary"), ({"x": [0, np.nan], "u": [1, 2]}, "a", "row 2")],
)
def test_bad_fits_are_explained(data, vary, words):
    with pytest.raises(fbpc.InvalidProblem, match=words):
        LINE.fit(data, vary)


def test_a_gradient_takes_its_values_as_a_solve_does():
    solver = fbpc.compile("m = 1; b = 1; T'' = m^2*T; T(0) = b; T(inf) = 0; report Q = -T'(0)", ["m", "b"])
    for gradient in (
        solver.gradient("Q", 2, 3),
        solver.gradient("Q", np.array([2, 3])),
        solver.gradient("Q", b=3, m=2),
    ):
        assert gradient == pytest.approx([3, 2], abs=1e-9)
    assert solver.value_and_gradient("Q", [2, 3])[0] == pytest.approx(6)
    with pytest.raises(fbpc.InvalidProblem, match="name of a result"):
        solver.gradient([2, 3])


def test_a_diagram_has_its_branches_and_their_stability():
    column = "P = 5; unknown s; u'' + P*sin(u) = 0; u(0) = u(1) = 0; v'' + P*cos(u)*v = s*v; v(0) = v(1) = 0"
    curve = fbpc.trace(column, "P", (5, 20), iterate=True, branches=True)
    regular = curve["kind"] == "regular"
    assert curve["P"][~regular] == pytest.approx([math.pi**2] * 2)
    assert (curve["stable"][regular] == ((curve["branch"] == 2) | (curve["P"] < math.pi**2))[regular]).all()
    assert set(curve["status"]) == {"solved"} and len(pickle.loads(pickle.dumps(curve)).branch_ends) == 2
