"""SciPy's `solve_bvp`, with analytic Jacobians.

A free end becomes a parameter that stretches the guessed interval: x = stretch·t.
"""

import math

import numpy as np
from scipy.integrate import solve_bvp

from .measurement import Measurement
from .model import Problem
from .tuning import least_microseconds, measure_tuned_and_asked

_INITIAL_NODES = (80, 160, 320, 640, 1280)
_MAX_NODES = 20_000


def measure(problem: Problem) -> list[Measurement]:
    solvers = [_ScipySolver(problem, nodes) for nodes in _INITIAL_NODES]
    # Trial iterates may overflow; the solver then reports a failure.
    with np.errstate(all="ignore"):
        return measure_tuned_and_asked("scipy", problem, solvers)


class _ScipySolver:
    tight_tolerance = 1e-9

    def __init__(self, problem: Problem, nodes: int):
        self._problem = problem
        self._nodes = nodes
        self._callbacks = _equation_callbacks(problem) | _condition_callbacks(problem)

    def solve(self, tolerance: float, cut: float) -> float:
        result = self._prepare(tolerance, cut)()
        if not result.success:
            return math.nan
        if self._problem.has_free_end:
            return float(result.p[0] * cut)
        return float(result.y[self._problem.states.index(self._problem.judged), 0])

    def microseconds(self, tolerance: float, cut: float, seconds: float) -> float:
        return least_microseconds(self._prepare(tolerance, cut), seconds)

    def _prepare(self, tolerance: float, cut: float):
        x = np.linspace(0, cut, self._nodes)
        guess = np.array(
            [
                offset + slope * x + (amplitude + ramp * x) * np.exp(-rate * x)
                for offset, slope, amplitude, ramp, rate in self._problem.guesses
            ]
        )
        stretch = [1.0] if self._problem.has_free_end else None
        return lambda: solve_bvp(
            x=x, y=guess, p=stretch, tol=tolerance, max_nodes=_MAX_NODES, **self._callbacks
        )


def _equation_callbacks(problem: Problem) -> dict:
    entries = problem.jacobian
    rates = problem.function_of_states(problem.rates, np.exp)
    partials = problem.function_of_states(entries.values(), np.exp)

    def fun(_, y):
        return np.array(rates(*y))

    def fun_jac(_, y):
        jacobian = np.zeros((len(y), *y.shape))
        for position, partial in zip(entries, partials(*y)):
            jacobian[position] = partial
        return jacobian

    if not problem.has_free_end:
        return {"fun": fun, "fun_jac": fun_jac}
    return {
        "fun": lambda t, y, stretch: stretch * fun(t, y),
        "fun_jac": lambda t, y, stretch: (stretch * fun_jac(t, y), fun(t, y)[:, np.newaxis]),
    }


def _condition_callbacks(problem: Problem) -> dict:
    conditions = problem.at_origin + problem.at_far_end
    values = np.array([condition.value for condition in conditions])
    by_origin = np.array([problem.weights(condition) for condition in conditions], dtype=float)
    by_far_end = by_origin.copy()
    by_origin[len(problem.at_origin) :] = 0
    by_far_end[: len(problem.at_origin)] = 0
    jacobians = [by_origin, by_far_end]
    if problem.has_free_end:
        jacobians.append(np.zeros((len(conditions), 1)))
    return {
        "bc": lambda origin, far_end, *_: by_origin @ origin + by_far_end @ far_end - values,
        "bc_jac": lambda *_: jacobians,
    }
