"""Solves ODE boundary value problems with a free boundary or a condition at infinity, from the equation alone.

>>> import fbpc
>>> s = fbpc.solve("f''' + f*f''/2 = 0; f(0) = f'(0) = 0; f'(inf) = 1")
>>> round(s["f''(0)"], 9)
0.332057336

`solve`, `check`, `reduce`, `modes`, `sweep`, `trace`, `fit` and `compile` take a problem's text or its file. A
`Problem` has the same as methods. Their keywords are listed under `Options`.
"""

from ._analysis import Analysis
from ._core import VERSION as __version__
from ._errors import Error, InvalidProblem, NoInvariance, NoSolution
from ._figure import Figure
from ._fit import Fit
from ._options import Options
from ._problem import Problem
from ._shortcuts import check, compile, fit, modes, reduce, solve, sweep, trace
from ._solution import Solution
from ._solver import Solver
from ._table import Curve, Table

__all__ = [
    "Analysis",
    "Curve",
    "Error",
    "Figure",
    "Fit",
    "InvalidProblem",
    "NoInvariance",
    "NoSolution",
    "Options",
    "Problem",
    "Solution",
    "Solver",
    "Table",
    "__version__",
    "check",
    "compile",
    "fit",
    "modes",
    "reduce",
    "solve",
    "sweep",
    "trace",
]

# Tracebacks and pickles then hold the public names, which stay.
_CLASSES = (Analysis, Curve, Error, Fit, InvalidProblem, NoInvariance, NoSolution, Problem, Solution, Solver, Table)
for _public in _CLASSES:
    _public.__module__ = __name__
