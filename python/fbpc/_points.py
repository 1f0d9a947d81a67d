"""The points of a sweep."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import invalid
from ._numbers import array, shortly
from ._source import read

if TYPE_CHECKING:
    from ._numbers import Array

# One beyond what the reader of tables accepts.
_MOST_CSV_BYTES = (1 << 28) + 1


class Points:
    """The rows of a table, and for each of them every combination of the values in `over`."""

    def __init__(self, over: Any, rows: Any) -> None:
        if hasattr(over, "columns"):
            raise invalid("the columns of a data frame would be combined in every way", "pass it as `rows=`")
        self._over = {} if over is None else _lists(over)
        self._csv = read(rows, _MOST_CSV_BYTES) if isinstance(rows, str | os.PathLike) else None
        self._columns = {} if rows is None or self._csv is not None else _columns(rows)

    def native(self) -> _core.Points:
        import numpy as np

        rows = np.column_stack(list(self._columns.values())).tobytes() if self._columns else b""
        over = [(name, values.tobytes()) for name, values in self._over.items()]
        return _core.Points(self._csv, list(self._columns), rows, over)


def _lists(given: Any) -> dict[str, Array]:
    if not hasattr(given, "items"):
        raise invalid(f"{shortly(given)} names no parameters", 'write `{"R": [1, 2, 3]}`')
    lists = {str(name): array(values, f"the values of `{name}`") for name, values in given.items()}
    if len(lists) < len(given.keys()):
        raise invalid("a parameter is given values twice", "keep one column for it")
    for name, values in lists.items():
        if values.ndim > 1:
            raise invalid(f"the values of `{name}` have {values.ndim} axes", "give each parameter a flat list")
    return {name: values.flatten() for name, values in lists.items()}


def _columns(rows: Any) -> dict[str, Array]:
    if fields := getattr(getattr(rows, "dtype", None), "names", None):
        rows = {name: rows[name] for name in fields}
    elif isinstance(rows, Iterable) and not hasattr(rows, "items"):
        rows = list(rows)
        if not all(isinstance(own, Mapping) and own.keys() == rows[0].keys() for own in rows):
            raise invalid("each of `rows` must name the same parameters", 'write `[{"Pe": 1, "R": 2}, ...]`')
        rows = {name: [own[name] for own in rows] for name in (rows[0] if rows else ())}
    columns = _lists(rows)
    if len({len(own) for own in columns.values()}) != 1:
        raise invalid("`rows` needs one column or more, all of one length")
    return columns
