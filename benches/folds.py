"""Times AUTO-07p to the fold of two problems, beside a whole `fbpc trace`."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path

AUTO = Path("/usr/lib/auto-07p/lib")
TOLERANCE = 1e-9
REPEATS = 40
# A careful user's mesh and longest step. Tuned, AUTO gets the fastest of the others that reaches the tolerance.
AS_ASKED = (32, 0.1)
INTERVALS = (3, 5, 8, 12, 16, 24, 32, 48)
STEPS = (0.1, 0.3, 1.0)


@dataclass(frozen=True)
class Fold:
    text: str
    # From the start towards the fold.
    over: tuple[float, float]
    published: float
    # AUTO's interval, and its Fortran. It has u for the state, and p for the parameter.
    length: float
    rates: tuple[str, ...]
    conditions: tuple[str, ...]


@dataclass(frozen=True)
class Timing:
    microseconds: float
    error: float


FOLDS = {
    "bratu": Fold(
        "param p = 0.1; u'' + p*exp(u) = 0; u'(0) = 0; u(1) = 0",
        (0.1, 1),
        0.878457679781,
        1,
        ("u(2)", "-p*exp(u(1))"),
        ("left(2)", "right(1)"),
    ),
    "falkner_skan": Fold(
        "param p = -0.1; f''' + f*f'' + p*(1 - f'^2) = 0; f(0) = f'(0) = 0; f'(inf) = 1; iterate",
        (-0.1, -0.25),
        -0.198837735047,
        9.5,
        ("u(2)", "u(3)", "-u(1)*u(3) - p*(1 - u(2)**2)"),
        ("left(1)", "left(2)", "right(2) - 1"),
    ),
}


def fortran(fold: Fold) -> str:
    rates = "\n".join(f"f({at}) = {fold.length}d0*({rate})" for at, rate in enumerate(fold.rates, 1))
    conditions = "\n".join(f"g({at}) = {condition}" for at, condition in enumerate(fold.conditions, 1))
    unused = "\n".join(f"subroutine {name}\nend" for name in ("icnd", "fopt", "pvls"))
    return f"""subroutine func(n, u, icp, par, ijac, f, dfdu, dfdp)
double precision u(*), par(*), f(*), dfdu(*), dfdp(*), p
p = par(1)
{rates}
end
subroutine bcnd(n, par, icp, nbc, left, right, g, ijac, dbc)
double precision par(*), left(*), right(*), g(*), dbc(*)
{conditions}
end
subroutine stpnt(n, u, par, t)
double precision u(*), par(*), t
par(1) = {fold.over[0]}d0
end
{unused}
"""


def constants(fold: Fold, intervals: int, step: float) -> str:
    size, first = len(fold.rates), step if fold.over[1] > fold.over[0] else -step
    return f"""dat='start', NDIM={size}, IPS=4, IRS=0, ILP=1, ICP=[1], NTST={intervals}, NCOL=4, IAD=3, ISP=1, ISW=1
IPLT=0, NBC={size}, NINT=0, NMX=400, NPR=400, IID=0, ITMX=20, ITNW=8, NWTN=3, JAC=0, NPAR=1
EPSL=1e-9, EPSU=1e-9, EPSS=1e-6, DS={first}, DSMIN=1e-6, DSMAX={step}, IADS=1, STOP=['LP1']
"""


def fastest(command: list[str], repeats: int) -> float:
    def once() -> float:
        silence = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
        start = time.perf_counter()
        os.waitpid(os.posix_spawn(command[0], command, {"OMP_NUM_THREADS": "1"}, file_actions=silence), 0)
        return 1e6 * (time.perf_counter() - start)

    return min(once() for _ in range(repeats))


def output(command: list[str]) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def with_auto(fold: Fold, fbpc: str) -> tuple[Timing, Timing]:
    Path("peer.f90").write_text(fortran(fold))
    objects = [str(path) for path in sorted(AUTO.glob("*.o"))]
    output(["gfortran", "-O3", "-march=native", "-fopenmp", "peer.f90", *objects, "-o", "peer"])
    # The start is a true solution, in the variable from 0 to 1.
    places = ",".join(str(fold.length * at / 200) for at in range(201))
    rows = [line.split(",") for line in output([fbpc, "solve", "problem.fbp", "--at", places]).splitlines()[1:]]
    Path("start.dat").write_text("".join(f"{float(row[0]) / fold.length} {' '.join(row[1:])}\n" for row in rows))
    timings = {}
    for intervals, step in product(INTERVALS, STEPS):
        Path("fort.2").write_text(constants(fold, intervals, step))
        subprocess.run(["./peer"], check=False, capture_output=True)
        points = [line.split() for line in Path("fort.7").read_text().splitlines()]
        # AUTO's type 5 is a fold.
        errors = [abs(float(row[4]) - fold.published) for row in points if row[:1] != ["0"] and row[2:3] == ["5"]]
        if errors and errors[0] <= TOLERANCE:
            timings[intervals, step] = Timing(fastest(["./peer"], REPEATS), errors[0])
    return timings[AS_ASKED], min(timings.values(), key=lambda timing: timing.microseconds)


def with_fbpc(fold: Fold, fbpc: str) -> Timing:
    over = f"p={fold.over[0]}:{fold.over[1]}"
    command = [fbpc, "trace", "problem.fbp", "--over", over, "--tol", str(TOLERANCE)]
    found = next(own for own in json.loads(output([*command, "--json"]))["points"] if own["kind"] == "fold")
    return Timing(fastest([*command, "--csv", "/dev/null"], 3 * REPEATS), abs(found["values"]["p"] - fold.published))


def measure(name: str, fbpc: str, build_dir: Path) -> tuple[Timing, Timing, Timing]:
    """Ours, then AUTO's as asked and tuned."""
    folder, before = build_dir / f"fold_{name}", Path.cwd()
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    try:
        Path("problem.fbp").write_text(FOLDS[name].text)
        return with_fbpc(FOLDS[name], fbpc), *with_auto(FOLDS[name], fbpc)
    finally:
        os.chdir(before)
