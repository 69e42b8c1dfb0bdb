"""Solve one case with tdvrp or with a peer, and write the run as JSON. versus_peers.py calls this.

A trace lists [seconds, value] for each better plan, on the clock that the solver's own time limit
counts. That leaves out reading for all three, loading kernels for tdvrp, the neighbourhoods and
first descent for PyVRP, and converting the instance for KAYROS. `wall_seconds` includes all of it.
tdvrp reports its plan four times a second; the peers report every one. Neither peer has a bound.
"""

import argparse
import json
import math
import time
from dataclasses import asdict
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

import tdvrp
from benchmarks.cases import PYVRP_FAMILIES, Case, parse_case
from benchmarks.memory import own_peak
from tdvrp.io.files import write_atomically

Run = dict[str, Any]
PEERS = {"GH": "pyvrp", "Lera2026": "kayros"} | dict.fromkeys(PYVRP_FAMILIES, "pyvrp")
PEER_SEED = 1


class Trace(list[tuple[float, float]]):
    def note(self, seconds: float, value: float | None) -> None:
        if value is not None and value < (self[-1][1] if self else math.inf):
            self.append((round(seconds, 3), value))


def with_tdvrp(case: Case, data: Path, limit: float) -> Run:
    instance, profile, options = case.load(data)
    trace, bounds, began = Trace(), [], []

    def on_progress(progress: Any) -> None:
        began[:] = [time.monotonic() - progress.elapsed]
        trace.note(progress.elapsed, progress.value)
        if progress.lower_bound and (not bounds or progress.lower_bound > bounds[-1][1]):
            bounds.append((round(progress.elapsed, 3), progress.lower_bound))

    result = tdvrp.solve(
        instance, profile, **vars(options), lp="highs", time_limit=limit, on_progress=on_progress
    )
    trace.note(time.monotonic() - began[0] if began else result.seconds.total, result.value)
    position = {node.id: k for k, node in enumerate(instance.nodes)}
    return {
        "status": result.status,
        "value": result.value,
        "lower_bound": result.lower_bound,
        "routes": [[position[c] for c in route.customers] for route in result.routes],
        "vehicles": [route.vehicle for route in result.routes],
        "trace": trace,
        "bound_trace": bounds,
    }


def with_pyvrp(case: Case, data: Path, limit: float) -> Run:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    instance, _, options = case.load(data)
    # It counts in whole tenths, or in thousandths.
    rounding, scale = ("dimacs", 10) if options.rounding == "truncate" else ("exact", 1000)
    problem = pyvrp.read(case.path(data), round_func=rounding)
    # Its reader bars a vehicle from a customer by a distance so long that its own sums overflow.
    matrices = problem.distance_matrices(), problem.duration_matrices()
    distances, durations = ([np.minimum(matrix, 10**9) for matrix in each] for each in matrices)
    problem = problem.replace(distance_matrices=distances, duration_matrices=durations)
    trace, limited, began = Trace(), MaxRuntime(limit), []

    def stop(best: int) -> bool:
        """Asked before each iteration. A plan that breaks a rule costs the largest integer."""
        began[:] = began or [time.monotonic()]
        trace.note(time.monotonic() - began[0], best / scale if best < 2**62 else None)
        return limited(best)

    result = pyvrp.solve(problem, stop, seed=PEER_SEED, collect_stats=False)
    routes = result.best.routes() if result.is_feasible() else []
    # A type's name lists its vehicles, counted from 0.
    names = [(str(int(k) + 1) for k in kind.name.split(",")) for kind in problem.vehicle_types()]
    return {
        "status": "time_limit",
        "value": result.cost() / scale if routes else None,
        "lower_bound": None,
        "routes": [[visit.idx + 1 for visit in route if visit.is_client()] for route in routes],
        "vehicles": [
            next(names[route.vehicle_type()]) if instance.fleet else None for route in routes
        ],
        "trace": trace,
    }


def with_kayros(case: Case, data: Path, limit: float) -> Run:
    import kayros
    from mamut_routing_lib.td import load_td_instance

    loaded = load_td_instance(case.path(data), verify_sha256=False)
    solution, trace = kayros.solve(loaded, time_limit=limit, seed=PEER_SEED), Trace()
    for incumbent in solution.incumbents:
        trace.note(incumbent.seconds, incumbent.value)
    return {
        "status": solution.status,
        "value": solution.duration,
        "lower_bound": None,
        "routes": solution.routes,
        "trace": trace,
    }


SOLVERS = {"tdvrp": with_tdvrp, "pyvrp": with_pyvrp, "kayros": with_kayros}


def measure(solver: str, case: Case, data: Path, limit: float) -> Run:
    """Routes name customers by position. `checked` is their value by tdvrp's checker."""
    began = time.monotonic()
    run = SOLVERS[solver](case, data, limit)
    wall = round(time.monotonic() - began, 2)
    instance, profile, options = case.load(data)
    routes = [
        {"customers": [instance.nodes[k].id for k in route], "vehicle": vehicle}
        for route, vehicle in zip_longest(run["routes"], run.get("vehicles", ()))
    ]
    verdict = tdvrp.check(instance, routes, profile, **vars(options))
    return {
        "case": asdict(case),
        "solver": solver,
        "version": version(solver),
        "time_limit": limit,
        "wall_seconds": wall,
        "memory_mb": own_peak(),
        "checked": verdict.value if verdict.feasible else None,
        **run,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=SOLVERS)
    parser.add_argument("case", type=parse_case)
    parser.add_argument("data", type=Path)
    parser.add_argument("time_limit", type=float)
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    run = measure(options.solver, options.case, options.data, options.time_limit)
    write_atomically(options.output, json.dumps(run) + "\n")


if __name__ == "__main__":
    main()
