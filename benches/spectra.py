"""Times the levels of three Schrödinger problems with pyslise (Matslise), from the potential to the list."""

import math
import timeit
from collections.abc import Callable
from dataclasses import dataclass

TOLERANCE = 1e-10
DIRICHLET = (0, 1)


@dataclass(frozen=True)
class Spectrum:
    potential: Callable[[float], float]
    # pyslise needs a finite interval. These are short ones that keep the tolerance.
    interval: tuple[float, float]
    count: int


@dataclass(frozen=True)
class Timing:
    microseconds: float
    levels: list[float]


def woods_saxon(x: float) -> float:
    t = math.exp((x - 7) / 0.6)
    return -50 / (1 + t) + 250 / 3 * t / (1 + t) ** 2


SPECTRA = {
    "mathieu": Spectrum(lambda x: 2 * math.cos(2 * x), (0, math.pi), 20),
    "woods_saxon": Spectrum(woods_saxon, (0, 13), 14),
    "quartic": Spectrum(lambda x: x * x * (1 + x * x), (-5, 5), 20),
}


def measure(name: str) -> Timing:
    # Imported late, so that the processes measured before do not inherit its memory.
    from pyslise import Pyslise  # type: ignore[import-not-found]

    spectrum = SPECTRA[name]

    def solve() -> list[float]:
        solver = Pyslise(spectrum.potential, *spectrum.interval, tolerance=TOLERANCE)
        return [level for _, level in solver.eigenvaluesByIndex(0, spectrum.count, DIRICHLET, DIRICHLET)]

    return Timing(1e6 * min(timeit.repeat(solve, number=1, repeat=300)), solve())
