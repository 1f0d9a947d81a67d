"""One row of the results."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Measurement:
    peer: Literal["floor", "shooting", "colnew", "scipy", "heyoka"]
    mode: Literal["tuned", "asked", "compile", "batch"]
    problem: str
    microseconds: float
    # |got - exact| / max(1, |exact|), or None for a compile time.
    error: float | None
