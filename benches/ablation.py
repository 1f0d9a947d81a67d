"""Shows what each row of the strategy table, and each tuned number, is needed for.

usage: ablation.py rows FBPC FOLDER...
       ablation.py numbers FBPC [FOLDER...]
       ablation.py released FBPC EARLIER FOLDER...

The folders hold .fbp files. A line `#? args: ...` in one gives its options, and `#? command: trace` its command.

`rows` leaves out one row of the table at a time, on the problems that reached it.

`numbers` checks that each number of the settings is felt by its problem in tests/numbers.tsv. With folders it looks there
for the problems that are missing, and rewrites that file. It needs a binary with debug assertions.

`released` lists the problems that an EARLIER binary solves, and FBPC does not or solves otherwise.
"""

import csv
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
NUMBERS = ROOT / "tests/numbers.tsv"
TIME_LIMIT_S = 60.0
# A problem for a number must be quick and short, and is given up if the changed number slows it to this.
QUICK_S = 0.4
LONGEST_TEXT = 600
SLOWED_S = 2.0
# A number is multiplied and divided by these, the mildest first.
FACTORS = (2.0, 10.0, 100.0, 1e4, 1e100)
# Work that grows by this factor is felt.
MORE_WORK = 1.5

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Problem:
    arguments: str
    text: str

    @staticmethod
    def read(path: Path) -> "Problem":
        text = path.read_text(errors="replace")
        lines = dict(re.findall(r"^#\? (args|command): (.*)", text, re.MULTILINE))
        options = lines.get("args", "").replace("{here}", str(path.parent))
        return Problem(f"{lines.get('command', 'solve')} {options}".strip(), text)

    def on_one_line(self) -> "Problem":
        lines = (" ".join(line.partition("#")[0].split()) for line in self.text.splitlines())
        return replace(self, text="; ".join(filter(None, lines)))


@dataclass(frozen=True)
class Run:
    problem: Problem
    # It gave an answer or a reasoned failure within the time limit.
    has_ended: bool
    # Those of a solve, the special points of a curve, or the solved rows of a sweep.
    solutions: list[dict[str, Any]]
    # What else the user reads: how a curve ends, and how many notes there are.
    remarks: tuple[object, ...]
    rows: set[str]
    # Evaluations of the equations, or the points of a curve.
    work: int
    seconds: float


@dataclass(frozen=True)
class Need:
    number: str
    factor: float
    # With `fails`, the problem is the name of a test, and its arguments are Cargo's.
    effect: str
    problem: Problem


def in_parallel(task: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(task, items))


def solved_rows(table: str) -> list[dict[str, Any]]:
    rows = [row for row in csv.DictReader(table.splitlines()) if row.pop("status", "") == "solved"]
    numbers = [{name: float(cell) if cell else None for name, cell in row.items()} for row in rows]
    return [{"error_estimate": row.pop("error_estimate"), "values": row} for row in numbers]


def solutions_in(report: dict[str, Any]) -> list[dict[str, Any]]:
    if report.get("status") != "solved":
        return []
    if "points" in report:
        return [point for point in report["points"] if point["kind"] != "regular"] + [{"values": {}}]
    return [report, *report.get("others", [])]


def solve(
    fbpc: str, problem: Problem, without: str = "", scale: str = "", limit: float = TIME_LIMIT_S, explain: bool = True
) -> Run:
    command, *options = problem.arguments.split()
    options += ["--explain"] if explain and "--explain" not in options else []
    options += ["--without", without] if without else []
    options += ["--threads", "1"] if command == "sweep" and "--threads" not in options else []
    options += [] if command == "sweep" else ["--json"]
    start = time.perf_counter()
    try:
        done = subprocess.run(
            [fbpc, command, "-", *options],
            input=problem.text,
            check=False,
            capture_output=True,
            encoding="utf-8",
            timeout=limit,
            env={"FBPC_SCALE": scale},
        )
        report = {} if command == "sweep" else json.loads(done.stdout)
        solutions = solved_rows(done.stdout) if command == "sweep" else solutions_in(report)
    except (subprocess.TimeoutExpired, ValueError, KeyError):
        return Run(problem, False, [], (), set(), 0, time.perf_counter() - start)
    remarks = (report.get("ends"), len(report.get("notes", []))) if solutions else ()
    rows = set(re.findall(r"^ +\d+\. ([\w-]+):", done.stderr, re.MULTILINE))
    work = len(report.get("points", [])) or sum(map(int, re.findall(r"(\d+) evaluations", done.stderr)))
    return Run(problem, done.returncode in (0, 4), solutions, remarks, rows, work, time.perf_counter() - start)


