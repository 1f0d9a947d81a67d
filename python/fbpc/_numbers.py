"""Numbers and arrays as people pass them. NumPy is imported late, because the command starts quicker without it."""

from __future__ import annotations

import contextlib
import numbers
import operator
import reprlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ._errors import invalid
from ._locks import IMPORT_LOCK

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array = NDArray[np.float64]


# A complex one is its real and its imaginary part.
Constant = float | str | tuple[float, float]

# These can be iterated over, but hold no numbers in order: bytes would give the codes of their characters.
NO_SEQUENCE = (str, bytes, bytearray, set, frozenset)


def _is_masked(value: Any) -> bool:
    """Conversions drop a mask, also that of an array in a list."""
    if isinstance(value, (list, tuple)):
        return any(hasattr(kind, "__len__") for kind in set(map(type, value))) and any(map(_is_masked, value))
    if not hasattr(value, "mask"):
        return False
    with IMPORT_LOCK:
        import numpy.ma

    return bool(numpy.ma.is_masked(value))


def _as_real(value: Any) -> float | None:
    """`float` alone would read text, and drop an imaginary part, a unit of time or a mask."""
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    if getattr(value, "ndim", 0) or kind in "cmM" or _is_masked(value):
        return None
    if kind not in "biuf":
        return _as_real(value.item())
    is_complex = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    if is_complex or not (hasattr(value, "__float__") or hasattr(value, "__index__")):
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def is_complex(value: Any) -> bool:
    return isinstance(value, complex) or getattr(getattr(value, "dtype", None), "kind", "") == "c"


def from_parts(parts: Mapping[str, Any], name: str) -> Any:
    """The complex number or array whose parts are `re(name)` and `im(name)`, or `None`."""
    re, im = parts.get(f"re({name})"), parts.get(f"im({name})")
    if re is None or im is None:
        return None
    if isinstance(re, float):
        return complex(re, im)
    # To multiply by 1j would spread a NaN or an infinity to the other part.
    whole = re.astype(complex)
    whole.imag = im
    return whole


def with_complex(parts: dict[str, Any]) -> dict[str, Any]:
    """With each complex quantity under its own name, after the real ones."""
    wholes = {name[3:-1]: from_parts(parts, name[3:-1]) for name in parts if name.startswith("re(")}
    return parts | {name: own for name, own in wholes.items() if own is not None}


def real(value: Any, what: str) -> float:
    number = value if isinstance(value, float) else _as_real(value)
    if number is None:
        raise invalid(f"{what} must be one real number, not {shortly(value)}")
    return number


def whole(value: Any, what: str, least: int = 0, most: int = 2**53) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if isinstance(value, bool) or _is_masked(value) or not least <= number <= most:
        limit = f" to {most}" if most < 2**53 else ""
        raise invalid(f"{what} must be a whole number from {least}{limit}, not {shortly(value)}")
    return number


def pair(value: Any, what: str) -> tuple[Any, Any]:
    if not isinstance(value, bytes | bytearray):
        with contextlib.suppress(TypeError, ValueError):
            first, second = value
            return first, second
    raise invalid(f"{what} must be a pair, not {shortly(value)}")


def ends(value: Any, what: str) -> tuple[float, float]:
    low, high = pair(value, what)
    return real(low, f"an end of {what}"), real(high, f"an end of {what}")


def constant(value: Any, name: str) -> Constant:
    """The value of a parameter. A fraction stays exact, because an invariance may depend on that."""
    if isinstance(value, str):
        return value
    if is_complex(value) and not getattr(value, "ndim", 0) and not _is_masked(value):
        return float(value.real), float(value.imag)
    number = real(value, f"`{name}`")
    try:
        return f"{value.numerator}/{value.denominator}" if isinstance(value, numbers.Rational) else number
    except ValueError:
        raise invalid(f"the fraction for `{name}` has too many digits", "round it with `float`") from None


def array(values: Any, what: str) -> Array:
    with IMPORT_LOCK:
        import numpy as np

    try:
        listed = values if hasattr(values, "__len__") or np.isscalar(values) else list(values)
        given = None if isinstance(listed, NO_SEQUENCE) or _is_masked(listed) else np.asarray(listed)
    except (TypeError, ValueError, OverflowError, RecursionError):
        given = None
    if given is None or given.dtype.kind not in "biufO":
        raise invalid(f"{what} must be real numbers, not {shortly(values)}")
    if given.dtype.kind != "O":
        return given.astype(np.float64, copy=False)
    reals = [entry if isinstance(entry, float) else _as_real(entry) for entry in given.flat]
    if None in reals:
        index = reals.index(None)
        place = f" at index {', '.join(map(str, np.unravel_index(index, given.shape)))}" if given.ndim else ""
        raise invalid(f"{what} must be real numbers, not {shortly(given.flat[index])}{place}")
    return np.array(reals, dtype=np.float64).reshape(given.shape)


def array_of_bytes(data: bytearray) -> Array:
    with IMPORT_LOCK:
        import numpy as np

    return np.frombuffer(data, dtype=np.float64)


def shortly(value: object) -> str:
    try:
        return reprlib.repr(value)
    except ValueError:
        # Python refuses to print an integer of thousands of digits.
        return "a number of that size"
