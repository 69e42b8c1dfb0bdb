"""Write the plans that beat Lera2026's snapshot of 20 July 2026, by the collection's own checker.

Needs the `kayros` extra. Plans already in the file stay unless a run has a better one. Routes are
parted by `|`, and number the customers as the collection does.
"""

import argparse
import csv
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from benchmarks.compare import load
from benchmarks.confirm import their_instance, their_price
from benchmarks.sets import Case, references

FAMILY, SNAPSHOT = "Lera2026", "best_known_2026_07_20"
COLUMNS = "instance", "customers", SNAPSHOT, "duration", "routes"
TOLERANCE = 1e-4
Plan = tuple[Case, float, list[list[int]]]


def plans(path: Path) -> Iterator[Plan]:
    """Ours, from a folder of versus_peers.py or a file of run.py."""
    if path.is_dir():
        runs = (json.loads(file.read_text()) for file in sorted(path.rglob("*.json")))
        ours = (run for run in runs if run["solver"] == "tdvrp" and run["routes"])
        yield from ((Case(**run["case"]), run["value"], run["routes"]) for run in ours)
        return
    for key, row in load(path).dropna(subset="value").iterrows():
        yield Case(*key), row["value"], [[*map(int, r.split())] for r in row["routes"].split("|")]


def update(
    path: Path, found: Iterable[Plan], price: Callable[[Case, list[list[int]]], float]
) -> list[dict[str, str]]:
    known = csv.DictReader(path.read_text().splitlines()) if path.exists() else ()
    rows = {(int(row["customers"]), row["instance"]): row for row in known}
    for case, value, routes in sorted(found, key=lambda plan: plan[1]):
        if case.profile != FAMILY:
            continue
        key, best = (case.customers, case.instance), references()[case][0]
        to_beat = (float(rows[key]["duration"]) if key in rows else best) - TOLERANCE
        if value >= to_beat:
            continue
        if (theirs := price(case, routes)) >= to_beat:
            print(f"{case.instance}: LEFT OUT: we price it at {value}, their checker at {theirs}")
            continue
        text = "|".join(" ".join(map(str, route)) for route in routes)
        cells = case.instance, str(case.customers), f"{best:.6f}", f"{theirs:.6f}", text
        rows[key] = dict(zip(COLUMNS, cells, strict=True))
    table = [rows[key] for key in sorted(rows)]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(table)
    return table


def main() -> None:
    here = Path(__file__).parent
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder that holds Lera2026's files")
    parser.add_argument("runs", type=Path, nargs="*", default=[here / "runs/peers"])
    parser.add_argument("--output", type=Path, default=here.parent / "docs/lera2026_plans.csv")
    options = parser.parse_args()
    found = [plan for path in options.runs for plan in plans(path)]

    def price(case: Case, routes: list[list[int]]) -> float:
        return their_price(their_instance(case, options.data), routes)

    table = update(options.output, found, price)
    for size in dict.fromkeys(row["customers"] for row in table):
        rows = (row for row in table if row["customers"] == size)
        gains = [1 - float(row["duration"]) / float(row[SNAPSHOT]) for row in rows]
        print(f"{size} customers: {len(gains)} plans, {min(gains):.2%} to {max(gains):.2%} below")


if __name__ == "__main__":
    main()
