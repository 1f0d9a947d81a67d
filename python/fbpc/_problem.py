"""A problem, and all that can be done with it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from . import _core, _source
from ._analysis import Analysis
from ._errors import invalid
from ._figure import Path
from ._fit import Data, Fit, data_of
from ._numbers import Constant, constant, ends, shortly
from ._options import Modes, Options, Params, Settings
from ._points import Points
from ._solution import Solution
from ._solver import Solver
from ._table import Curve, Table, tabulated

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


class Problem:
    """Equations and their conditions, in the language of `.fbp` files or in LaTeX.

    It does not change, so threads may share it, and it can be pickled. `params` override its parameters, and messages
    call its text by `name`. The keywords of its methods are listed under `Options`.
    """

    def __init__(self, text: str | bytes, params: Params | None = None, name: str = "<problem>") -> None:
        self._source = _source.encoded(text)
        self._name = name
        self._params = _constants(params)
        self._native = _core.Problem(self._source, name)
        if self._params:
            self._native = self._native.with_values(list(self._params.items()))

    @classmethod
    def load(cls, path: Path, params: Params | None = None) -> Problem:
        """Reads a file, in any encoding that the command accepts."""
        return cls(_source.read(path, _source.MOST_BYTES), params, os.fsencode(path).decode(errors="replace"))

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of each parameter: a `float`, or else a `complex`."""
        complexes = {name: complex(*parts) for name, parts in self._native.complex_parameters()}
        return dict(self._native.parameters()) | complexes

    def with_params(self, params: Params) -> Problem:
        """The same problem with other values. Parameters that are defined from these follow them."""
        values, changed = _constants(params), object.__new__(type(self))
        vars(changed).update(vars(self), _params=self._params | values)
        changed._native = self._native.with_values(list(values.items()))
        return changed

    def solve(self, values: Params | None = None, /, **options: Unpack[Options]) -> Solution:
        """Solves it once, and verifies the answer. Raises `InvalidProblem`, `NoInvariance` or `NoSolution`.

        `values` are the same as `params`.
        """
        origin = partial(_solve, *self._with(values)._asked(options))
        return Solution(origin(), origin)

    def check(self, values: Params | None = None, /, **options: Unpack[Options]) -> Analysis:
        """Looks for an invariance, without solving. To find none is no error here: its `method` is then `None`."""
        problem, settings = self._with(values)._asked(options)
        return Analysis(*problem._native.check(settings.native()))

    def reduce(self, values: Params | None = None, /, format: Literal["fbp", "latex"] = "fbp") -> str:
        """The ordinary problem to which a partial differential equation reduces, as a file or as LaTeX."""
        if format not in ("fbp", "latex"):
            raise invalid("`format` must be fbp or latex")
        return self._with(values)._native.reduce()[format == "latex"]

    def modes(self, first: Modes, last: int | None = None, /, **options: Unpack[Options]) -> list[Solution]:
        """One solution for each mode: `modes(20)` and `modes(range(20))` are the same as `modes(0, 19)`."""
        numbers: Any = first if last is None else (first, last)
        options["modes"] = numbers
        return self.solve(**options)._each()

    def sweep(self, over: Mapping[str, ArrayLike] | None = None, rows: Any = None, **options: Unpack[Options]) -> Table:
        """Solves at every combination of the values in `over`, of which the last varies fastest.

        `rows` gives sets of parameters instead, or as well: a data frame, a mapping of columns, a list of mappings or
        the path of a CSV file. Its columns that name no parameter come back as text. Ctrl-C stops the sweep, and the
        `KeyboardInterrupt` has the finished rows as its `table`.
        """
        return tabulated(Table, partial(_sweep, *self._asked(options), Points(over, rows)))

    def trace(self, name: str, range: Sequence[float], **options: Unpack[Options]) -> Curve:
        """Follows the solution as one parameter changes within a range, round its folds."""
        return tabulated(Curve, partial(_trace, *self._asked(options), name, ends(range, f"the range of `{name}`")))

    def fit(self, data: Any, vary: str | Iterable[str], **options: Unpack[Options]) -> Fit:
        """The values of the parameters in `vary` that best explain the data, by least squares from their own values.

        `data` is a data frame, a mapping of columns, a list of mappings or the path of a CSV file. Its columns name
        parameters, the variable, and what was measured. `T_error` has the standard deviations of `T`, and NaN stands
        for what was not measured.
        """
        return Fit(partial(_fit, *self._asked(options), data_of(data), _names(vary)))

    def compile(self, names: str | Iterable[str] = (), **options: Unpack[Options]) -> Solver:
        """Compiles it for many solves, such as an optimiser's. These parameters get their values in each call."""
        varying = _names(names)
        return Solver(varying, partial(_compile, *self._asked(options), varying))

    def _asked(self, options: Options) -> tuple[Problem, Settings]:
        problem = self._with(options.get("params"))
        return problem, Settings(options, lambda name: name not in problem._params and name in self.parameters)

    def _with(self, params: Params | None) -> Problem:
        return self if params is None else self.with_params(params)

    def _parts(self) -> tuple[bytes, dict[str, Constant], str]:
        return self._source, self._params, self._name

    def __reduce__(self) -> tuple[type[Problem], tuple[object, ...]]:
        return type(self), (self._source, self._given(), self._name)

    def _given(self) -> dict[str, complex | str]:
        return {name: complex(*own) if isinstance(own, tuple) else own for name, own in self._params.items()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._parts() == other._parts()

    def __hash__(self) -> int:
        return hash(self._source)

    def __repr__(self) -> str:
        params = f", params={self._given()}" if self._params else ""
        return f"Problem({self._source.decode(errors='replace')!r}{params})"


def _names(names: str | Iterable[str]) -> tuple[str, ...]:
    if isinstance(names, set | frozenset):
        raise invalid("a set has no order", "give the names in a list")
    return tuple(names.replace(",", " ").split() if isinstance(names, str) else names)


def _constants(params: Any) -> dict[str, Constant]:
    if params is not None and not hasattr(params, "items"):
        raise invalid(f"`params` is {shortly(params)}, which names no parameters", 'write `{"P": 2}`')
    return {} if params is None else {str(name): constant(value, name) for name, value in params.items()}


# Results keep one of these calls, to make their compiled part again after a pickle.


def _solve(problem: Problem, settings: Settings) -> _core.Solution:
    return problem._native.solve(settings.native())


def _compile(problem: Problem, settings: Settings, names: tuple[str, ...]) -> _core.Solver:
    return problem._native.compile(list(names), settings.native())


def _fit(problem: Problem, settings: Settings, data: Data, vary: tuple[str, ...]) -> _core.Fit:
    return problem._native.fit(data, list(vary), settings.native())


def _sweep(problem: Problem, settings: Settings, points: Points) -> _core.Table:
    return problem._native.sweep(points.native(), settings.native())


def _trace(problem: Problem, settings: Settings, name: str, range: tuple[float, float]) -> _core.Table:
    return problem._native.trace(name, *range, settings.native())
