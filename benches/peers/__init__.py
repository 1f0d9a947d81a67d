"""The solvers that fbpc is measured against, each timed on the same problems."""

from pathlib import Path

from . import c_peers
from .measurement import Measurement
from .problems import PROBLEMS

__all__ = ["REFERENCES", "Measurement", "measure", "measure_floor"]

REFERENCES = {problem.name: problem.exact for problem in PROBLEMS}


def measure_floor(build_dir: Path) -> list[Measurement]:
    """Time the floor alone. Needs gcc and nothing else."""
    return [row for problem in PROBLEMS for row in c_peers.measure_floor(problem, build_dir)]


def measure(build_dir: Path) -> list[Measurement]:
    """Time every peer. Also needs SciPy, heyoka and Debian's scilab-minimal-bin."""
    # Imported here so that `measure_floor` works without these packages.
    from . import heyoka_peer, scipy_peer

    rows = measure_floor(build_dir)
    for problem in PROBLEMS:
        rows += c_peers.measure_shooting(problem, build_dir)
        rows += c_peers.measure_colnew(problem, build_dir)
        rows += scipy_peer.measure(problem)
        rows += heyoka_peer.measure(problem)
    return rows
