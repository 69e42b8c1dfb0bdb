"""Time the first plan and the first bound on 2,000 random customers, and take the peak memory.

The times are from the start of a new process, so they include the imports, reading the file and
loading the kernels. Compiling them is done beforehand.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import tdvrp
from benchmarks.memory import wait_for_peak

MODELS: dict[str, dict[str, Any]] = {
    "static": {},
    "speeds": {"profile": "wide"},
    "duration": {
        "profile": "wide",
        "objective": "duration",
        "idle": "anywhere",
        "rounding": "none",
    },
}
TARGET_SECONDS, TARGET_MB = 5, 2048
SIDE, DAY, SERVICE, CAPACITY = 500, 2000, 10, 300


def stops_text(customers: int, seed: int) -> str:
    """Half lie in clusters. A quarter have the whole day, and each can be served alone."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, SIDE, (customers, 2))
    centres = random.uniform(0, SIDE, (40, 2))[random.integers(40, size=customers)]
    places[::2] = random.normal(centres, 12)[::2]
    places = places.clip(0, SIDE).round()
    away = np.ceil(np.hypot(*(places - SIDE / 2).T))
    middle, half = random.uniform(away, DAY - away - SERVICE), random.uniform(15, 120, customers)
    half[random.random(customers) < 0.25] = DAY
    ready, due = np.floor(middle - half).clip(0), np.ceil(middle + half).clip(max=DAY)
    rows = np.column_stack([places, random.integers(1, 40, customers), ready, due]).astype(int)
    lines = [f"vehicles,{max(customers // 4, 10)}", f"capacity,{CAPACITY}"]
    lines += ["id,x,y,demand,ready,due,service", f"0,{SIDE // 2},{SIDE // 2},0,0,{DAY},0"]
    lines += [",".join(map(str, (k, *row, SERVICE))) for k, row in enumerate(rows, 1)]
    return "\n".join([*lines, ""])


def solve(path: Path, model: str, limit: float) -> None:
    """The measured process. It prints what it has, for its parent to time."""

    def tell(found: Any) -> None:
        print(found.value, found.lower_bound, flush=True)

    instance = tdvrp.read(path)
    tell(tdvrp.solve(instance, **MODELS[model], lp="highs", time_limit=limit, on_progress=tell))


def measure(path: Path, model: str, limit: float) -> str:
    command = [sys.executable, "-m", "benchmarks.large", "--solve", str(path), "--models", model]
    began, first, last = time.monotonic(), {}, {}
    child = subprocess.Popen([*command, f"--time-limit={limit}"], stdout=subprocess.PIPE, text=True)
    for line in child.stdout:
        for name, figure in zip(("plan", "bound"), line.split(), strict=True):
            if figure != "None":
                first.setdefault(name, time.monotonic() - began)
                last[name] = float(figure)
    megabytes = wait_for_peak(child)
    met = first.get("plan", np.inf) <= TARGET_SECONDS and megabytes < TARGET_MB
    parts = [
        f"first {name} at {first[name]:.1f} s, last {last[name]:.1f}"
        if name in first
        else f"no {name}"
        for name in ("plan", "bound")
    ]
    parts.append(f"ended at {time.monotonic() - began:.1f} s; peak {megabytes:.0f} MB")
    verdict = f"FAILED ({child.returncode})" if child.returncode else "met" if met else "MISSED"
    return f"{model}: {'; '.join(parts)}: {verdict}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--customers", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0, help="of the instance")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--keep", type=Path, metavar="FILE.csv", help="write the instance here")
    parser.add_argument("--solve", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.solve:
        return solve(options.solve, options.models[0], options.time_limit)
    compiling = [sys.executable, "-m", "tdvrp", "solve", "R101", "--customers=5", "--quiet"]
    subprocess.run(compiling, check=True, stdout=subprocess.DEVNULL)
    print(f"targets: a first plan within {TARGET_SECONDS} s, and under {TARGET_MB} MB")
    with tempfile.TemporaryDirectory() as folder:
        path = options.keep or Path(folder) / "large.csv"
        path.write_text(stops_text(options.customers, options.seed))
        for model in options.models:
            print(measure(path, model, options.time_limit), flush=True)


if __name__ == "__main__":
    main()
