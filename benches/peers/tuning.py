"""The search for each peer's best settings, and the timing of them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

from .measurement import Measurement
from .model import Problem

GOAL = 1e-9

_TOLERANCES = [10 ** (-quarters / 4) for quarters in range(61)]
_COARSE_CUTS = range(4, 32, 2)
_CUT_STEP = 0.25
# The shortest cut spends nearly all of the error allowed, so a longer one can be cheaper.
_CUT_MARGINS = (0, 0.5, 1)
_SCREENING_SECONDS = 0.002
_TIMING_SECONDS = 0.1


class Solver(Protocol):
    """A peer on one problem, with its own options (mesh, order, first step) already chosen."""

    # A tolerance at which only the cut limits the accuracy.
    tight_tolerance: float

    def solve(self, tolerance: float, cut: float) -> float:
        """The judged value, or NaN on failure."""

    def microseconds(self, tolerance: float, cut: float, seconds: float) -> float:
        """The least time of one solve, repeated for about `seconds`."""


class Setting(NamedTuple):
    solver: Solver
    tolerance: float
    cut: float

    def error(self, problem: Problem) -> float:
        return problem.error(self.solver.solve(self.tolerance, self.cut))

    def microseconds(self, seconds: float) -> float:
        return self.solver.microseconds(self.tolerance, self.cut, seconds)

    def measure(self, peer: str, mode: str, problem: Problem) -> Measurement:
        microseconds = self.microseconds(_TIMING_SECONDS)
        return Measurement(peer, mode, problem.name, microseconds, self.error(problem))


def least_microseconds(action: Callable[[], object], seconds: float) -> float:
    least = math.inf
    deadline = time.perf_counter() + seconds
    while True:
        start = time.perf_counter()
        action()
        end = time.perf_counter()
        least = min(least, end - start)
        if end >= deadline:
            return least * 1e6


def tuned(problem: Problem, solvers: list[Solver]) -> Setting:
    """The fastest setting that reaches the goal, found with the answer known."""
    settings = [setting for solver in solvers for setting in _loosest_settings(problem, solver)]
    if not settings:
        raise RuntimeError(f"no setting reaches {GOAL} on {problem.name}")
    return _fastest(settings)


def asked(problem: Problem, solvers: list[Solver]) -> Setting:
    """The goal as the tolerance: the fastest option that reaches it, or else the closest."""
    settings = [Setting(solver, GOAL, problem.length) for solver in solvers]
    passing = list(_passing(problem, settings))
    return _fastest(passing) if passing else min(settings, key=lambda s: s.error(problem))


def measure_tuned_and_asked(
    peer: str, problem: Problem, solvers: list[Solver]
) -> list[Measurement]:
    return [
        tuned(problem, solvers).measure(peer, "tuned", problem),
        asked(problem, solvers).measure(peer, "asked", problem),
    ]


def _passing(problem: Problem, settings: Iterable[Setting]) -> Iterator[Setting]:
    return (setting for setting in settings if setting.error(problem) <= GOAL)


def _fastest(settings: list[Setting]) -> Setting:
    # Several rounds, so that a busy moment does not rule out the best setting.
    rounds = [[setting.microseconds(_SCREENING_SECONDS) for setting in settings] for _ in range(3)]
    least = [min(times) for times in zip(*rounds)]
    return settings[least.index(min(least))]


def _loosest_settings(problem: Problem, solver: Solver) -> Iterator[Setting]:
    tolerances = [tolerance for tolerance in _TOLERANCES if tolerance >= solver.tight_tolerance]
    for cut in _promising_cuts(problem, solver):
        ladder = (Setting(solver, tolerance, cut) for tolerance in tolerances)
        if loosest := next(_passing(problem, ladder), None):
            yield loosest


def _promising_cuts(problem: Problem, solver: Solver) -> list[float]:
    if problem.has_free_end:
        return [problem.length]

    def shortest(cuts: Iterable[float]) -> Setting | None:
        ladder = (Setting(solver, solver.tight_tolerance, cut) for cut in cuts)
        return next(_passing(problem, ladder), None)

    coarse = shortest(_COARSE_CUTS)
    if coarse is None:
        return []
    steps = round(_COARSE_CUTS.step / _CUT_STEP)
    fine = shortest(coarse.cut - back * _CUT_STEP for back in reversed(range(steps)))
    return [fine.cut + margin for margin in _CUT_MARGINS]
