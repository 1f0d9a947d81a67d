"""The methods of `Problem`, for a problem that is given as text or as the path of a file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from ._analysis import Analysis
from ._fit import Fit
from ._options import Modes, Options, Params
from ._problem import Problem
from ._solution import Solution
from ._solver import Solver
from ._source import names_a_file
from ._table import Curve, Table

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

Source = Problem | str | bytes | os.PathLike[str]


def _problem(source: Source) -> Problem:
    if isinstance(source, Problem):
        return source
    if isinstance(source, os.PathLike) or isinstance(source, str) and names_a_file(source):
        return Problem.load(source)
    return Problem(source)


def solve(problem: Source, values: Params | None = None, /, **options: Unpack[Options]) -> Solution:
    """Solves a problem, given as text, as a path or as the name of a `.fbp` file, and verifies the answer.

    `values` are the same as `params`. The keywords are listed under `Options`. Raises `InvalidProblem`, `NoInvariance`
    or `NoSolution`.
    """
    return _problem(problem).solve(values, **options)


def check(problem: Source, values: Params | None = None, /, **options: Unpack[Options]) -> Analysis:
    """Looks for an invariance, without solving. See `Problem.check`."""
    return _problem(problem).check(values, **options)


def reduce(problem: Source, values: Params | None = None, /, format: Literal["fbp", "latex"] = "fbp") -> str:
    """Reduces a partial differential equation by similarity. See `Problem.reduce`."""
    return _problem(problem).reduce(values, format)


def modes(problem: Source, first: Modes, last: int | None = None, /, **options: Unpack[Options]) -> list[Solution]:
    """One solution for each mode. See `Problem.modes`."""
    return _problem(problem).modes(first, last, **options)


def sweep(
    problem: Source, over: Mapping[str, ArrayLike] | None = None, rows: Any = None, **options: Unpack[Options]
) -> Table:
    """Solves at many values of the parameters. See `Problem.sweep`."""
    return _problem(problem).sweep(over, rows, **options)


def trace(problem: Source, name: str, range: Sequence[float], **options: Unpack[Options]) -> Curve:
    """Follows a solution round its folds. See `Problem.trace`."""
    return _problem(problem).trace(name, range, **options)


def fit(problem: Source, data: Any, vary: str | Iterable[str], **options: Unpack[Options]) -> Fit:
    """Fits parameters to measurements. See `Problem.fit`."""
    return _problem(problem).fit(data, vary, **options)


def compile(problem: Source, names: str | Iterable[str] = (), **options: Unpack[Options]) -> Solver:
    """Compiles a problem for many solves. See `Problem.compile`."""
    return _problem(problem).compile(names, **options)
