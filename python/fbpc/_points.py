"""The points of a sweep."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Number
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import invalid
from ._locks import IMPORT_LOCK
from ._numbers import array, shortly
from ._source import read

if TYPE_CHECKING:
    from ._numbers import Array

# One beyond what the reader of tables accepts.
MOST_CSV_BYTES = (1 << 28) + 1


class Points:
    """The rows of a table, and for each of them every combination of the values in `over`."""

    # A pickle from an earlier release has none.
    _labels: tuple[tuple[str, list[str]], ...] = ()

    def __init__(self, over: Any, rows: Any) -> None:
        if hasattr(over, "columns"):
            raise invalid("the columns of a data frame would be combined in every way", "pass it as `rows=`")
        self._over = {} if over is None else _lists(over)
        self._csv = read(rows, MOST_CSV_BYTES) if isinstance(rows, str | os.PathLike) else None
        self._columns: dict[str, Array] = {}
        if rows is not None and self._csv is None:
            self._columns, labels = columns_of(rows, "`rows`")
            self._labels = tuple(labels.items())

    def native(self) -> _core.Points:
        with IMPORT_LOCK:
            import numpy as np

        rows = np.column_stack(list(self._columns.values())).tobytes() if self._columns else b""
        over = [(name, values.tobytes()) for name, values in self._over.items()]
        return _core.Points(self._csv, list(self._columns), rows, over, list(self._labels))


def _named(given: Any) -> dict[str, Any]:
    if not hasattr(given, "items"):
        raise invalid(f"{shortly(given)} names no parameters", 'write `{"R": [1, 2, 3]}`')
    named = {str(name): values for name, values in given.items()}
    if len(named) < len(given.keys()):
        raise invalid("a parameter is given values twice", "keep one column for it")
    return named


def _lists(given: Any) -> dict[str, Array]:
    lists = {name: array(values, f"the values of `{name}`") for name, values in _named(given).items()}
    for name, values in lists.items():
        if values.ndim > 1:
            raise invalid(f"the values of `{name}` have {values.ndim} axes", "give each parameter a flat list")
    return {name: values.flatten() for name, values in lists.items()}


def _text(cell: object) -> str:
    """A missing value, as Python, NumPy or pandas marks it, is empty."""
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return "" if not isinstance(cell, str | bytes) and text in ("None", "nan", "NaT", "<NA>") else text


def _texts(values: Any) -> list[str] | None:
    """The cells of a flat column, unless they are numbers."""
    with IMPORT_LOCK:
        import numpy as np

    if getattr(getattr(values, "dtype", None), "kind", "O") in "biufc":
        return None
    cells = list(values) if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]
    is_flat = not any(isinstance(cell, list | tuple | np.ndarray) for cell in cells)
    is_numeric = all(isinstance(cell, Number | np.bool_) for cell in cells)
    return [_text(cell) for cell in cells] if is_flat and not is_numeric else None


def _long_integers(given: Any, rounded: Array) -> list[str] | None:
    """The digits of a column of integers, such as serial numbers, if doubles do not hold them all."""
    if not (abs(rounded) >= 2**53).any():
        return None
    cells = list(given) if isinstance(given, Iterable) and getattr(given, "ndim", None) != 0 else [given]
    integers = [int(cell) for cell in cells if isinstance(cell, Integral)]
    return [*map(str, integers)] if len(integers) == len(cells) and integers != rounded.tolist() else None


def columns_of(rows: Any, what: str) -> tuple[dict[str, Array], dict[str, list[str]]]:
    """Those of numbers, and those of text."""
    if fields := getattr(getattr(rows, "dtype", None), "names", None):
        rows = {name: rows[name] for name in fields}
    elif isinstance(rows, Iterable) and not hasattr(rows, "items"):
        rows = list(rows)
        if not all(isinstance(own, Mapping) and own.keys() == rows[0].keys() for own in rows):
            raise invalid(f"each row of {what} must have the same names", 'write `[{"Pe": 1, "R": 2}, ...]`')
        rows = {name: [own[name] for own in rows] for name in (rows[0] if rows else ())}
    named = {name: list(own) if isinstance(own, Iterator) else own for name, own in _named(rows).items()}
    labels = {name: texts for name, own in named.items() if (texts := _texts(own)) is not None}
    columns = _lists({name: own for name, own in named.items() if name not in labels})
    if len({*map(len, columns.values()), *map(len, labels.values())}) != 1:
        raise invalid(f"{what} needs one column or more, all of one length")
    for name in list(columns):
        if (digits := _long_integers(named[name], columns[name])) is not None:
            labels[name] = digits
            del columns[name]
    return columns, labels
