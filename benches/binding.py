"""Times the Python package, on the problems and in the way that `library.rs` times the library."""

import timeit
from collections.abc import Callable
from dataclasses import dataclass

TOLERANCE = 1e-9
BATCH_SECONDS = 1e-3
BATCHES = 300


@dataclass(frozen=True)
class Timing:
    """Microseconds, up to and including the reading of one value."""

    cold: float
    compiled: float

    def least(self, other: "Timing") -> "Timing":
        return Timing(min(self.cold, other.cold), min(self.compiled, other.compiled))


def fastest(work: Callable[[], float]) -> float:
    count = max(1, round(BATCH_SECONDS / min(timeit.repeat(work, number=1, repeat=3))))
    return 1e6 * min(timeit.repeat(work, number=count, repeat=BATCHES)) / count


def measure(text: str, key: str, varying: dict[str, float]) -> Timing:
    # Imported late, so that the processes measured before do not inherit its memory.
    import fbpc

    solver, values = fbpc.compile(text, list(varying), tol=TOLERANCE), tuple(varying.values())
    return Timing(
        cold=fastest(lambda: fbpc.solve(text, params=varying or None, tol=TOLERANCE)[key]),
        compiled=fastest(lambda: solver(*values)[key]),
    )
