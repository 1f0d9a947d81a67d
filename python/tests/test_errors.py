import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import fbpc


@pytest.mark.parametrize(
    ("name", "kind"),
    [("misspelt_name", fbpc.InvalidProblem), ("drift", fbpc.NoInvariance), ("past_the_fold", fbpc.NoSolution)],
)
def test_a_failure_has_the_commands_message(root, command, name, kind):
    path = root / f"tests/bad/{name}.fbp"
    with pytest.raises(kind) as caught:
        fbpc.Problem.load(path).solve()
    done, copy = command("solve", path, "--json"), pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, kind) and isinstance(copy, fbpc.Error)
    assert str(copy) + "\n" == done.stderr and copy.report == json.loads(done.stdout)


def test_a_missing_invariance_lists_its_obstacles():
    with pytest.raises(fbpc.NoInvariance) as caught:
        fbpc.solve("u'' = sinh(u) - x*u'; u(0) = 1; u(inf) = 0")
    assert caught.value.obstacles[0]["source"] == "x*u'" and "iterate" in caught.value.notes[-1]


MISTAKES = [
    (lambda p: p.solve(params={"p": 1}), "did you mean `P`"),
    (lambda p: p.solve(params={"P": math.nan}), "not a finite number"),
    (lambda p: p.solve(params={"P": complex(1, math.inf)}), "not a finite number"),
    (lambda p: p.solve(params={"P": np.ones(3)}), "one real number"),
    (lambda p: p.solve(params={"P": 10**400}), "one real number"),
    (lambda p: p.solve(params={"P": "1 +"}), "P=1 +"),
    (lambda p: p.solve(params=[2]), "names no parameters"),
    (lambda p: p.solve(tol=0), "between 0 and 1"),
    (lambda p: p.solve(tol="small"), "`tol`"),
    (lambda p: p.solve(method="newton"), "collocation"),
    (lambda p: p.solve(mode=-1), "whole number from 0"),
    (lambda p: p.solve(mode=1.5), "whole number from 0"),
    (lambda p: p.solve(mode=1, modes=2), "exclude"),
    (lambda p: p.solve(rk=4), "needs `step`"),
    (lambda p: p.solve(rk=5, step=0.1), "4, 6 or 8"),
    (lambda p: p.solve(show="gab"), "no `gab` to show"),
    (lambda p: p.modes([0, 5]), "no run of modes"),
    (lambda p: p.modes(5, 2), "empty"),
    (lambda p: p.modes(10**9), "at most"),
    (lambda p: p.solve().at(-1), "outside the interval"),
    (lambda p: p.solve().at([1, math.nan]), "outside the interval"),
    (lambda p: p.solve().at(math.inf), "report far"),
    (lambda p: p.solve().plot("u.svg", range=(-2, -1)), "meet the interval"),
    (lambda p: p.sweep(rows=pd.DataFrame([[1, 2]], columns=["P", "P"])), "twice"),
    (lambda p: p.compile("P")({1}), "one real number"),
    (lambda _: fbpc.solve("eps = 1; u'' = eps*u; u(0) = 1; u(inf) = 0", eps=0.1), "a parameter of this problem too"),
    (lambda p: p.solve().at(["1"]), "real numbers"),
    (lambda p: p.solve().at([1j]), "real numbers"),
    (lambda p: p.solve().profile(10**12), "`points`"),
    (lambda p: p.solve().profile(range=(-2, -1)), "meet the interval"),
    (lambda p: p.solve().plot("u.jpg"), ".svg"),
    (lambda p: p.sweep(), "needs a parameter"),
    (lambda p: p.sweep({"P": []}), "one value or more"),
    (lambda p: p.sweep({"P": [1, math.inf]}), "finite"),
    (lambda p: p.sweep({"P": np.ones((2, 2))}), "axes"),
    (lambda p: p.sweep({"P": np.ma.array([1, 2], mask=[0, 1])}), "real numbers"),
    (lambda p: p.sweep([1, 2]), "names no parameters"),
    (lambda p: p.sweep(pd.DataFrame({"P": [1]})), "rows="),
    (lambda p: p.sweep(rows=[{"P": 1}, {}]), "same names"),
    (lambda p: p.sweep(rows={"P": [1], "Q": [1, 2]}), "one length"),
    (lambda p: p.sweep({"P": 1}, threads=10**6), "threads"),
    (lambda p: p.sweep({"P": 1}, shard=(3, 2)), "shard"),
    (lambda p: p.sweep({"P": 1}).write("html"), "markdown"),
    (lambda p: p.trace("P", (1, 1)), "two different"),
    (lambda p: p.trace("P", 1), "pair"),
    (lambda p: p.compile(["P", "P"]), "twice"),
    (lambda p: p.compile("P")(), "each open parameter: P"),
    (lambda p: p.compile("P")(np.ones(3)), "`sweep` takes arrays"),
    (lambda p: p.compile("P")(1, P=2), "each open parameter: P"),
    (lambda p: p.compile("P")(math.inf), "finite"),
    (lambda p: p.compile("P")("1"), "one real number"),
    (lambda _: fbpc.Problem("reactor.fbp"), "Problem.load"),
    (lambda _: fbpc.solve(""), "equation"),
    (lambda _: fbpc.solve("u'' = \ud800"), "unexpected"),
    (lambda _: fbpc.solve("u'' = \frac{u}{2}; u(0) = 1; u(inf) = 0"), "raw string"),
]


@pytest.mark.parametrize(("mistake", "words"), MISTAKES)
def test_a_mistake_is_explained(layer, mistake, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(fbpc.InvalidProblem) as caught:
        mistake(layer)
    assert words in str(caught.value) and isinstance(caught.value, ValueError)


def test_python_has_its_own_errors_for_its_own_mistakes(layer, tmp_path):
    with pytest.raises(TypeError, match="`tol`"):
        layer.solve(toll=1e-6)
    with pytest.raises(TypeError, match="for a parameter"):
        layer.solve(P=2)
    with pytest.raises(TypeError, match=r"plot\(path\)"):
        layer.solve(plot="u.svg")
    with pytest.raises(KeyError, match=r"at\(x\)"):
        layer.solve()["u"]
    with pytest.raises(FileNotFoundError):
        fbpc.solve(tmp_path / "absent.fbp")
