"""The rows of a sweep or of a curve."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from . import _core
from ._errors import Error
from ._figure import Figure, Path
from ._locks import IMPORT_LOCK, cached_property
from ._numbers import array_of_bytes, from_parts, whole

if TYPE_CHECKING:
    from numpy.typing import NDArray

Origin = Callable[[], _core.Table]
_Kind = TypeVar("_Kind", bound="Table")
# A notebook shows so many rows from each end.
_SHOWN_ROWS = 5


class Table(dict[str, "NDArray[Any]"]):
    """The columns of the command's CSV, each an array. `pandas.DataFrame(table)` takes it as it is.

    A point that failed is a row with its `status`, and NaN for its results. A pickle holds the columns; to write or
    plot it after that runs the sweep again.
    """

    notes: list[str]
    """The remarks that the command prints."""
    _origin: Origin

    def __missing__(self, name: str) -> Any:
        """`table["c"]` is complex if the table has `re(c)` and `im(c)`."""
        if (column := from_parts(self, name)) is None:
            raise KeyError(name)
        return column

    def write(self, format: Literal["csv", "markdown", "latex"] = "csv", digits: int | None = None) -> str:
        """The rows as they were solved, as a string. Unless it is plain CSV, it has only the digits that are sure."""
        return self._native.write(str(format).lower(), None if digits is None else whole(digits, "`digits`", 1, 17))

    def plot(self, path: Path | None = None) -> Figure:
        """The plot of its results against the last parameter. With a `path` it is saved too."""
        return Figure(self._native.plot, path)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._count()} rows: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        with IMPORT_LOCK:
            import html

        def row(tag: str, cells: list[object]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(str(own))}</{tag}>" for own in cells) + "</tr>"

        def rows(indices: range) -> list[str]:
            return [row("td", [column[index] for column in self.values()]) for index in indices]

        every = range(self._count())
        if len(every) > 2 * _SHOWN_ROWS:
            body = [*rows(every[:_SHOWN_ROWS]), row("td", ["…"] * len(self)), *rows(every[-_SHOWN_ROWS:])]
        else:
            body = rows(every)
        remarks = "".join(f"<p>{html.escape(own)}</p>" for own in [f"{len(every)} rows", *self.notes])
        return "\n".join(["<table>", row("th", list(self)), *body, "</table>", remarks])

    def _count(self) -> int:
        return len(next(iter(self.values()), ()))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    @cached_property
    def _native(self) -> _core.Table:
        try:
            native = self._origin()
        except BaseException as raised:
            vars(raised).pop("table", None)
            raise
        if len(native.words("status")[1]) != self._rows:
            raise Error("error: solving again gave other rows than this table has; write it with pandas instead")
        return native

    def _fill(self, native: _core.Table) -> None:
        with IMPORT_LOCK:
            import numpy as np

        for name in native.columns():
            if (numbers := native.numbers(name)) is not None:
                self[name] = array_of_bytes(numbers)
            elif (labels := native.labels(name)) is not None:
                self[name] = np.array(labels, dtype=str)
            else:
                words, codes = native.words(name)
                self[name] = np.array(words, dtype=str)[np.frombuffer(codes, dtype=np.uint8)]
        self._native, self._rows = native, self._count()
        self.notes = native.notes()
        if failed := native.failed():
            self.notes.append(f"{failed} of {self._count()} rows failed; `solve` at such a point says why")


class Curve(Table):
    """The solutions along a branch, in order. The column `kind` is `regular`, `fold`, `branch_point` or `neutral`.

    With `branches=True`, `branch` numbers the branches. With a stability problem, `stable` is 1, 0 or NaN.
    """

    method: str
    """That of a group if the whole curve came from one trajectory, and else `"collocation"`."""
    ends: tuple[str, str]
    """Why it goes no further, at its first row and at its last. Of several branches, this is of the first."""
    branch_ends: list[tuple[str, str]]
    """The same for each branch."""
    folds: list[dict[str, Any]]
    """The rows at which the parameter turns back."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release has one branch.
        vars(self).update({"branch_ends": [state["ends"]]} | state)

    def _fill(self, native: _core.Table) -> None:
        super()._fill(native)
        if course := native.course():
            self.method, self.branch_ends = course
            self.ends = self.branch_ends[0]
        # A result of the user's may be called `kind`, and this column then has another name.
        kinds = [column for column in self.values() if column.dtype.kind == "U"][-1]
        self.folds = [{name: own[row].item() for name, own in self.items()} for row in (kinds == "fold").nonzero()[0]]


def _never_again() -> _core.Table:
    raise Error("error: an interrupted table cannot be solved again after a pickle; write it with pandas instead")


def tabulated(kind: type[_Kind], origin: Origin) -> _Kind:
    """Runs a sweep or a trace. If that is interrupted, the exception has the finished rows as its `table`."""
    table = kind()
    table._origin = origin
    try:
        table._fill(origin())
    except BaseException as raised:
        if isinstance(finished := vars(raised).get("table"), _core.Table):
            table._fill(finished)
            table._origin = _never_again
            vars(raised)["table"] = table
        raise
    return table
