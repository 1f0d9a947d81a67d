"""An earlier solution to start from, in a form that can be pickled."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ._errors import Error, invalid
from ._figure import Path
from ._numbers import array, is_complex, real, shortly
from ._solution import Solution

Start = Solution | Mapping[str, Any] | Path
Named = tuple[list[tuple[str, bytes]], list[tuple[str, float]]]


def start_of(given: Any) -> Named | bytes:
    """Its columns and values, or the bytes of its file."""
    if isinstance(given, Solution):
        return [(name, bytes(cells)) for name, cells in given._native.start()], list(given.values.items())
    if isinstance(given, str | os.PathLike):
        try:
            with open(given, "rb") as file:
                # One byte beyond the limit, for the reader to refuse.
                return file.read((64 << 20) + 1)
        except (OSError, ValueError) as fault:
            raise Error(f"error: cannot read {os.fsdecode(given)}: {fault}") from fault
    if not hasattr(given, "keys"):
        advice = "give a solution, arrays by name as in `{'x': x, 'u': u}`, or the name of a file"
        raise invalid(f"{shortly(given)} is no `start`", advice)
    columns, values = [], []
    for name, own in _real_parts(given).items():
        cells = array(own, f"`{name}` in the start")
        if cells.ndim == 0:
            values.append((str(name), real(cells, f"`{name}` in the start")))
        elif cells.size in cells.shape:
            columns.append((str(name), cells.tobytes()))
        else:
            raise invalid(f"`{name}` in the start has the shape {cells.shape}", "give each function its own name")
    return columns, values


def _real_parts(given: Any) -> dict[Any, Any]:
    parts: dict[Any, Any] = {}
    for name in given.keys():  # noqa: SIM118 - a table of pandas or NumPy need not be a mapping
        own = given[name]
        if is_complex(own):
            own = own.to_numpy() if hasattr(own, "to_numpy") else own
            parts |= {f"re({name})": own.real, f"im({name})": own.imag}
        else:
            parts[name] = own
    return parts
