"""Run tdvrp's default method beside PyVRP on static sets, and beside KAYROS on Lera2026.

Needs the `pyvrp` and `kayros` extras. Each solve has one thread, a process and a file of its own.
A solve whose file exists is not run again, so the same command carries on after an interruption.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from benchmarks.cases import PYVRP_FAMILIES, Case
from benchmarks.contestants import PEERS, Run
from benchmarks.gap_plot import draw
from benchmarks.sets import SETS, over_best, references
from tdvrp.model.result import relative_gap

ROOT = Path(__file__).parents[1]
NAMES = [
    name for name, chosen in SETS.items() if chosen.cases[0].profile in PEERS and name != "sites"
]
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
TOLERANCE = 1e-4


def solvers(name: str) -> tuple[str, str]:
    return "tdvrp", PEERS[SETS[name].cases[0].profile]


def run_file(solver: str, case: Case, options: argparse.Namespace) -> Path:
    return options.output / f"{options.time_limit:g}s" / solver / f"{case.instance}.json"


def launch(solver: str, case: Case, options: argparse.Namespace) -> None:
    """A solver that fails or runs out of memory leaves no file, and stops no other."""
    path, label = run_file(solver, case, options), ":".join(map(str, vars(case).values()))
    arguments = solver, label, options.data.resolve(), options.time_limit, path.resolve()
    command = [sys.executable, "-m", "benchmarks.contestants", *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True)
    if done.returncode:
        print(f"{case.instance} {solver}: FAILED ({done.returncode}) {done.stderr}", flush=True)
        return
    run = json.loads(path.read_text())
    plan = f"{run['value']:.2f} {over_best(case, run['value']):+.2%}" if run["value"] else "no plan"
    print(f"{case.instance} {solver}: {plan}, {run['status']}, {run['wall_seconds']} s", flush=True)


def figures(runs: list[Run]) -> dict[str, float]:
    """A missing plan or bound counts as an infinite gap, and so meets no target."""
    gaps, own, below, disputed = [], [], 0, 0
    for run in runs:
        case, value, bound = Case(**run["case"]), run["value"], run["lower_bound"]
        best = references()[case][0]
        gaps.append(float("inf") if value is None else over_best(case, value))
        own.append(float("inf") if None in (value, bound) else relative_gap(value, bound))
        # A peer that counts in thousandths is off by a share of about this.
        near = max(10 * TOLERANCE, 1e-5 * best * (case.profile in PYVRP_FAMILIES))
        below += value is not None and value < best - near
        repriced = value is None or abs(value - (run["checked"] or 0)) < near
        disputed += not repriced or (bound or 0) > best + 10 * TOLERANCE
    proven = sum(run["status"] == "optimal" for run in runs)
    counts = {"below": below, "proven": proven, "disputed": disputed}
    return {"mean": fmean(gaps), "own": max(own), **counts}


def targets(name: str, ours: dict[str, float], theirs: dict[str, float]) -> dict[str, bool]:
    mean, ahead = ours["mean"], {"ahead of the peer": ours["mean"] < theirs["mean"]}
    return {
        "gh200": {"a mean gap of at most 0.3%": mean <= 0.003, **ahead},
        "gh400": {},
        "gh1000": {"at most half the peer's mean gap": mean <= theirs["mean"] / 2},
        "lera200": {
            "below the best known on at least 45": ours["below"] >= 45,
            "each within 10% of its own bound": ours["own"] <= 0.1,
            **ahead,
        },
        "lera400": ahead,
        "fleets": {
            "a mean gap of at most 1%": mean <= 0.01,
            "each with a bound": ours["own"] < 1,
            **ahead,
        },
        "lera1000": {"on average at or below the best known": mean <= 0, **ahead},
    }[name]


def describe(name: str, runs: dict[str, list[Run]]) -> str:
    """`runs` has the same cases for both solvers, and ours first."""
    found = {solver: figures(each) for solver, each in runs.items()}
    first = runs["tdvrp"]
    lines = [f"{name}: {len(first)} of {len(SETS[name].cases)} cases, {first[0]['time_limit']:g} s"]
    for solver, own in found.items():
        bounds = "not all have a bound" if solver == "tdvrp" else "no bounds"
        bounds = f"largest own gap {own['own']:.2%}" if own["own"] < float("inf") else bounds
        lines.append(
            f"{solver:7} mean gap to the best known {own['mean']:+.2%}, {own['below']} below it, "
            f"{own['proven']} proven, {bounds}"
        )
        if own["disputed"]:
            lines.append(f"{solver:7} {own['disputed']} AT ODDS with the checker or the best known")
        last = max((run["trace"][-1][0] for run in runs[solver] if run["trace"]), default=0)
        if last > 1.05 * first[0]["time_limit"]:
            lines.append(f"{solver:7} overran: a plan that counts came only after {last:.1f} s")
    for target, met in targets(name, *found.values()).items():
        lines.append(f"target: {target}: {'met' if met else 'MISSED'}")
    return "\n  ".join(lines)


def stored(name: str, cases: list[Case], options: argparse.Namespace) -> dict[str, list[Run]]:
    """Each solver's runs, over the cases that both have finished."""
    both = [c for c in cases if all(run_file(s, c, options).exists() for s in solvers(name))]
    return {
        solver: [json.loads(run_file(solver, case, options).read_text()) for case in both]
        for solver in solvers(name)
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder that holds the sets' files")
    parser.add_argument("--sets", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--only", nargs="+", metavar="C1_2_1", help="of their instances")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--jobs", type=int, default=2, help="solves at a time")
    parser.add_argument("--output", type=Path, default=ROOT / "benchmarks/runs/peers")
    parser.add_argument("--again", action="store_true", help="delete tdvrp's runs of these first")
    parser.add_argument("--no-solve", action="store_true", help="only report on what exists")
    parser.add_argument("--plot", type=Path, nargs="?", const=ROOT / "docs/gap_against_time.svg")
    options = parser.parse_args()
    chosen = {
        name: [c for c in SETS[name].cases if not options.only or c.instance in options.only]
        for name in options.sets
    }
    solves = [(s, case) for name, cases in chosen.items() for case in cases for s in solvers(name)]
    if not options.no_solve:
        for solver, case in solves:
            case.path(options.data)  # a missing file ends the run now
            if options.again and solver == "tdvrp":
                run_file(solver, case, options).unlink(missing_ok=True)
        due = [solve for solve in solves if not run_file(*solve, options).exists()]
        with ThreadPoolExecutor(options.jobs) as threads:
            list(threads.map(lambda solve: launch(*solve, options), due))
    found = {name: stored(name, cases, options) for name, cases in chosen.items()}
    found = {name: runs for name, runs in found.items() if runs["tdvrp"]}
    for name, runs in found.items():
        print(describe(name, runs))
    if options.plot and found:
        draw(found, options.plot)


if __name__ == "__main__":
    main()
