"""Times the bundled membrane beside SciPy on a form scaled by hand, and a slab of 100 layers beside one of 10."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_bvp  # type: ignore[import-untyped]

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent
TOLERANCE = 1e-9
ROUNDS = 10
CURRENT = 5867722.4527

FARADAY, THICKNESS, CONCENTRATION = 96485.33212, 20e-9, 100.0
THERMAL_VOLTAGE = 8.314462618 * 298.15 / FARADAY
SCREENING = FARADAY * CONCENTRATION * THICKNESS**2 / (78.5 * 8.8541878128e-12 * THERMAL_VOLTAGE)
CHARGES = np.array([1.0, 1, 2, -1, -2])
DIFFUSIVITIES = np.array([1.334e-9, 1.957e-9, 0.792e-9, 2.032e-9, 1.065e-9])
EDGES = np.array([0, 0.25, 0.75, 1])
FIXED_CHARGES = np.array([0, -300, 0]) / CONCENTRATION
# The five concentrations and the potential, on each face.
FACES = np.array([[10, 140, 1e-4, 130.0002, 10, 0.05], [145, 5, 2, 152, 1, 0]])
FACES /= [*[CONCENTRATION] * 5, THERMAL_VOLTAGE]


def membrane_by_scipy(tolerance: float) -> float:
    """The current, from straight lines. `solve_bvp` refines for ever at a jump, so three pieces are solved side by side.

    The state of each is the five concentrations, the potential and its slope. The five fluxes are parameters.
    """
    starts, widths = EDGES[:-1], np.diff(EDGES)
    count, scale = len(widths), widths[:, None, None]

    def rates(t: Array, y: Array, fluxes: Array) -> Array:
        y = y.reshape(count, 7, -1)
        charge = CHARGES @ y[:, :5] + FIXED_CHARGES[:, None]
        ions = -fluxes[:, None] - CHARGES[:, None] * y[:, :5] * y[:, 6:]
        joined: Array = scale * np.concatenate([ions, y[:, 6:], -SCREENING * charge[:, None]], axis=1)
        return joined.reshape(7 * count, -1)

    def slopes(t: Array, y: Array, fluxes: Array) -> tuple[Array, Array]:
        by_state, by_flux, ions = (
            np.zeros((7 * count, 7 * count, t.size)),
            np.zeros((7 * count, 5, t.size)),
            np.arange(5),
        )
        for first, width in zip(range(0, 7 * count, 7), widths, strict=True):
            by_state[first + ions, first + ions] = -width * CHARGES[:, None] * y[first + 6]
            by_state[first + ions, first + 6] = -width * CHARGES[:, None] * y[first + ions]
            by_state[first + 5, first + 6] = width
            by_state[first + 6, first + ions] = -width * SCREENING * CHARGES[:, None]
            by_flux[first + ions, ions] = -width
        return by_state, by_flux

    def conditions(left: Array, right: Array, fluxes: Array) -> Array:
        return np.concatenate([left[:6] - FACES[0], right[-7:-1] - FACES[1], right[:-7] - left[7:]])

    t, change = np.linspace(0, 1, 41), FACES[1] - FACES[0]
    lines = [
        FACES[0][:, None] + change[:, None] * (start + width * t) for start, width in zip(starts, widths, strict=True)
    ]
    guess = np.vstack([np.vstack([line, np.full(t.size, change[5])]) for line in lines])
    found = solve_bvp(rates, conditions, t, guess, -change[:5], fun_jac=slopes, tol=tolerance, max_nodes=20_000)
    return float(FARADAY * CONCENTRATION / THICKNESS * (CHARGES * DIFFUSIVITIES) @ found.p)


def fastest(work: Callable[[], float], rounds: int) -> tuple[float, float]:
    """Milliseconds, and the result."""

    def once() -> tuple[float, float]:
        start, result = time.perf_counter(), work()
        return 1e3 * (time.perf_counter() - start), result

    return min(once() for _ in range(rounds))


def by_fbpc(fbpc: str, text: str, name: str) -> tuple[float, float]:
    command = [fbpc, "solve", "-", "--json", "--iterate", "--tol", str(TOLERANCE)]

    def solve() -> float:
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
        return float(json.loads(done.stdout)["values"][name])

    return fastest(solve, 3 * ROUNDS)


def slab(layers: int) -> str:
    """Each layer has its own diffusivity and rate of reaction, and each joint a partition coefficient."""
    lines = ["c(0) = 1; c(1) = 2"]
    for at in range(layers):
        left, diffusivity = f"{at}/{layers}", 1 + at % 3
        lines.append(f"{diffusivity}*c'' = {5 + at % 4}*c^2 for {left} < x < {at + 1}/{layers}")
        if at > 0:
            lines.append(f"c({left}-) = 1.1^({(-1) ** at})*c({left}+)")
            lines.append(f"{1 + (at - 1) % 3}*c'({left}-) = {diffusivity}*c'({left}+)")
    return "\n".join(lines)


def main(fbpc: str) -> None:
    ours, current = by_fbpc(fbpc, (ROOT / "problems/membrane.fbp").read_text(), "I")
    print("| Membrane | ms | Error reached | fbpc ÷ that |\n| --- | --- | --- | --- |")
    print(f"| fbpc, whole process | {ours:.3g} | {abs(current / CURRENT - 1):.0e} |  |")
    tolerances = (10.0**-power for power in range(2, 10))
    tuned = next(own for own in tolerances if abs(membrane_by_scipy(own) / CURRENT - 1) <= TOLERANCE)
    for mode, tolerance in [("as asked", TOLERANCE), ("tuned", tuned)]:
        theirs, current = fastest(partial(membrane_by_scipy, tolerance), ROUNDS)
        print(f"| SciPy, {mode} | {theirs:.3g} | {abs(current / CURRENT - 1):.0e} | {ours / theirs:.2g} |")
    few, many = (by_fbpc(fbpc, slab(layers), "c'(0)")[0] for layers in (10, 100))
    print(f"\n10 layers take {few:.3g} ms and 100 take {many:.3g} ms, which is {many / few:.2g} times as long.")


if __name__ == "__main__":
    main(sys.argv[1])
