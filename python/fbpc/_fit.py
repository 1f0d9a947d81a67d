"""Parameters that are fitted to measurements."""

from __future__ import annotations

import contextlib
import json
import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from . import _core
from ._errors import invalid
from ._figure import Figure, Path
from ._locks import IMPORT_LOCK, cached_property
from ._numbers import array, shortly, whole
from ._points import MOST_CSV_BYTES, columns_of
from ._source import read

if TYPE_CHECKING:
    from numpy.typing import NDArray

Data = bytes | tuple[list[tuple[str, bytes]], list[tuple[str, list[str]]]]


def data_of(given: Any) -> Data:
    """The bytes of a file, or the columns of numbers and those of text."""
    if isinstance(given, str | os.PathLike):
        return read(given, MOST_CSV_BYTES)
    if not (hasattr(given, "items") or isinstance(given, list | tuple) or getattr(given, "dtype", None)):
        raise invalid(f"{shortly(given)} is no table of measurements", 'write `{"x": [...], "T": [...]}`')
    numbers, texts = columns_of(given, "`data`")
    for name in [name for name, cells in texts.items() if "" in cells]:
        # Numbers with a `None` among them have come as text.
        with contextlib.suppress(ValueError):
            numbers[name] = array([float(cell or "nan") for cell in texts[name]], f"`{name}`")
            del texts[name]
    return [(name, cells.tobytes()) for name, cells in numbers.items()], list(texts.items())


class Fit:
    """The parameters that best explain some measurements. `fit["m"]` is one; it prints as `fbpc fit` does.

    `problem.solve(fit.values)` gives the fitted solution. A pickle holds the numbers; to write or plot it after that
    runs the fit again.
    """

    report: dict[str, Any]
    """What `fbpc fit --json` gives."""

    def __init__(self, origin: Callable[[], _core.Fit]) -> None:
        self._origin = origin
        self._native = origin()
        self._text = self._native.text()
        self.report = json.loads(self._native.json())

    def __getitem__(self, name: str) -> float:
        if name not in self.report["values"]:
            raise KeyError(f"{name} was not fitted; the values are {', '.join(self.values)}")
        return self.values[name]

    __iter__ = None

    @property
    def values(self) -> dict[str, float]:
        """The parameters that were varied, in that order."""
        return _floats(self.report["values"])

    @property
    def standard_errors(self) -> dict[str, float]:
        """From the errors in the data, or else scaled by the residual, and then NaN if no degree of freedom is left."""
        return _floats(self.report["standard_errors"])

    @property
    def correlations(self) -> dict[str, dict[str, float]]:
        """`correlations["m"]["Bi"]` is that of the errors of these two."""
        return {name: _floats(row) for name, row in self.report["correlations"].items()}

    @property
    def residuals(self) -> dict[str, NDArray[Any]]:
        """The columns `row`, `name`, `measured`, `model` and `residual`, with an entry for each measurement."""
        with IMPORT_LOCK:
            import numpy as np

        names = ("row", "name", "measured", "model", "residual")
        return {name: np.array([own[name] for own in self.report["residuals"]]) for name in names}

    @property
    def sum_of_squares(self) -> float:
        """Of the residuals, each over its error if it has one."""
        return float(self.report["sum_of_squares"])

    @property
    def degrees_of_freedom(self) -> int:
        """The number of measurements less that of the parameters."""
        return int(self.report["degrees_of_freedom"])

    @property
    def error_estimate(self) -> float:
        """No value is further than this × max(1, |value|) from the exact least squares."""
        return float(self.report["error_estimate"])

    @property
    def notes(self) -> list[str]:
        """The remarks that the command prints."""
        return list(self.report.get("notes", ()))

    def write(self, format: Literal["csv", "markdown", "latex"] = "csv", digits: int | None = None) -> str:
        """The parameters and their standard errors, as a table in a string."""
        return self._native.write(str(format).lower(), None if digits is None else whole(digits, "`digits`", 1, 17))

    def plot(self, path: Path | None = None) -> Figure:
        """The data and the fitted curve. With a `path` it is saved too."""
        return Figure(self._native.plot, path)

    def __repr__(self) -> str:
        return self._text.rstrip()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    @cached_property
    def _native(self) -> _core.Fit:
        return self._origin()


def _floats(named: dict[str, float | None]) -> dict[str, float]:
    return {name: math.nan if value is None else float(value) for name, value in named.items()}
