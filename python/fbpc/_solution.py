"""A verified solution."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, KeysView, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from . import _core
from ._errors import NoSolution, invalid
from ._figure import Figure, Path
from ._locks import IMPORT_LOCK, cached_property
from ._numbers import array, array_of_bytes, ends, from_parts, whole, with_complex

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from ._numbers import Array

Origin = Callable[[], _core.Solution]


class Solution:
    """A verified solution. `solution["u'(0)"]` is one of its `values`; it prints as `fbpc solve` does.

    A pickle holds its values. The first use of its profile after that solves the problem again.
    """

    values: dict[str, float]
    """The values at the finite ends, the `free` and `unknown` names and the reports.

    An unbounded value is infinite, and one that is not determined is NaN. A complex `c` stands here as `re(c)` and
    `im(c)`, and `solution["c"]` is a `complex`.
    """

    def __init__(self, native: _core.Solution, origin: Origin) -> None:
        self._native = native
        self._origin = origin
        self.values = native.values()

    def __getitem__(self, name: str) -> Any:
        try:
            return self.values[name]
        except KeyError:
            if (number := from_parts(self.values, name)) is not None:
                return number
            advice = "`at(x)` gives a profile, and " if {name, f"re({name})"} & set(self.columns) else ""
            raise KeyError(f"{name} is no value; {advice}the values are {', '.join(self.values)}") from None

    # pandas would take what it can iterate over for a list of names.
    __iter__ = None

    def __contains__(self, name: object) -> bool:
        return name in self.values or from_parts(self.values, str(name)) is not None

    def keys(self) -> KeysView[str]:
        """The names of the values."""
        return self.values.keys()

    @cached_property
    def report(self) -> dict[str, Any]:
        """What `fbpc solve --json` gives, but for the `notes` on a missing invariance."""
        return dict(json.loads(self._native.json()))

    @property
    def error_estimate(self) -> float:
        """No value is off by more than this × max(1, |value|)."""
        estimate = self.report["error_estimate"]
        return math.inf if estimate is None else float(estimate)

    @property
    def method(self) -> str:
        """How it was found, such as `"scaling"` or `"collocation"`."""
        return str(self.report["method"])

    @property
    def iterative(self) -> bool:
        """Whether that method searches for the missing values."""
        return bool(self.report["iterative"])

    @property
    def mode(self) -> int | None:
        """The number of the mode, if it was counted."""
        return self.report.get("mode")

    @property
    def truncation(self) -> dict[str, float] | None:
        """Where an infinite interval was cut: the `boundary`, the slope `epsilon` there, and any `left` cut."""
        return self.report.get("truncation")

    @property
    def work(self) -> dict[str, int]:
        """The `integrations`, `steps` and `evaluations` that the whole solve took."""
        return dict(self.report["work"])

    @property
    def attempts(self) -> list[dict[str, Any]]:
        """What was tried, in order: each has a `name`, `formulation`, `method`, `start`, `outcome` and `work`."""
        return list(self.report.get("attempts", []))

    @property
    def similarity(self) -> dict[str, Any] | None:
        """For a partial differential equation: its `group`, its `variables`, the `reduced` problem and the `laws`."""
        return self.report.get("similarity")

    @cached_property
    def notes(self) -> list[str]:
        """The remarks that the command prints."""
        return self._native.notes()

    @cached_property
    def others(self) -> list[Solution]:
        """The further solutions, with `all=True` or `modes`."""
        return self._each()[1:] if self.report.get("others") else []

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The left and the right end. Either may be infinite."""
        return self._native.interval()

    @cached_property
    def columns(self) -> list[str]:
        """The names in a profile: the variable, then each function and its derivatives below its order."""
        return self._native.columns()

    @overload
    def at(self, x: float) -> dict[str, Any]: ...

    @overload
    def at(self, x: NDArray[Any] | Sequence[Any]) -> dict[str, NDArray[Any]]: ...

    def at(self, x: Any) -> dict[str, Any]:
        """The profile at these places, also beyond the cut: for each of the `columns`, an array shaped like `x`.

        A complex function `u` is there as a complex array too. The first call solves again, to verify the whole
        profile. A place outside the interval is an error.
        """
        places = array(x, "the places")
        columns = map(array_of_bytes, self._native.profile(places.tobytes()))
        # Indexing with () leaves an array as it is, and makes a number of one with no axes.
        return with_complex(
            {name: own.reshape(places.shape)[()] for name, own in zip(self.columns, columns, strict=True)}
        )

    def field(self, /, **variables: ArrayLike) -> dict[str, Array]:
        """The solution of a partial differential equation in its own variables, as in `field(x=xs, t=2)`.

        The arrays are broadcast together. Where the solution does not exist, as beyond a front, it is NaN.
        """
        with IMPORT_LOCK:
            import numpy as np

        given = [array(values, f"`{name}`") for name, values in variables.items()]
        try:
            points = np.broadcast_arrays(*given)
        except ValueError:
            raise invalid("the shapes of the variables do not fit together", "see NumPy's broadcasting") from None
        columns = self._native.field([(name, own.tobytes()) for name, own in zip(variables, points, strict=True)])
        return {name: array_of_bytes(own).reshape(points[0].shape)[()] for name, own in columns}

    def profile(
        self, points: int = 201, range: Sequence[float] | None = None, **stations: ArrayLike
    ) -> dict[str, Array]:
        """The same at even places: over the interval or up to where the tail has settled, or else within `range`.

        Each jump between them is added twice, with the values on its left and then those on its right. With
        stations such as `t=[1, 2]`, a partial differential equation's profiles follow one another, in its own variables.
        """
        with IMPORT_LOCK:
            import numpy as np

        if stations:
            count, drawn = whole(points, "`points`", 2, 10**8), None if range is None else ends(range, "`range`")
            columns = self._native.station_profiles(_named(stations), count, drawn)
            return {name: array_of_bytes(own) for name, own in columns}
        low, *_, high = self._native.extent() if range is None else ends(range, "`range`")
        if range is not None:
            low, high = max(low, self.interval[0]), min(high, self.interval[1])
            if not 0 < high - low < math.inf:
                raise invalid("`range` must be finite and meet the interval", f"that is {self.interval}")
        places = np.linspace(low, high, whole(points, "`points`", 2, 10**8))
        for jump in self._native.jumps():
            if low <= jump <= high:
                places = places[~np.isclose(places, jump, rtol=8 * np.finfo(float).eps, atol=0)]
                places = np.insert(places, np.searchsorted(places, jump), [jump, jump])
        return self.at(places)

    def plot(self, path: Path | None = None, range: Sequence[float] | None = None, **stations: ArrayLike) -> Figure:
        """The plot of its profile and those of its `others`, at any stations. With a `path` it is saved too."""
        native = self._native.at_stations(_named(stations)) if stations else self._native
        drawn = None if range is None else ends(range, "`range`")
        return Figure(lambda suffix: native.plot(suffix, drawn), path)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<Solution by {self.method}: {self.values}>"

    def _repr_html_(self) -> str:
        with IMPORT_LOCK:
            import html

        text = html.escape("".join([self._text, *(f"note: {own}\n" for own in self.notes)]), quote=False)
        return f"<pre>{text}</pre>\n{self.plot()._repr_svg_()}"

    @cached_property
    def _text(self) -> str:
        return self._native.text()

    def _each(self) -> list[Solution]:
        return [Solution(own, partial(_one_of, self._origin, index)) for index, own in enumerate(self._native.each())]

    def __getstate__(self) -> dict[str, object]:
        kept = ("values", "report", "notes", "interval", "columns", "others", "_text", "_origin")
        return {name: getattr(self, name) for name in kept}

    @cached_property
    def _native(self) -> _core.Solution:
        native = self._origin()
        again, slack = native.values(), 10 * self.error_estimate + 1e-13
        known = [(name, own) for name, own in self.report["values"].items() if own is not None]
        if not all(abs(again.get(name, math.nan) - own) <= slack * max(1, abs(own)) for name, own in known):
            raise NoSolution("error: solving again gave other values than this solution has, so it has no profile")
        return native


def _named(stations: dict[str, ArrayLike]) -> list[tuple[str, bytes]]:
    return [(name, array(values, f"`{name}`").tobytes()) for name, values in stations.items()]


def _one_of(origin: Origin, index: int) -> _core.Solution:
    return origin().each()[index]
