"""A problem that is compiled for many solves."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import invalid
from ._locks import cached_property
from ._numbers import NO_SEQUENCE, array, real, shortly
from ._solution import Solution

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ._numbers import Array


class Solver:
    """Machine code for one problem, with some parameters left open. Threads may share it, and it can be pickled."""

    names: tuple[str, ...]
    """The open parameters, in the order of the arguments."""

    def __init__(self, names: tuple[str, ...], origin: Callable[[], _core.Solver]) -> None:
        self.names = names
        self._origin = origin
        self._native = origin()

    def __call__(self, /, *values: ArrayLike | Mapping[str, float], **named: float) -> Solution:
        """Solves with these values: `solver(6, 2)`, `solver([6, 2])` or `solver(Pe=6, R=2)`."""
        if named or len(values) != len(self.names):
            values = self._in_order(values, named)
        for value in values:
            if not isinstance(value, float):
                values = self._in_order(values, {})
                break
        return Solution(self._native.solve(values), partial(_solve, self, values))

    def gradient(self, result: str, /, *values: ArrayLike | Mapping[str, float], **named: float) -> Array:
        """The derivatives of a result by the open parameters: `solver.gradient("Q", [6, 2])`. They are verified too."""
        return self.value_and_gradient(result, *values, **named)[1]

    def value_and_gradient(
        self, result: str, /, *values: ArrayLike | Mapping[str, float], **named: float
    ) -> tuple[float, Array]:
        """The same with the result itself, from one solve, as SciPy's `minimize(..., jac=True)` takes them."""
        if not isinstance(result, str):
            raise invalid(f"{shortly(result)} is not the name of a result", 'write `solver.gradient("Q", values)`')
        value, derivatives = self._native.gradient(result, self._in_order(values, named))
        return value, array(derivatives, "the gradient")

    def _in_order(self, values: tuple[Any, ...], named: Mapping[str, Any]) -> tuple[float, ...]:
        only = values[0] if len(values) == 1 else None
        if isinstance(only, Iterable) and not isinstance(only, NO_SEQUENCE) and getattr(only, "ndim", None) != 0:
            # What has names of its own, such as a row of a data frame, is read by them.
            entries = dict(only.items()) if hasattr(only, "items") else {}
            if entries and all(isinstance(own, str) for own in entries):
                values, named = (), {**entries, **named}
            else:
                values = tuple(only)
        rest = self.names[len(values) :]
        if len(values) > len(self.names) or named.keys() != set(rest):
            wanted = ", ".join(self.names) or "none"
            raise invalid(f"this solver takes one value for each open parameter: {wanted}", "`sweep` takes arrays")
        given = [*values, *(named[name] for name in rest)]
        return tuple(real(own, f"`{name}`") for name, own in zip(self.names, given, strict=True))

    def __repr__(self) -> str:
        return f"<Solver of ({', '.join(self.names)})>"

    def __getstate__(self) -> dict[str, object]:
        return {"names": self.names, "_origin": self._origin}

    @cached_property
    def _native(self) -> _core.Solver:
        return self._origin()


def _solve(solver: Solver, values: tuple[object, ...]) -> _core.Solution:
    return solver._native.solve(values)