def is_same(a: dict[str, Any], b: dict[str, Any]) -> bool:
    allowed = 1e-9 + 10 * (a.get("error_estimate", 0) + b.get("error_estimate", 0))
    pairs = [(value, b["values"].get(name)) for name, value in a["values"].items()]
    return all(x == y or None not in (x, y) and abs(x - y) <= allowed * max(1, abs(x)) for x, y in pairs)


def change(before: Run, after: Run) -> str:
    """`lost` if a solution has gone, and `changed` if another has taken its place or a failure has become one."""
    if len(after.solutions) < len(before.solutions):
        return "lost"
    is_alike = len(after.solutions) == len(before.solutions) and all(map(is_same, before.solutions, after.solutions))
    return "" if is_alike else "changed"


def ablate_rows(fbpc: str, problems: Sequence[Problem]) -> None:
    runs = in_parallel(partial(solve, fbpc), problems)
    print(f"{sum(bool(run.solutions) for run in runs)} of {len(runs)} problems are solved\n")
    print("| Row | Reached by | Lost | Changed | Seconds with it, and without |\n| --- | --- | --- | --- | --- |")
    for row in re.findall(r'\bname: "([^"]+)"', (ROOT / "src/solver/strategy.rs").read_text()):
        if row == "isolation":  # A check, which cannot be left out.
            continue
        before = [run for run in runs if row in run.rows and run.solutions]
        after = in_parallel(partial(solve, fbpc, without=row), [run.problem for run in before])
        changes = list(map(change, before, after))
        seconds = ", ".join(f"{sum(run.seconds for run in side):.1f}" for side in (before, after))
        counts = f"{len(before)} | {changes.count('lost')} | {changes.count('changed')}"
        print(f"| `{row}` | {counts} | {seconds} |", flush=True)


def compare_with_release(fbpc: str, earlier: str, problems: Sequence[Problem]) -> None:
    before = [run for run in in_parallel(partial(solve, earlier, limit=SLOWED_S, explain=False), problems) if run.solutions]
    after = in_parallel(partial(solve, fbpc), [run.problem for run in before])
    changes = list(map(change, before, after))
    for run, seen in zip(before, changes, strict=True):
        if seen:
            print(seen, *astuple(run.problem.on_one_line()), sep="\t")
    print(f"of {len(before)} that it solves, {changes.count('lost')} are lost and {changes.count('changed')} changed")
    sys.exit("lost" in changes)


def tuned_numbers() -> list[str]:
    source = "".join(path.read_text() for path in sorted((ROOT / "src").rglob("*.rs")))
    groups = re.findall(r"settings! \{\s*(\w+):(.*?)\n\}", source, re.DOTALL)
    return [f"{group}.{name}" for group, body in groups for name in re.findall(r"^ +(\w+): .* = ", body, re.MULTILINE)]


def effect(before: Run, after: Run) -> str:
    if not after.has_ended:
        return ""
    if changed := change(before, after):
        return changed
    if after.remarks != before.remarks:
        return "changed"
    return "work" if after.work >= MORE_WORK * before.work > 0 else ""


def mildest_need(fbpc: str, number: str, before: Run, factors: Iterable[float], limit: float) -> Need | None:
    for factor in factors:
        after = solve(fbpc, before.problem, scale=f"{number}={factor}", limit=limit)
        if seen := effect(before, after):
            return Need(number, factor, seen, before.problem)
        if not after.has_ended:
            break
    return None


