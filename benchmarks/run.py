"""Run a named set of cases, one thread each, and write a CSV row for each solve."""

import argparse
import csv
import multiprocessing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, get_args

from benchmarks.cases import Case, parse_case
from benchmarks.compare import describe, load
from benchmarks.memory import own_peak
from benchmarks.sets import SETS, against_reference, over_best, references
from benchmarks.techniques import TECHNIQUES
from tdvrp.model.options import Method
from tdvrp.solver.api import run
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.request import Request

MEMORY_LIMIT_MB = 4096


def measure(case: Case, options: argparse.Namespace) -> dict[str, Any]:
    off = {key: value for name in options.without for key, value in TECHNIQUES[name].off.items()}
    request = Request(
        method=options.method,
        lp=options.lp,
        time_limit=options.time_limit,
        memory_limit=MEMORY_LIMIT_MB,
        seed=options.seed,
        parameters=Parameters().overridden(off),
    )
    result = run(*case.load(options.data), request)
    seconds = result.seconds
    return asdict(case) | {
        "status": result.status,
        "value": result.value and round(result.value, 4),
        "lower_bound": result.lower_bound and round(result.lower_bound, 4),
        "gap": result.gap and round(result.gap, 5),
        "reference": against_reference(case, result),
        "time_limit": options.time_limit,
        "seconds": round(seconds.total, 3),
        "pricing": round(seconds.pricing, 3),
        "master": round(seconds.master, 3),
        "cuts": round(seconds.cuts, 3),
        "rest": round(seconds.total - seconds.pricing - seconds.master - seconds.cuts, 3),
        "nodes": result.statistics.nodes,
        "memory_mb": max(
            own_peak(),
            round(result.statistics.peak_memory_mb),
        ),
        "travel": result.travel and round(result.travel, 4),
        "waiting": result.waiting and round(result.waiting, 4),
        "total": result.total and round(result.total, 4),
        "ties_proven": result.ties and result.ties.least_proven,
        "routes": "|".join(" ".join(map(str, route.customers)) for route in result.routes),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--only", nargs="+", type=parse_case, metavar="R101:25:wide")
    parser.add_argument("--time-limit", type=float, help="default: the set's")
    parser.add_argument("--without", nargs="+", default=[], choices=TECHNIQUES)
    parser.add_argument("--method", default="exact", choices=get_args(Method))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--lp", default="highs", choices=("highs", "gurobi"))
    parser.add_argument("--jobs", type=int, default=1, help="solves at a time")
    parser.add_argument("--data", "--dabia", type=Path, help="a folder that holds the set's files")
    parser.add_argument(
        "--output", type=Path, help="default: benchmarks/runs/SET[.METHOD][.seedN].csv"
    )
    parser.add_argument("--resume", action="store_true", help="keep the rows already in the output")
    options = parser.parse_args()
    chosen = SETS[options.set]
    options.time_limit = options.time_limit or chosen.time_limit
    name = options.set + f".{options.method}" * (options.method != "exact")
    name += f".seed{options.seed}" * bool(options.seed)
    output = options.output or Path(__file__).parent / "runs" / f"{name}.csv"
    output.parent.mkdir(parents=True, exist_ok=True)
    cases = options.only or chosen.cases
    resumed = options.resume and output.exists() and output.stat().st_size > 0
    if resumed:
        done = {Case(*key) for key in load(output).index}
        cases = [case for case in cases if case not in done]
    # This loads the whole solver once, for every worker to inherit.
    run(*Case("R101", 5, "wide").load(None), Request(lp="highs"))
    # A process for each solve, so that its peak memory is its own.
    workers = multiprocessing.get_context("fork").Pool(options.jobs, maxtasksperchild=1)
    with workers, output.open("a" if resumed else "w", newline="") as file:
        for k, row in enumerate(workers.imap_unordered(partial(measure, options=options), cases)):
            writer = csv.DictWriter(file, row, lineterminator="\n")
            if k == 0 and not resumed:
                writer.writeheader()
            writer.writerow(row)
            file.flush()
            print(*list(row.values())[:16], flush=True)
    table, target = load(output), f"(target: {chosen.target} of {len(chosen.cases)} proven)"
    print(describe(table), target * bool(chosen.target))
    values = {Case(*key): value for key, value in table["value"].dropna().items()}
    if gaps := [over_best(case, value) for case, value in values.items() if case in references()]:
        print(f"mean gap to the best known: {fmean(gaps):+.2%}, over {len(gaps)} plans")


if __name__ == "__main__":
    main()
