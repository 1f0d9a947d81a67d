"""The solvers that fbpc is measured against, each timed on the same problems."""

from pathlib import Path

from . import c_peers
from .measurement import Measurement
from .problems import PROBLEMS, SYSTEMS

__all__ = ["REFERENCES", "Measurement", "measure"]

REFERENCES = {problem.name: problem.exact for problem in PROBLEMS + SYSTEMS}


def measure(build_dir: Path) -> list[Measurement]:
    """Time every peer. Needs gcc, SciPy, heyoka and Debian's scilab-minimal-bin."""
    # Imported late, so that the first processes measured do not inherit these packages' memory.
    from . import heyoka_peer, scipy_peer

    rows = []
    for problem in PROBLEMS:
        rows += c_peers.measure_floor(problem, build_dir)
        rows += c_peers.measure_shooting(problem, build_dir)
        rows += c_peers.measure_colnew(problem, build_dir)
        rows += scipy_peer.measure(problem)
        rows += heyoka_peer.measure(problem)
    for problem in SYSTEMS:
        rows += c_peers.measure_colnew(problem, build_dir)
    return rows
