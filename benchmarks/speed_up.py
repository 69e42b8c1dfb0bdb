"""How many times as fast a set is solved as by an earlier revision, or by more threads.

    python -m benchmarks.speed_up hard --data FOLDER --against 2cba14f --jobs 2
    python -m benchmarks.speed_up hard --data FOLDER --threads 2

The two sides take turns, case by case, each solve in a process of its own. Times are wall-clock
seconds without start-up. One that is cut short counts with its limit.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

from benchmarks.sets import BUNDLED, SETS, Case

ROOT = Path(__file__).parents[1]
# It uses only what the first release had.
SOLVE = """
import json, sys, time, tdvrp
source, customers, profile, flags = json.loads(sys.argv[1])
tdvrp.solve(tdvrp.read("R101", 5), "wide", lp="highs")
instance, began = tdvrp.read(source, customers), time.perf_counter()
result = tdvrp.solve(instance, profile, lp="highs", **flags)
print(json.dumps([time.perf_counter() - began, result.status == "optimal", result.value]))
"""


class Side(NamedTuple):
    source: Path
    flags: dict[str, Any]


class Timing(NamedTuple):
    seconds: float
    proven: bool
    value: float | None

    def __str__(self) -> str:
        return f"{self.seconds:.1f}" + " (open)" * (not self.proven)


def timed(case: Case, side: Side, data: Path | None, limit: float) -> Timing:
    profile, model = BUNDLED.get(case.profile, (None, {}))
    flags = side.flags | model | {"time_limit": limit}
    if case.profile == "dabia":
        flags |= {"objective": "duration", "idle": "anywhere", "rounding": "none"}
    source = case.instance if case.profile in BUNDLED else str(case.path(data))
    request = source, case.customers, profile, flags
    command = [sys.executable, "-c", SOLVE, json.dumps(request)]
    answer = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(side.source)})
    return Timing(*json.loads(answer))


def source_of(revision: str, folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", revision, "src"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder / "src"


def compare(cases: list[Case], sides: tuple[Side, Side], options: argparse.Namespace) -> None:
    def both(case: Case) -> list[Timing]:
        return [timed(case, side, options.data, options.time_limit) for side in sides]

    for side in sides:  # to compile once
        timed(Case("R101", 5, "wide"), side, None, 10)
    rows = []
    print("| case | before, s | after, s | times as fast |\n| --- | --- | --- | --- |")
    with ThreadPoolExecutor(options.jobs) as jobs:
        for case, (old, new) in zip(cases, jobs.map(both, cases), strict=True):
            if old.proven and new.proven and abs((old.value or 0) - (new.value or 0)) > 1e-3:
                raise SystemExit(f"{case}: the optima differ: {old.value} and {new.value}")
            label = f"{case.instance}, {case.customers}, {case.profile}"
            print(f"| {label} | {old} | {new} | {old.seconds / new.seconds:.1f} |", flush=True)
            rows.append((old, new))
    columns = list(zip(*rows, strict=True))
    before, after = (geometric_mean(timing.seconds for timing in column) for column in columns)
    print(f"| geometric mean | {before:.2f} | {after:.2f} | {before / after:.2f} |")
    print("| proven |", " | ".join(str(sum(t.proven for t in column)) for column in columns), "| |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--data", type=Path, help="a folder that holds the set's files")
    parser.add_argument("--against", metavar="REVISION", help="default: this tree, on one thread")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, help="default: the set's")
    parser.add_argument("--jobs", type=int, default=1, help="cases at a time")
    options = parser.parse_args()
    options.time_limit = options.time_limit or SETS[options.set].time_limit
    with tempfile.TemporaryDirectory() as folder:
        before = source_of(options.against, Path(folder)) if options.against else ROOT / "src"
        sides = Side(before, {}), Side(ROOT / "src", {"threads": options.threads})
        compare(SETS[options.set].cases, sides, options)


if __name__ == "__main__":
    main()
