"""Times derivatives beside a solve, an optimum beside SciPy, and a curve of folds beside AUTO-07p."""

import csv
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_bvp  # type: ignore[import-untyped]
from scipy.optimize import minimize_scalar  # type: ignore[import-untyped]

from folds import AS_ASKED, AUTO, Fold, constants, fastest, fortran, output

Array = NDArray[np.float64]

PROBLEMS = Path(__file__).resolve().parent.parent / "problems"
TOLERANCE = 1e-9
REPEATS = 15
ROWS = 50

PARAMETERS = {"M": 0.5, "K": 0.2, "S": 0.3, "Gr": 0.2, "Pr": 2, "R": 0.4, "Nb": 0.2, "Nt": 0.1, "Le": 2, "Bi": 1.5}
LAYER = """
f''' + f*f'' - f'^2 - (M + K)*f' + Gr*T = 0
(1 + R)*T''/Pr + f*T' + Nb*T'*C' + Nt*T'^2 = 0
C'' + Le*f*C' + Nt/Nb*T'' = 0
f(0) = S; f'(0) = 1; T'(0) = -Bi*(1 - T(0)); C(0) = 1
f'(inf) = T(inf) = C(inf) = 0
report Nu = -T'(0)
iterate
"""
# From the exact determinant.
RAYLEIGH, WAVENUMBER = 1707.761777104718, 3.116323554821122
CUSP = 0.245780427


def ours(*arguments: str) -> list[str]:
    return [BINARY, *arguments, "--tol", str(TOLERANCE)]


def microseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return 1e6 * (time.perf_counter() - start)


