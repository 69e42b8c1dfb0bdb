"""Named sets of cases, their targets, and published values to hold results against."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import tdvrp
from tdvrp.experiment.published import CASES
from tdvrp.io.solomon import bundled
from tdvrp.model.options import Options

REFERENCE = Path(__file__).parent / "reference"
SOLOMON = [name for name in bundled() if "_" not in name]
PROFILES = ("wide", "narrow", "constant")


@dataclass(frozen=True)
class Case:
    """`profile` is one of the paper's, `static` for speed 1, or `dabia` for that benchmark."""

    instance: str
    customers: int
    profile: str

    def load(self, dabia: Path | None) -> tuple[tdvrp.Instance, str | None, Options]:
        if self.profile != "dabia":
            profile = None if self.profile == "static" else self.profile
            return tdvrp.read(self.instance, self.customers), profile, Options()
        if dabia is None:
            raise SystemExit("this set needs --dabia, the folder with the files of Dabia et al.")
        instance = tdvrp.read(dabia / f"{self.instance}_{self.customers}.json")
        return instance, None, Options("duration", "anywhere", "none")


@dataclass(frozen=True)
class Set:
    cases: list[Case]
    time_limit: float
    target: int  # how many are to be proven within the limit


def _solomon(customers: int, *profiles: str) -> list[Case]:
    return [Case(name, customers, profile) for name in SOLOMON for profile in profiles]


def parse_case(text: str) -> Case:
    name, customers, profile = text.split(":")
    return Case(name, int(customers), profile)


_PAPER = [Case(name, n, p) for (_, n), names in CASES.items() for name in names for p in PROFILES]
_MIDDLE = (
    "C103:50:wide C109:50:narrow C203:50:wide R107:50:wide R110:50:narrow R112:50:constant "
    "R202:50:wide R205:50:narrow R209:50:constant RC101:50:wide RC106:50:narrow RC205:50:wide"
)
SETS = {
    "paper": Set(_PAPER, 15, 132),
    "solomon25": Set(_solomon(25, *PROFILES), 30, 168),
    "solomon50": Set(_solomon(50, *PROFILES), 300, 168),
    "static25": Set(_solomon(25, "static"), 30, 56),
    "static100": Set(_solomon(100, "static"), 300, 40),
    "wide100": Set(_solomon(100, "wide"), 300, 30),
    "dabia25": Set(_solomon(25, "dabia"), 60, 56),
    "dabia50": Set(_solomon(50, "dabia"), 300, 47),
    "middle": Set([parse_case(text) for text in _MIDDLE.split()], 30, 12),
}


@cache
def references() -> dict[Case, tuple[float, bool]]:
    """Known values, and whether each is an optimum or only an upper bound."""

    def rows(name: str) -> list[dict[str, str]]:
        return list(csv.DictReader((REFERENCE / name).read_text().splitlines()))

    known = {}
    for row in rows("solomon_static_optima.csv"):
        known[Case(row["instance"], int(row["customers"]), "static")] = float(row["travel"]), True
    for row in rows("heuristic_upper_bounds.csv"):
        case = Case(row["instance"], int(row["customers"]), row["profile"])
        known[case] = float(row["travel"]), False
    for row in rows("dabia2013_published.csv"):
        name, customers = row["instance"].split("_")
        known[Case(name, int(customers), "dabia")] = float(row["duration"]), row["proven"] == "true"
    return known


def against_reference(case: Case, result: tdvrp.Result) -> str:
    """`bound above` and `below optimum` both mean that one side is wrong."""
    if case not in references():
        return ""
    value, optimal = references()[case]
    tolerance = 0.02 if case.profile == "dabia" else 1e-6
    if result.lower_bound is not None and result.lower_bound > value + tolerance:
        return "bound above"
    if result.value is not None and result.value < value - tolerance:
        return "below optimum" if optimal else "better"
    return "equal" if result.value is not None and result.value <= value + tolerance else "open"
