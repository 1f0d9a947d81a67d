"""Whole runs of the fbpc command."""

import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

import cliffs

ROOT = Path(__file__).resolve().parent.parent
FBPC = str(ROOT / "target/release/fbpc")
DISCARD_OUTPUT = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]


@dataclass
class Run:
    microseconds: float
    megabytes: float


def fastest(command: list[str], repeats: int) -> Run:
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ, file_actions=DISCARD_OUTPUT), 0)
        if status != 0:
            raise RuntimeError(f"{' '.join(command)} failed")
        runs.append(Run(1e6 * (time.perf_counter() - start), usage.ru_maxrss / 1024))
    return min(runs, key=lambda run: run.microseconds)


def sweep(problem: Path, values: str, points: int, threads: int, repeats: int) -> Run:
    """Time per point, with the process's start and the CSV text included."""
    command = [FBPC, "sweep", str(problem), "--tol", "1e-9", "--over", f"{values}:{points}", "--threads", str(threads)]
    run = fastest(command, repeats)
    return Run(run.microseconds / points, run.megabytes)


def measure(build_dir: Path) -> dict[str, Run]:
    # The bundled files also report integrals, which the peers do not compute.
    def bare(name: str) -> Path:
        lines = (ROOT / f"problems/{name}.fbp").read_text().splitlines(keepends=True)
        path = build_dir / f"{name}.fbp"
        path.write_text("".join(line for line in lines if not line.startswith("report")))
        return path

    def wall(layers: int) -> Run:
        steps = "".join(f" + {at % 3 - (at - 1) % 3}*heaviside(x - {at})" for at in range(1, layers))
        path = build_dir / "wall.fbp"
        path.write_text(f"let k = 1{steps}; (k*u')' = sinh(u)/{layers}^2; u(0) = 0; u({layers}) = 2")
        return fastest([FBPC, "solve", str(path), "--tol", "1e-9", "--iterate"], 5)

    reactor = bare("reactor")
    return {
        "empty": fastest([shutil.which("true")], 300),
        "solve": fastest([FBPC, "solve", str(bare("blasius")), "--tol", "1e-9"], 300),
        "reactor": sweep(reactor, "R=1:3", 100_000, 1, 15),
        "reactor, two threads": sweep(reactor, "R=1:3", 100_000, 2, 15),
        "reactor, ten million": sweep(reactor, "R=1:3", 10_000_000, 1, 1),
        "tanh": sweep(bare("tanh"), "P=0.1:10", 100_000, 1, 15),
        "colloid": sweep(bare("colloid"), "c=0.1:10", 100_000, 1, 15),
        "tanh, with its integral": sweep(ROOT / "problems/tanh.fbp", "P=0.1:10", 100_000, 1, 15),
        "bratu": sweep(bare("bratu"), "lam=0.1:0.87", 100_000, 1, 15),
        **{name: Run(time, 0) for name, time in cliffs.measure(FBPC, build_dir, lambda *run: fastest(*run).microseconds).items()},
        "wall of 100 layers": wall(100),
        "wall of 1,000 layers": wall(1000),
    }
