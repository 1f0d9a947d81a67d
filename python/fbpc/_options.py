"""The command's options as keywords."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypedDict

from . import _core
from ._errors import invalid
from ._locks import IMPORT_LOCK
from ._numbers import pair, real, shortly, whole
from ._start import Start, start_of

Params = Mapping[str, SupportsFloat | complex | str]
Modes = SupportsIndex | Iterable[int] | str


class Options(TypedDict, total=False):
    """The keywords of `solve`, `check`, `modes`, `sweep`, `trace`, `fit` and `compile`. `None` leaves one out.

    params
        Values for parameters: numbers, fractions, or expressions such as `"2*pi"`.
    tol
        The relative accuracy asked of the results; 1e-10 by default.
    eps
        Solves the free boundary formulation of infinity for this ε, instead of taking the limit.
    method
        Forces translation, spiral, scaling, lie, itm or collocation.
    iterate
        Solves iteratively where no invariance fits.
    start
        An earlier solution to start from, a mapping of its arrays, or its JSON or CSV file.
    all
        Looks for every solution.
    explain
        Prints what was tried to standard error.
    mode
        The mode with this number, from 0.
    modes
        Several: `20` and `range(20)` are the same as `(0, 19)` and `"0:19"`.
    show
        Only these results in a table, or these functions and `let` names in a profile.
    rk, step, locator, v0, s_star, tau
        The paper's algorithms.
    branches
        A trace follows the branches that cross it too.
    threads
        Of a sweep; one for each core by default.
    shard
        `(i, n)` is the i-th of n contiguous slices of a sweep, from 1.
    """

    params: Params | None
    tol: float | None
    eps: float | None
    method: Literal["translation", "spiral", "scaling", "lie", "itm", "collocation"] | None
    iterate: bool | None
    start: Start | None
    all: bool | None
    explain: bool | None
    mode: int | None
    modes: Modes | None
    show: str | Iterable[str] | None
    rk: Literal[4, 6, 8] | None
    step: float | None
    locator: Literal["exact", "linear"] | None
    v0: float | None
    s_star: float | None
    tau: float | None
    branches: bool | None
    threads: int | None
    shard: tuple[int, int] | None


_LIKE_PARAMETERS = ("eps", "step", "v0", "s_star", "tau")
_NUMBERS = ("tol", *_LIKE_PARAMETERS)
_NEEDS = {"rk": "step", "step": "rk", "locator": "rk", "s_star": "v0", "tau": "v0"}
# The command's options that choose an output are methods of the result here.
_INSTEAD = {
    "set": "`params={...}`",
    "json": "`report` of the result",
    "at": "`at(x)` of the solution",
    "points": "`profile(points)` of the solution",
    "range": "`profile(range=...)` or `plot(range=...)` of the solution",
    "csv": "`profile()` of a solution, or `write()` of a table",
    "format": "`write(format)` of the table",
    "digits": "`write(digits=...)` of the table",
    "plot": "`plot(path)` of the result",
    "profiles": "`compile`, and `at(x)` of each solution",
}


class Settings:
    """Keywords that are checked, and can be pickled. Those of `params` belong to the problem."""

    def __init__(self, keywords: Mapping[str, Any], is_left_as_written: Callable[[str], bool]) -> None:
        given = {name: value for name, value in keywords.items() if value is not None}
        for name in keywords.keys() - Options.__optional_keys__:
            raise _unknown(name)
        for name in given.keys() & _LIKE_PARAMETERS:
            if _NEEDS.get(name) not in given and is_left_as_written(name):
                advice = f"write `params={{{name!r}: ...}}` for the parameter; to use the option, give both"
                raise invalid(f"`{name}` is an option, and a parameter of this problem too", advice)
        for name in given.keys() & _NEEDS:
            if _NEEDS[name] not in given:
                raise invalid(f"`{name}` needs `{_NEEDS[name]}`", "give both, or neither")
        self._given = _in_order(given)

    def native(self) -> _core.Options:
        return _core.Options(self._given)


def _unknown(name: str) -> TypeError:
    with IMPORT_LOCK:
        import difflib

    near = difflib.get_close_matches(name, Options.__optional_keys__, n=1)
    advice = _INSTEAD.get(name) or " or ".join([*(f"`{own}`" for own in near), f"`{{{name!r}: ...}}` for a parameter"])
    return TypeError(f"there is no option `{name}`; use {advice}")


def _in_order(given: dict[str, Any]) -> dict[str, object]:
    numbers = {name: real(given[name], f"`{name}`") for name in given.keys() & _NUMBERS}
    ordered: dict[str, object] = {name: bool(given.get(name)) for name in ("iterate", "all", "explain", "branches")}
    ordered |= numbers
    if "method" in given:
        ordered["method"] = str(given["method"])
    if "start" in given:
        ordered["start"] = start_of(given["start"])
    if "mode" in given and "modes" in given:
        raise invalid("`mode` and `modes` exclude each other", "keep one")
    if "mode" in given:
        ordered["mode"] = whole(given["mode"], "`mode`")
    if "modes" in given:
        ordered["modes"] = _first_and_last(given["modes"])
    if "show" in given:
        ordered["show"] = _names(given["show"])
    if "rk" in given:
        ordered["fixed_steps"] = (whole(given["rk"], "`rk`", 4, 8), numbers["step"])
    if "locator" in given:
        if given["locator"] not in ("exact", "linear"):
            raise invalid("`locator` must be exact or linear")
        ordered["linear_locator"] = given["locator"] == "linear"
    if "v0" in given:
        ordered["scaling_run"] = (numbers["v0"], numbers.get("s_star"), numbers.get("tau"))
    if "threads" in given:
        ordered["threads"] = whole(given["threads"], "`threads`", 1)
    if "shard" in given:
        ordered["shard"] = tuple(whole(own, "each part of `shard`", 1) for own in pair(given["shard"], "`shard`"))
    return ordered


def _first_and_last(modes: Any) -> tuple[int, int]:
    if isinstance(modes, str):
        modes = tuple(int(own) if own.strip().isdecimal() else own for own in modes.split(":"))
    elif isinstance(modes, range) and modes.step == 1:
        modes = (modes.start, modes.stop - 1)
    elif isinstance(modes, Iterable) and not isinstance(modes, tuple | bytes | bytearray):
        listed = [whole(own, "a mode") for own in modes]
        modes = (listed[0], listed[-1]) if listed and listed == [*range(listed[0], listed[0] + len(listed))] else listed
    elif not isinstance(modes, Iterable):
        modes = (0, whole(modes, "a number of `modes`", 1) - 1)
    # Any other list could mean its entries, or all that lies between them.
    if not isinstance(modes, tuple) or len(modes) != 2:
        raise invalid(f"{shortly(modes)} is no run of modes", "write `range(20)`, or `(0, 19)` with both ends included")
    return whole(modes[0], "the first mode"), whole(modes[1], "the last mode")


def _names(show: Any) -> list[str]:
    if isinstance(show, str):
        # A comma inside brackets belongs to a point, as in `u(min(1, 2))`.
        return re.split(r",(?![^(]*\))", show)
    return [str(own) for own in show]
