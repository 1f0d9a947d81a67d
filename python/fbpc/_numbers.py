"""Numbers and arrays as people pass them. NumPy is imported late, because the command starts quicker without it."""

from __future__ import annotations

import numbers
import operator
from typing import TYPE_CHECKING, Any

from ._errors import invalid

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array = NDArray[np.float64]


def real(value: Any, what: str) -> float:
    if isinstance(value, float):
        return value
    # `float` would read a string, and drop the imaginary part of one of NumPy's numbers.
    is_complex = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    if not is_complex and not isinstance(value, str | bytes) and not getattr(value, "ndim", 0):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    raise invalid(f"{what} must be one real number, not {shortly(value)}")


def whole(value: Any, what: str, least: int = 0, most: int = 2**53) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if isinstance(value, bool) or not least <= number <= most:
        limit = f" to {most}" if most < 2**53 else ""
        raise invalid(f"{what} must be a whole number from {least}{limit}, not {shortly(value)}")
    return number


def pair(value: Any, what: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise invalid(f"{what} must be a pair, not {shortly(value)}") from None
    return first, second


def ends(value: Any, what: str) -> tuple[float, float]:
    low, high = pair(value, what)
    return real(low, f"an end of {what}"), real(high, f"an end of {what}")


def constant(value: Any, name: str) -> float | str:
    """The value of a parameter. A fraction stays exact, because an invariance may depend on that."""
    if isinstance(value, str):
        return value
    number = real(value, f"`{name}`")
    return f"{value.numerator}/{value.denominator}" if isinstance(value, numbers.Rational) else number


def array(values: Any, what: str) -> Array:
    import numpy as np

    try:
        given = np.asarray(values if hasattr(values, "__len__") or np.isscalar(values) else list(values))
        if given.dtype.kind in "biufO" and not np.ma.is_masked(values):
            return given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise invalid(f"{what} must be real numbers, not {shortly(values)}")


def array_of_bytes(data: bytearray) -> Array:
    import numpy as np

    return np.frombuffer(data, dtype=np.float64)


def shortly(value: object) -> str:
    import reprlib

    return reprlib.repr(value)
