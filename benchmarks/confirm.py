"""Hold each plan of a run that beats a best-known value against MAMUT-routing's own checker.

Needs the package mamut-routing-lib, which comes with the `kayros` extra.
"""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from benchmarks.compare import load
from benchmarks.sets import Case, references


def their_price(path: Path, routes: Sequence[Sequence[int]]) -> float:
    """The plan's duration by the collection's checker, which is infinite if it is rejected."""
    from mamut_routing_lib import BenchmarkSolution
    from mamut_routing_lib.td import check_td_solution, load_td_instance

    # Its test of the hashes takes minutes with 1,000 customers, and tdvrp's reader makes its own.
    loaded = load_td_instance(path, verify_sha256=False)
    plan = BenchmarkSolution(instance_name=loaded.instance.instance_name, routes=routes, cost=None)
    return check_td_solution(loaded, plan).routing_cost or math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with MAMUT-routing's files")
    parser.add_argument("runs", type=Path, nargs="+")
    options = parser.parse_args()
    print("| instance | customers | best known | ours | by their checker | routes |")
    print("| --- " * 6 + "|")
    for run in map(load, options.runs):
        for key, row in run[run["reference"] == "better"].iterrows():
            case, routes = Case(*key), row["routes"].split("|")
            price = their_price(case.path(options.data), [[*map(int, r.split())] for r in routes])
            values = " | ".join(f"{v:.2f}" for v in (references()[case][0], row["value"], price))
            print(f"| {case.instance} | {case.customers} | {values} | {'; '.join(routes)} |")


if __name__ == "__main__":
    main()
