import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fbpc

BLASIUS = 0.332057336215196
STRING = "unknown E; u'' + E*u = 0; u(0) = u(pi) = 0"


def test_a_solution_has_what_the_command_reports(root, command):
    path = root / "problems/blasius.fbp"
    report, solution = json.loads(command("solve", path, "--json").stdout), fbpc.solve(path)
    assert solution["f''(0)"] == approx(BLASIUS, abs=1e-10)
    assert solution.report == report
    assert dict(solution) == solution.values == report["values"]
    assert (solution.method, solution.iterative, solution.mode, solution.others) == ("scaling", False, None, [])
    assert solution.truncation == report["truncation"] and solution.work == report["work"]
    assert solution.error_estimate < 1e-10 and solution.interval == (0, math.inf)
    assert str(solution) == command("solve", path).stdout


def test_a_problem_may_be_text_bytes_or_a_file(tmp_path):
    text = "θ'' = 4 θ; θ(0) = 1; θ(∞) = 0"
    path = tmp_path / "decay.fbp"
    path.write_text(text, encoding="utf-16")
    for source in [text, text.encode(), text + " # decay.fbp", path, str(path), fbpc.Problem.load(path)]:
        assert fbpc.solve(source)["θ'(0)"] == approx(-2)
    assert fbpc.solve(r"\frac{d^2\theta}{dx^2} = 4\theta, \quad \theta(0) = 1, \quad \theta(\infty) = 0")[
        "theta'(0)"
    ] == approx(-2)


@pytest.mark.parametrize("value", [2, 2.0, np.float32(2), np.int64(2), np.array(2.0), Fraction(4, 2), "sqrt(4)"])
def test_a_parameter_may_be_any_real_number_or_an_expression(layer, value):
    assert layer.solve(params={"P": value})["u'(0)"] == approx(2, rel=1e-9)
    assert layer.solve({"P": value})["u'(0)"] == fbpc.solve(layer, {"P": value})["u'(0)"] == approx(2, rel=1e-9)
    assert layer.with_params({"P": value}).parameters == {"P": 2}
    assert layer.parameters == {"P": 1}


def test_a_fraction_stays_exact():
    problem = fbpc.Problem("a = 1; u'' + u' + (3*a - 1)*x*sin(u) = 0; u(0) = 0; u(inf) = 1")
    assert problem.check(params={"a": Fraction(1, 3)}).method == "translation"
    assert problem.check(params={"a": 1 / 3}).method is None


def test_the_profile_is_right_everywhere(layer):
    solution = layer.solve(params={"P": 2})
    x = np.append(np.linspace(0, 5), 1e6)
    profile = solution.at(x)
    assert list(profile) == solution.columns == ["x", "u", "u'"]
    assert profile["u"] == approx(np.tanh(2 * x), abs=1e-9)
    assert profile["u'"] == approx(2 - 2 * np.tanh(2 * x) ** 2, abs=1e-9)
    grid = np.arange(6.0).reshape(2, 3).T[::-1]
    assert solution.at(grid)["u"] == approx(np.tanh(2 * grid), abs=1e-9)
    assert isinstance(solution.at(1)["u"], float) and solution.at([])["u"].shape == (0,)
    even = solution.profile(11, range=(-1, 2))
    assert even["x"] == approx(np.linspace(0, 2, 11)) and even["u"] == approx(np.tanh(2 * even["x"]), abs=1e-9)
    assert pd.DataFrame(solution.profile()).shape == (201, 3)


def test_show_adds_and_chooses_columns(layer):
    for solution in [layer.solve(show="gap, u''"), layer.compile("P", show=["gap", "u''"])(1)]:
        expected = {"x": 1, "gap": 1 - math.tanh(1), "u''": -2 * math.tanh(1) / math.cosh(1) ** 2}
        assert solution.at(1) == approx(expected, abs=1e-9)


def test_iteration_is_asked_for_and_noted():
    # u = exp(-x) solves it.
    solution = fbpc.solve("u'' = u + x*(sinh(u) - sinh(exp(-x))); u(0) = 1; u(inf) = 0", iterate=True)
    assert solution["u'(0)"] == approx(-1, rel=1e-9) and solution.iterative
    assert "no invariance fits" in solution.notes[-1]


def test_all_gives_both_solutions_with_their_profiles(root):
    first = fbpc.solve(root / "problems/bratu.fbp", all=True)
    assert len(first.others) == 1
    for solution in [first, *first.others]:
        # u = 2 ln(cosh t / cosh tx), where t = cosh(t)/2.
        t = math.acosh(math.exp(solution["u(0)"] / 2))
        assert t == approx(math.cosh(t) / 2, rel=1e-8)
        assert solution.at(0.5)["u"] == approx(2 * math.log(math.cosh(t) / math.cosh(t / 2)), rel=1e-8)
    assert first["u(0)"] < first.others[0]["u(0)"] - 1


@pytest.mark.parametrize("numbers", [(4,), (range(4),), (0, 3), ((0, 3),), ("0:3",), (np.int64(4),), (np.arange(4),)])
def test_modes_are_listed(numbers):
    modes = fbpc.modes(STRING, *numbers)
    assert [own.mode for own in modes] == [0, 1, 2, 3]
    assert [own["E"] for own in modes] == approx([1, 4, 9, 16], rel=1e-9)
    assert modes[2].at(0.3)["u"] == approx(math.sqrt(2 / math.pi) * math.sin(0.9), rel=1e-8)
    assert modes[0].others == []


