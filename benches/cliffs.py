"""Whole runs of the fbpc command on inputs where its cost could leap."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path

# The least time of a command over so many runs, in microseconds.
Clock = Callable[[list[str], int], float]

CHAIN_LINKS = 10
FACTORS = (500, 5000)


def chain() -> str:
    """Nonlinear layers, each tied to its neighbours. The order is twice their number."""

    def link(index: int) -> str:
        u = f"u{index}"
        neighbours = " + ".join(f"u{own}" for own in (index - 1, index + 1) if 0 <= own < CHAIN_LINKS)
        return f"{u}'' = 2*{u} + {u}^3 - ({neighbours})/2; {u}(0) = 1; {u}(inf) = 0"

    return "\n".join(map(link, range(CHAIN_LINKS)))


def product(factors: int) -> str:
    terms = "*".join(f"(1 + u/{factors + index})" for index in range(factors))
    return f"u'' = -u'*{terms}; u(0) = 0; u(inf) = 1"


def measure(fbpc: str, build_dir: Path, clock: Clock) -> dict[str, float]:
    def solve(text: str, repeats: int, *options: str) -> float:
        path = build_dir / "cliff.fbp"
        path.write_text(text)
        return clock([fbpc, "solve", str(path), "--tol", "1e-9", *options], repeats)

    return {
        "fbpc --version": clock([fbpc, "--version"], 100),
        "chain, with the analysis": solve(chain(), 40, "--iterate"),
        "chain, by collocation alone": solve(chain(), 40, "--method", "collocation"),
        **{f"product of {factors:,} factors": solve(product(factors), 3) for factors in FACTORS},
    }


def steps_for_both_branches(fbpc: str, wedge: Path) -> int:
    """Newton's steps and those of integrations together."""
    command = [fbpc, "solve", str(wedge), "--set", "beta=-0.15", "--all", "--json"]
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return int(report["work"]["steps"])