def confirmed(fbpc: str, need: Need) -> Need | None:
    """A stronger factor in the same direction will do, so that a small change to the solver does not void the line."""
    if need.effect == "fails":
        test = ["cargo", *need.problem.arguments.split(), need.problem.text]
        scaled = os.environ | {"FBPC_SCALE": f"{need.number}={need.factor}"}
        done = subprocess.run(test, check=False, capture_output=True, cwd=ROOT, env=scaled)
        return need if b"test result: FAILED" in done.stdout else None
    factors = [factor if need.factor > 1 else 1 / factor for factor in FACTORS]
    before = solve(fbpc, need.problem)
    stronger = factors[factors.index(need.factor) :]
    return mildest_need(fbpc, need.number, before, stronger, TIME_LIMIT_S) if before.has_ended else None


def can_feel(number: str, run: Run) -> bool:
    command = run.problem.arguments.split()[0]
    collocates = command != "solve" or bool(run.rows - {"first-root", "every-root", "orbit", "pruefer", "paper"})
    return {
        "CURVE": command == "trace",
        "EIGENVALUES": bool(run.rows & {"pruefer", "arnoldi"}),
        "SPECTRUM": "spectrum" in run.rows,
        "PATH": command != "solve" or len(run.rows) > 1,
        "CUT": collocates and "inf" in run.problem.text,
        "MESH": collocates,
        "NEWTON": collocates,
    }.get(number.partition(".")[0], True)


def searched(fbpc: str, runs: Sequence[Run], number: str) -> Need | None:
    """Only a problem that feels the strongest factor is tried with the milder ones."""
    for before in filter(partial(can_feel, number), runs):
        for factors in (list(FACTORS), [1 / factor for factor in FACTORS]):
            after = solve(fbpc, before.problem, scale=f"{number}={factors[-1]}", limit=SLOWED_S)
            is_promising = not after.has_ended or effect(before, after)
            if is_promising and (need := mildest_need(fbpc, number, before, factors, SLOWED_S)):
                return need
    return None


def read_needs() -> list[Need]:
    lines = [line.split("\t") for line in NUMBERS.read_text(encoding="utf-8").splitlines()[1:]]
    return [Need(number, float(factor), seen, Problem(*problem)) for number, factor, seen, *problem in lines]


def write_needs(needs: Iterable[Need]) -> None:
    lines = ["\t".join([need.number, f"{need.factor:g}", need.effect, *astuple(need.problem)]) for need in needs]
    NUMBERS.write_text("\n".join(["number\tfactor\teffect\targuments\tproblem", *lines, ""]), encoding="utf-8")


def ablate_numbers(fbpc: str, problems: Sequence[Problem]) -> None:
    numbers = tuned_numbers()
    listed = [need for need in read_needs() if need.number in numbers]
    needs = {need.number: need for need in in_parallel(partial(confirmed, fbpc), listed) if need}
    if problems:
        short = [line for line in map(Problem.on_one_line, problems) if len(line.text) <= LONGEST_TEXT]
        runs = [run for run in in_parallel(partial(solve, fbpc, limit=QUICK_S), short) if run.has_ended]
        missing = [number for number in numbers if number not in needs]
        needs |= {need.number: need for need in in_parallel(partial(searched, fbpc, runs), missing) if need}
        write_needs(needs[number] for number in numbers if number in needs)
    print("| Felt at a factor of | Lost | Changed | More work | A test fails |\n| --- | --- | --- | --- | --- |")
    for factor in FACTORS:
        effects = [need.effect for need in needs.values() if need.factor in (factor, 1 / factor)]
        print(f"| {factor:g} |", *(f"{effects.count(seen)} |" for seen in ("lost", "changed", "work", "fails")))
    if idle := [number for number in numbers if number not in needs]:
        sys.exit(f"no problem feels {', '.join(idle)}: delete each, or find it one as docs/ablation.md says")


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[1] not in ("rows", "numbers", "released"):
        sys.exit(__doc__)
    what, fbpc, *folders = sys.argv[1:]
    earlier = folders.pop(0) if what == "released" and folders else ""
    problems = [Problem.read(path) for folder in folders for path in sorted(Path(folder).rglob("*.fbp"))]
    if earlier:
        compare_with_release(fbpc, earlier, problems)
    else:
        (ablate_rows if what == "rows" else ablate_numbers)(fbpc, problems)


if __name__ == "__main__":
    main()