def derivatives() -> tuple[float, float]:
    """A solve with ten derivatives over one without: from the text, and as a further row of a sweep."""
    plain = ", ".join(f"{name} = {value}" for name, value in PARAMETERS.items()) + LAYER
    Path("plain.fbp").write_text(plain)
    Path("rates.fbp").write_text(plain + "".join(f"report by_{name} = diff(Nu, {name})\n" for name in PARAMETERS))
    start = fastest([BINARY, "--version"], REPEATS)

    def times(file: str) -> Array:
        sweeps = [ours("sweep", file, "--threads", "1", "--over", f"M=0.5:1.5:{count}") for count in (2, 2 + ROWS)]
        assert all(row["status"] == "solved" for row in csv.DictReader(output(sweeps[1]).splitlines()))
        short, long = (fastest(sweep, REPEATS // 3) for sweep in sweeps)
        return np.array([fastest(ours("solve", file), REPEATS) - start, long - short])

    from_text, as_row = times("rates.fbp") / times("plain.fbp")
    return from_text, as_row


def onset_by_scipy(tolerance: float) -> tuple[float, float]:
    """Each solve starts from the last, and the first from the mode between free surfaces."""
    z = np.linspace(0, 1, 21)
    w, t = np.sin(np.pi * z) ** 2, np.sin(np.pi * z) / np.pi
    slopes = [
        np.pi * np.sin(2 * np.pi * z),
        2 * np.pi**2 * np.cos(2 * np.pi * z),
        -4 * np.pi**3 * np.sin(2 * np.pi * z),
    ]
    last = [z, np.array([5 * w, *(5 * own for own in slopes), t, np.cos(np.pi * z)]), np.array([2000.0])]

    def conditions(left: Array, right: Array, _: Array) -> Array:
        return np.array([left[0], left[1], left[4], right[0], right[1], right[4], left[5] - 1])

    def rayleigh(a: float) -> float:
        def rates(_: Array, y: Array, p: Array) -> Array:
            fourth = 2 * a**2 * y[2] - a**4 * y[0] + a**2 * p[0] * y[4]
            return np.array([y[1], y[2], y[3], fourth, y[5], a**2 * y[4] - y[0]])

        found = solve_bvp(rates, conditions, *last, tol=tolerance, max_nodes=100_000)
        assert found.success
        last[:] = found.x, found.y, found.p
        return float(found.p[0])

    best = minimize_scalar(rayleigh, bracket=(2, 4))
    return best.fun, best.x


def onset() -> list[tuple[str, float, float, float]]:
    """The time and the relative errors of Ra and a: ours, and SciPy's as asked and at its loosest for nine digits of Ra."""
    command = ours("solve", str(PROBLEMS / "convection_onset.fbp"))
    values = json.loads(output([*command, "--json"]))["values"]
    own = fastest(command, REPEATS) - fastest([BINARY, "--version"], REPEATS)
    tuned = next(10.0**-k for k in range(3, 10) if abs(onset_by_scipy(10.0**-k)[0] / RAYLEIGH - 1) <= TOLERANCE)
    rows = [("fbpc", own, values["Ra"], values["a"])]
    for name, tolerance in (("SciPy as asked", TOLERANCE), ("SciPy tuned", tuned)):
        work = partial(onset_by_scipy, tolerance)
        rows.append((name, min(microseconds(work) for _ in range(3)), *work()))
    return [(name, own, abs(ra / RAYLEIGH - 1), abs(a / WAVENUMBER - 1)) for name, own, ra, a in rows]


def curve_of_folds() -> tuple[float, float]:
    """Whole processes, from ignition at eps = 0.2 through the cusp and back. AUTO needs a run to the fold, and a restart."""
    text = "p = 1, eps = 0.2; u'' + p*exp(u/(1 + eps*u)) = 0; u'(0) = 0; u(1) = 0"
    fold = Fold(text, (0.1, 2), 0, 1, ("u(2)", "-p*exp(u(1)/(1 + par(2)*u(1)))"), ("left(2)", "right(1)"))
    Path("folds.fbp").write_text(text.replace("p = 1", "p = 1.1") + "; fold p")
    command = ours("trace", "folds.fbp", "--over", "eps=0.2:0.3")
    cusp = next(own for own in json.loads(output([*command, "--json"]))["points"] if own["kind"] == "fold")
    assert abs(cusp["values"]["eps"] - CUSP) <= TOLERANCE

    Path("peer.f90").write_text(fortran(fold).replace("par(1) = ", "par(2) = 0.2d0\npar(1) = "))
    output(["gfortran", "-O3", "-march=native", "-fopenmp", "peer.f90", *map(str, AUTO.glob("*.o")), "-o", "peer"])
    Path("start.dat").write_text("".join(f"{x} {0.052 * (1 - x * x)} {-0.104 * x}\n" for x in np.linspace(0, 1, 21)))
    to_fold = constants(fold, *AS_ASKED).replace("NPAR=1", "NPAR=2")
    along = to_fold.replace("dat='start', ", "").replace("ICP=[1]", "ICP=[1,2]").replace("ISW=1", "ISW=2")
    along = along.replace("ILP=1", "ILP=0").replace("STOP=['LP1']", "UZSTOP={2:0.1999}")
    total = 0.0
    for run in (to_fold, along.replace("IRS=0", "IRS='LP1'"), along.replace("IRS=0", "IRS=3")):
        Path("fort.2").write_text(run)
        total += fastest(["./peer"], REPEATS)
        rows = [line.split() for line in Path("fort.7").read_text().splitlines() if line.split()[0] != "0"]
        os.replace("fort.8", "fort.3")
    assert abs(max(float(row[-1]) for row in rows) - CUSP) < 1e-4
    return fastest([*command, "--csv", "/dev/null"], REPEATS), total


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print("Ten derivatives over a solve: {:.2f} from text, {:.2f} as a row of a sweep".format(*derivatives()))
        for name, own, of_rayleigh, of_wavenumber in onset():
            print(f"Onset, {name}: {own / 1e3:.1f} ms, Ra to {of_rayleigh:.0e}, a to {of_wavenumber:.0e}")
        own, peer = curve_of_folds()
        print(f"A curve of folds: {own / 1e3:.1f} ms, AUTO {peer / 1e3:.1f} ms, ratio {own / peer:.2f}")


BINARY = os.path.abspath(sys.argv[1])

if __name__ == "__main__":
    main()
