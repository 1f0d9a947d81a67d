"""Measures fbpc and its peers in one run, and prints the tables of docs/performance.md."""

import json
import subprocess
from statistics import geometric_mean, median

import binding
import cliffs
import folds
import peers
import processes
import spectra

BUILD_DIR = processes.ROOT / "target/bench"
ROUNDS = 4
NON_ITERATIVE = ["linear", "tanh", "colloid", "blasius", "reactor"]
ITERATIVE = ["falkner_skan", "free_convection"]
SYSTEMS = ["von_karman", "nanofluid"]
FOLD_RUNS = ["fbpc", "AUTO, as asked", "AUTO, tuned"]
PEER_ROWS = [
    ("floor", "tuned", "The floor: one integration in C, tuned"),
    ("heyoka", "tuned", "heyoka, tuned"),
    ("heyoka", "batch", "heyoka, per lane of a batch"),
    ("heyoka", "compile", "heyoka, compiling"),
    ("shooting", "tuned", "Newton shooting in C, tuned"),
    ("shooting", "asked", "Newton shooting in C, as asked"),
    ("colnew", "tuned", "COLNEW, tuned"),
    ("colnew", "asked", "COLNEW, as asked"),
    ("scipy", "tuned", "SciPy, tuned"),
    ("scipy", "asked", "SciPy, as asked"),
]


