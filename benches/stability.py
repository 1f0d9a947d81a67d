"""Times the leading Orr-Sommerfeld mode, and a sweep of it, beside SciPy's `eig` on the smallest Chebyshev matrix."""

import csv
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp  # type: ignore[import-untyped]
from scipy.linalg import eig  # type: ignore[import-untyped]

Array = NDArray[np.float64]
Pencil = tuple[NDArray[np.complex128], NDArray[np.complex128]]

PROBLEMS = Path(__file__).resolve().parent.parent / "problems"
TOLERANCE = 1e-9
ROUNDS = 8
REPEATS = 10
POINTS = 1000
# Blasius' wall shear, and the half line's map y = SCALE*(1 + x)/(1 + 2*SCALE/CUT - x), tuned for the smallest matrix.
SHEAR, SCALE, CUT = 0.332057336215196, 6.0, 200.0


def clamped_derivatives(size: int) -> tuple[Array, list[Array]]:
    """The inner Chebyshev points, and four derivatives there of (1 - x^2)*q, where q is zero at both ends."""
    x = np.cos(np.pi * np.arange(size + 2) / (size + 1))
    weights = (-1.0) ** np.arange(size + 2) * np.r_[0.5, np.ones(size), 0.5]
    first = np.outer(1 / weights, weights) / (x[:, None] - x + np.eye(size + 2))
    first -= np.diag(first.sum(axis=1))
    of_q = [np.linalg.matrix_power(first, order)[1:-1, 1:-1] for order in range(5)]
    x = x[1:-1]
    factor = [(1 - x**2)[:, None], -2 * x[:, None], -2]
    leibniz = [[1, 1], [1, 2, 1], [1, 3, 3], [1, 4, 6]]
    terms = [[count * factor[k] * of_q[n + 1 - k] for k, count in enumerate(row)] for n, row in enumerate(leibniz)]
    return x, [np.sum(row, axis=0) / (1 - x**2) for row in terms]


def orr_sommerfeld(second: Array, fourth: Array, flow: tuple[Array, Array], alpha: float, reynolds: float) -> Pencil:
    (speed, curvature), unit = flow, np.eye(len(second))
    laplacian = second - alpha**2 * unit
    viscous = (fourth - 2 * alpha**2 * second + alpha**4 * unit) / (1j * alpha * reynolds)
    inviscid = speed[:, None] * laplacian - np.diag(curvature)
    return (inviscid - viscous).astype(complex), laplacian.astype(complex)


def channel(size: int) -> Pencil:
    y, (_, second, _, fourth) = clamped_derivatives(size)
    return orr_sommerfeld(second, fourth, (1 - y**2, np.full(size, -2.0)), 1, 10000)


def plate(size: int) -> Pencil:
    x, (d1, d2, d3, d4) = clamped_derivatives(size)
    pole = 1 + 2 * SCALE / CUT
    y = SCALE * (1 + x) / (pole - x)
    # The derivatives of x by y.
    a, b, c, d = (k * SCALE * (pole + 1) / (y + SCALE)[:, None] ** (n + 2) for n, k in enumerate([1, -2, 6, -24]))
    second = a**2 * d2 + b * d1
    fourth = a**4 * d4 + 6 * a**2 * b * d3 + (3 * b**2 + 4 * a * c) * d2 + d * d1

    def rates(_: float, f: Array) -> list[float]:
        return [f[1], f[2], -f[0] * f[2] / 2]

    f = solve_ivp(rates, (0, CUT), [0, 0, SHEAR], "DOP853", y[::-1], rtol=1e-13, atol=1e-15).y[:, ::-1]
    return orr_sommerfeld(second, fourth, (f[1], -f[0] * f[2] / 2), 0.179, 580)


@dataclass(frozen=True)
class Flow:
    name: str
    pencil: Callable[[int], Pencil]
    speed: complex
    alpha: float
    reynolds: float
    wall: int
    sweep: str

    def repeated(self, count: int) -> list[str]:
        """A line of one point is searched in full, so a column of such lines repeats the compiled search."""
        return [f"alpha={self.alpha}:{self.alpha}:{count}", f"Re={self.reynolds}:{self.reynolds}:1"]


FLOWS = [
    Flow("channel_wave", channel, 0.2375264888 + 0.0037396706j, 1, 10000, 1, "Re=5000:15000"),
    Flow("plate_wave", plate, 0.3641228676 + 0.0079597204j, 0.179, 580, 0, "alpha=0.1:0.2"),
]


def has_digits(flow: Flow, size: int) -> bool:
    return bool(np.abs(eig(*flow.pencil(size), right=False) - flow.speed).min() <= TOLERANCE)


def milliseconds(work: Callable[[], object]) -> float:
    """The shortest of as many runs as fit into a twentieth of a second."""
    times: list[float] = []
    while sum(times) < 0.05:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def run(*arguments: str) -> str:
    return subprocess.run([sys.argv[1], *arguments], capture_output=True, text=True, check=True).stdout


def sweep(flow: Flow, *ranges: str, shown: str = "c") -> list[dict[str, str]]:
    over = [word for span in ranges for word in ("--over", span)]
    path = str(PROBLEMS / f"{flow.name}.fbp")
    options = ["--tol", str(TOLERANCE), "--threads", "1", "--show", shown]
    rows = list(csv.DictReader(run("sweep", path, *over, *options).splitlines()))
    assert all(row["status"] == "solved" for row in rows)
    return rows


def row_of(flow: Flow) -> list[float]:
    # One size may be right by luck.
    size = next(size for size in range(20, 200) if has_digits(flow, size) and has_digits(flow, size + 1))
    (only,) = sweep(flow, *flow.repeated(1))
    assert abs(complex(float(only["re(c)"]), float(only["im(c)"])) - flow.speed) <= TOLERANCE
    works: list[Callable[[], object]] = [
        partial(eig, *flow.pencil(size), right=False),
        partial(run, "--version"),
        partial(run, "solve", str(PROBLEMS / f"{flow.name}.fbp"), "--tol", str(TOLERANCE)),
        partial(sweep, flow, *flow.repeated(1)),
        partial(sweep, flow, *flow.repeated(1 + REPEATS)),
        partial(sweep, flow, f"{flow.sweep}:{1 + POINTS}"),
        partial(sweep, flow, f"{flow.sweep}:{1 + POINTS}", shown=f"c,phi''({flow.wall})"),
    ]
    rounds = [[milliseconds(work) for work in works] for _ in range(ROUNDS)]
    peer, start, solve, one, repeated, alone, whole = np.min(rounds, axis=0)
    times = [solve - start, (repeated - one) / REPEATS, (alone - one) / POINTS, (whole - one) / POINTS]
    return [size, peer, *(own / peer for own in times)]


def main() -> None:
    heads = ["Size", "`eig`, ms", "From text", "Compiled", "A further point", "The same with its function"]
    lines = [["Problem", *heads], ["---"] * (1 + len(heads))]
    lines += [[flow.name, *(f"{number:.3g}" for number in row_of(flow))] for flow in FLOWS]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines))


if __name__ == "__main__":
    main()