def test_modes_are_options_too():
    assert fbpc.solve(STRING, mode=4)["E"] == approx(25, rel=1e-9)
    assert [own["E"] for own in fbpc.solve(STRING, modes=(1, 3)).others] == approx([9, 16], rel=1e-9)


def test_the_papers_options_are_keywords(root, command):
    path = root / "problems/tanh.fbp"
    for options in [{"eps": 1e-6, "rk": 6, "step": -0.05, "locator": "linear"}, {"v0": 10, "s_star": 1, "tau": 1e-5}]:
        words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        solution = fbpc.solve(path, **options)
        assert solution.values == json.loads(command("solve", path, "--json", *words).stdout)["values"]
        assert solution["u'(0)"] == approx(1, abs=1e-2)


def test_check_gives_the_analysis(root, command):
    path = root / "problems/blasius.fbp"
    analysis = fbpc.check(path)
    assert analysis.method == analysis["method"] == "scaling"
    assert analysis.report == json.loads(command("check", path, "--json").stdout)
    assert str(analysis) == command("check", path).stdout
    broken = fbpc.check("u'' = sinh(u) - x*u'; u(0) = 1; u(inf) = 0")
    assert broken.method is None and broken.obstacles[0]["source"] == "x*u'"


def test_a_compiled_solver_takes_its_values_in_any_usual_way():
    solver = fbpc.compile("a = 1; b = 1; u'' = a^2*u; u(0) = b; u(inf) = 0", ["a", "b"])
    calls = [
        solver(2.0, 3.0),
        solver(2, np.float32(3)),
        solver([2, 3]),
        solver(np.array([2.0, 3.0])),
        solver(b=3, a=2),
        solver(2, b=3),
        solver({"b": 3, "a": 2}),
        solver(pd.Series({"b": 3, "a": 2})),
    ]
    assert [own["u'(0)"] for own in calls] == approx([-6] * len(calls), rel=1e-9)
    assert calls[0].at(1)["u"] == approx(3 * math.exp(-2), rel=1e-9)


def test_one_open_parameter_may_come_in_an_array(layer):
    solver = layer.compile("P")
    assert [solver(own)["u'(0)"] for own in (np.array([2.0]), np.array(2.0), [2])] == approx([2, 2, 2], rel=1e-9)


def test_a_notebook_shows_the_values_the_notes_and_the_plot(tmp_path):
    solution = fbpc.solve("u'' = if(x < 1, 1, 4)*u; u(0) = 1; u(inf) = 0", iterate=True)
    page = solution._repr_html_()
    assert "u'(0) = -1.09" in page and "<svg" in page and "note: no invariance" in page
    for suffix, start in [("pdf", b"%PDF"), ("PNG", b"\x89PNG"), ("svg", b"<svg")]:
        solution.plot(tmp_path / f"u.{suffix}", range=(0, 2))
        assert (tmp_path / f"u.{suffix}").read_bytes().startswith(start)


def test_the_attempts_are_on_solutions_failures_and_analyses(capfd):
    bratu = "param lam = 0.5; u'' + lam*exp(u) = 0; u'(0) = 0; u(1) = 0"
    solution = fbpc.solve(bratu, explain=True)
    assert [(each["name"], each["outcome"]) for each in solution.attempts] == [("every-root", "verified")]
    assert "1. every-root" in capfd.readouterr().err
    with pytest.raises(fbpc.NoSolution) as failure:
        fbpc.solve(bratu, params={"lam": 1}, iterate=True)
    assert [each["name"] for each in failure.value.attempts][:2] == ["every-root", "fitted"]
    assert fbpc.check(bratu).attempts[0]["name"] == "every-root"


def test_a_start_is_a_solution_a_mapping_or_a_file(tmp_path):
    slab, slope = "u'' + exp(u) = 0; u(0) = u(1) = 0", 10.8468990193895
    upper = fbpc.solve(slab, start={"x": [0, 0.5, 1], "u": [0, 4, 0]})
    frame = pd.DataFrame(upper.profile(21))
    frame.to_csv(tmp_path / "start.csv")
    for start in [upper, pickle.loads(pickle.dumps(upper)), upper.profile(), frame, tmp_path / "start.csv"]:
        assert fbpc.solve(slab, start=start)["u'(0)"] == approx(slope, rel=1e-9)
    restored = pickle.loads(pickle.dumps(fbpc.solve(slab, start=upper)))
    assert restored.at(0.0)["u'"] == approx(slope, rel=1e-9)
    roots = "unknown w; u' = w^2; u(0) = 0; u(1) = 4"
    assert fbpc.solve(roots, start={"x": [0, 1], "u": [0, 4], "w": -3})["w"] == approx(-2)
    for start, words in [
        ({"x": [0, 1], "v": [0, 1]}, "another problem"),
        (3, "no `start`"),
        ({"x": np.eye(2)}, "shape"),
    ]:
        with pytest.raises(fbpc.Error, match=words):
            fbpc.solve(slab, start=start)


def test_a_profile_has_both_sides_of_a_jump():
    profile = fbpc.solve("u'' = 0; u(0) = 0; u(2) = 3; u(1+) = u(1-) + 1; u'(1+) = u'(1-)", iterate=True).profile(3)
    assert list(profile["x"]) == [0, 1, 1, 2]
    assert profile["u"] == approx([0, 1, 2, 3])
