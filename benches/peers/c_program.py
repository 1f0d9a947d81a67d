"""Builds a C peer for one problem and talks to it; `c/main.c` is the other side."""

import os
import re
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .c_header import problem_header
from .model import Problem

_SOURCES = Path(__file__).parent / "c"
# Without errno, `exp` is pure and `sqrt` is one instruction.
_COMPILE = ["gcc", "-O3", "-march=native", "-fno-math-errno", "-Wall", "-Wno-unused-variable"]
_SCILAB_LIBRARIES = "/usr/lib/scilab"
_SCILAB_PROGRAM = "/usr/bin/scilab-cli-bin"


@dataclass(frozen=True)
class CSolver:
    process: subprocess.Popen
    options: tuple[float, float]
    tight_tolerance: float

    def solve(self, tolerance: float, cut: float) -> float:
        return self._request(tolerance, cut, seconds=0)

    def microseconds(self, tolerance: float, cut: float, seconds: float) -> float:
        return self._request(tolerance, cut, seconds)

    def _request(self, tolerance: float, cut: float, seconds: float) -> float:
        print(tolerance, cut, *self.options, seconds, file=self.process.stdin, flush=True)
        reply = self.process.stdout.readline()
        if not reply:
            raise RuntimeError(f"{self.process.args[0]} ended with status {self.process.wait()}")
        return float(reply)


def scilab_link_flags() -> list[str]:
    """Scilab's libraries do not declare their needs of each other, so link all that it does."""
    dynamic_section = subprocess.check_output(["readelf", "-d", _SCILAB_PROGRAM], text=True)
    libraries = re.findall(r"\[(libsci[^]]+)\]", dynamic_section)
    return [f"-L{_SCILAB_LIBRARIES}", "-Wl,--no-as-needed", *(f"-l:{name}" for name in libraries)]


@contextmanager
def running(
    method: str,
    problem: Problem,
    build_dir: Path,
    backward: bool,
    link_flags: Sequence[str] = (),
) -> Iterator[subprocess.Popen]:
    """Compile `c/<method>.c` for the problem, and keep it running to answer requests."""
    directory = build_dir.resolve() / f"{method}-{problem.name}"
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "problem.h").write_text(problem_header(problem, backward))
    program = directory / method
    sources = [_SOURCES / "main.c", _SOURCES / f"{method}.c"]
    includes = [f"-I{directory}", f"-I{_SOURCES}"]
    subprocess.run([*_COMPILE, *includes, *sources, "-o", program, *link_flags, "-lm"], check=True)

    environment = os.environ | {"LD_LIBRARY_PATH": _SCILAB_LIBRARIES}
    with subprocess.Popen(
        [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        yield process