def measure_library() -> list[dict]:
    command = ["cargo", "bench", "--quiet", "--locked", "--bench", "library"]
    output = subprocess.run(command, cwd=processes.ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def cell(microseconds: float, error: float | None) -> str:
    return figure(microseconds) + ("" if error is None else f" ({error:.0e})")


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print()


def print_solves(ours: dict, theirs: dict) -> None:
    names = NON_ITERATIVE + ITERATIVE + SYSTEMS

    def our_error(name: str) -> float:
        return abs(ours[name]["value"] - peers.REFERENCES[name]) / max(1, abs(peers.REFERENCES[name]))

    def peer_cell(*key: str) -> str:
        return cell(theirs[key].microseconds, theirs[key].error) if key in theirs else ""

    rows = [
        ["**fbpc, compiled, with its check**", *(cell(ours[name]["compiled"], our_error(name)) for name in names)],
        ["**fbpc, from text**", *(cell(ours[name]["cold"], None) for name in names)],
    ]
    rows += [[title, *(peer_cell(peer, mode, name) for name in names)] for peer, mode, title in PEER_ROWS]
    print_table(["µs (error reached)", *names], rows)


def print_binding(ours: dict, bound: dict, theirs: dict) -> None:
    names = NON_ITERATIVE + ITERATIVE
    gains = [theirs["scipy", "asked", name].microseconds / bound[name].cold for name in names]
    calls = [*NON_ITERATIVE, "reactor, R open"]
    print_table(["From text", *names, "Geometric mean"], [
        ["`fbpc.solve`, µs", *(figure(bound[name].cold) for name in names), ""],
        ["SciPy as asked ÷ that", *map(figure, gains), figure(geometric_mean(gains))],
    ])
    print_table(["Compiled", *calls], [
        ["A call from Python, µs", *(figure(bound[name].compiled) for name in calls)],
        ["Less the call from Rust, µs", *(f"{bound[name].compiled - ours[name]['compiled']:.2f}" for name in calls)],
    ])


def print_bundled(ours: dict) -> None:
    def row(title: str, kind: str) -> list[str]:
        times = {own["file"]: own[kind] for own in ours.values() if "file" in own}
        worst = max(times, key=times.__getitem__)
        return [title, str(len(times)), figure(median(times.values())), f"{figure(times[worst])} ({worst})"]

    print_table(["µs", "Problems", "Median", "Worst"], [row("Compiled", "compiled"), row("From text", "cold")])


def print_reductions(ours: dict) -> None:
    rows = [own for own in ours.values() if "reduction" in own]
    print_table(["µs", *(own["reduction"] for own in rows)], [
        ["Reduction, from text", *(figure(own["reduce"]) for own in rows)],
        ["Solve of the reduced problem, from text", *(figure(own["solve"]) for own in rows)],
        ["Ratio", *(figure(own["reduce"] / own["solve"]) for own in rows)],
    ])


def print_spectra(ours: dict, theirs: dict) -> None:
    def row(name: str) -> list[str]:
        own, peer = ours[name], theirs[name]
        gap = max(abs(a - b) / max(1, abs(b)) for a, b in zip(own["levels"], peer.levels, strict=True))
        growth = figure(own["high"] / own["lowest"]) if own["high"] else ""
        times = [own["cold"], peer.microseconds, own["cold"] / peer.microseconds]
        return [name, str(len(peer.levels)), *map(figure, times), f"{gap:.0e}", growth]

    header = ["Problem", "Levels", "fbpc, µs", "pyslise, µs", "Ratio", "Largest difference", "Mode 100 ÷ mode 0"]
    print_table(header, [row(name) for name in spectra.SPECTRA])


def print_folds(timings: dict) -> None:
    def row(name: str) -> list[str]:
        own, *others = (timings[who, name] for who in FOLD_RUNS)
        ratios = (figure(own.microseconds / peer.microseconds) for peer in others)
        return [name, *(cell(each.microseconds, each.error) for each in (own, *others)), *ratios]

    print_table(["µs (error reached)", *FOLD_RUNS, "fbpc ÷ as asked", "fbpc ÷ tuned"], [row(name) for name in folds.FOLDS])


def print_targets(ours: dict, theirs: dict, runs: dict) -> None:
    def against(kind: str, peer: str, mode: str, names: list[str]) -> float:
        return geometric_mean(ours[name][kind] / theirs[peer, mode, name].microseconds for name in names)

    def per_evaluation(name: str, size: int) -> float:
        return ours[name, size]["compiled"] / ours[name, size]["evaluations"]

    time = {name: run.microseconds for name, run in runs.items()}
    floor = theirs["floor", "tuned", "reactor"].microseconds
    compiled = against("compiled", "floor", "tuned", NON_ITERATIVE)
    collocation = time["chain, by collocation alone"]
    at_most = [
        ("One solve, compiled ÷ the floor", compiled, 1.5, 1),
        ("From text ÷ heyoka's compile", against("cold", "heyoka", "compile", NON_ITERATIVE), 0.05),
        ("Whole process, Blasius ÷ an empty process", time["solve"] / time["empty"], 3.7),
        ("Reactor sweep per point, one thread ÷ the floor", time["reactor"] / floor, 0.6, 0.35),
        ("Two threads ÷ one", time["reactor, two threads"] / time["reactor"], round(1 / 1.7, 3)),
        ("Sweep by symmetry, tanh ÷ the reactor's floor", time["tanh"] / floor, 0.12),
        ("Sweep by symmetry, colloid ÷ the reactor's floor", time["colloid"] / floor, 0.12),
        ("Ten million points ÷ 100,000, per point", time["reactor, ten million"] / time["reactor"], 1.1),
        ("Ten million points, memory in MB", runs["reactor, ten million"].megabytes, 100),
        *((f"Collocation, {name} ÷ COLNEW as asked", against("compiled", "colnew", "asked", [name]), 0.5, 0.25) for name in ITERATIVE),
        ("Collocation, order 50 ÷ order 5, per point", per_evaluation("order", 50) / per_evaluation("order", 5), 1000),
        ("Collocation, tenfold mesh, per point", per_evaluation("waves", 100) / per_evaluation("waves", 10), 1.1),
        ("1,000 layers ÷ 100, whole process", time["wall of 1,000 layers"] / time["wall of 100 layers"], 11),
        ("The same, memory", runs["wall of 1,000 layers"].megabytes / runs["wall of 100 layers"].megabytes, 11),
    ]
    cliff_rows = [
        ("Sweep of tanh with an integral ÷ without", time["tanh, with its integral"] / time["tanh"], 3),
        ("Sweep of Bratu's problem ÷ that of tanh", time["bratu"] / time["tanh"], 3),
        ("Von Kármán's disc ÷ COLNEW as asked", against("compiled", "colnew", "asked", ["von_karman"]), 2),
        ("Falkner–Skan at β = −0.15 with `--all`, steps", cliffs.steps_for_both_branches(processes.FBPC, processes.ROOT / "problems/falkner_skan.fbp"), 10_000),
        ("Chain of order 20, analysis ÷ solve", (time["chain, with the analysis"] - collocation) / (collocation - time["fbpc --version"]), 1),
        ("Product of 5,000 factors, seconds", time["product of 5,000 factors"] / 1e6, 1),
        ("The same ÷ 500 factors", time["product of 5,000 factors"] / time["product of 500 factors"], 12),
    ]

    def verdict(value: float, *limits: float) -> str:
        return ", ".join(f"≤ {limit:,} " + ("met" if value <= limit else "**missed**") for limit in limits)

    for header, rows in [("Measure", at_most), ("Cliff", cliff_rows)]:
        print_table([header, "Result", "Target, and any further goal"], [[title, figure(value), verdict(value, *limits)] for title, value, *limits in rows])
    print_table(["Whole runs", "µs, per point for a sweep"], [[name, figure(value)] for name, value in time.items()])


def main() -> None:
    BUILD_DIR.mkdir(parents=True, exist_ok=True)
    library, bound, runs, theirs = {}, {}, {}, {}
    # A shared machine changes speed for seconds at a time, so both sides get their best of several rounds.
    for _ in range(ROUNDS):
        for row in measure_library():
            key = row.get("problem") or row.get("spectrum") or row.get("reduction") or (row.get("growth"), row.get("size") or row["file"])
            known = library.setdefault(key, row)
            known.update({kind: min(known[kind], row[kind]) for kind in ("compiled", "cold", "lowest", "high", "reduce", "solve") if row.get(kind)})
        for name, run in processes.measure(BUILD_DIR).items():
            known = runs.get(name, run)
            runs[name] = processes.Run(min(known.microseconds, run.microseconds), min(known.megabytes, run.megabytes))
        for row in peers.measure(BUILD_DIR):
            key = row.peer, row.mode, row.problem
            theirs[key] = min(theirs.get(key, row), row, key=lambda row: row.microseconds)
        for name in [*NON_ITERATIVE, *ITERATIVE, "reactor, R open"]:
            timing = binding.measure(*(library[name][field] for field in ("text", "key", "varying")))
            bound[name] = bound.get(name, timing).least(timing)
        for name in spectra.SPECTRA:
            timing = spectra.measure(name)
            theirs[name] = min(theirs.get(name, timing), timing, key=lambda row: row.microseconds)
        for name in folds.FOLDS:
            for who, timing in zip(FOLD_RUNS, folds.measure(name, processes.FBPC, BUILD_DIR), strict=True):
                theirs[who, name] = min(theirs.get((who, name), timing), timing, key=lambda row: row.microseconds)
    print_solves(library, theirs)
    print_binding(library, bound, theirs)
    print_bundled(library)
    print_reductions(library)
    print_spectra(library, theirs)
    print_folds(theirs)
    print_targets(library, theirs, runs)


if __name__ == "__main__":
    main()
