"""Named sets of cases, their targets, and published values to hold results against."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import tdvrp
from benchmarks.cases import BUNDLED, PYVRP_FAMILIES, Case, parse_case
from tdvrp.experiment.published import CASES
from tdvrp.io.instances.solomon import bundled

REFERENCE = Path(__file__).parent / "reference"
SOLOMON = [name for name in bundled() if "_" not in name]
PROFILES = ("wide", "narrow", "constant")
# How far a known value can be from ours for the same plan, where that is more than 0.0001.
TOLERANCES = {"dabia": 0.02, "fewest": 0.005} | dict.fromkeys(PYVRP_FAMILIES, 1e-3)


@dataclass(frozen=True)
class Set:
    cases: list[Case]
    time_limit: float
    target: int = 0  # how many are to be proven within the limit


def _solomon(customers: int, *profiles: str) -> list[Case]:
    return [Case(name, customers, profile) for name in SOLOMON for profile in profiles]


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((REFERENCE / name).read_text().splitlines()))


def _family(family: str, *sizes: int) -> list[Case]:
    rows = _rows("mamut_best_known.csv") + _rows("large_best_known.csv")
    cases = [Case(row["instance"], int(row["customers"]), row["family"]) for row in rows]
    return [case for case in cases if case.profile == family and case.customers in sizes]


def _listed(text: str) -> list[Case]:
    return [parse_case(word) for word in text.split()]


_PAPER = [Case(name, n, p) for (_, n), names in CASES.items() for name in names for p in PROFILES]
_MIDDLE = (
    "C103:50:wide C109:50:narrow C203:50:wide R107:50:wide R110:50:narrow R112:50:constant "
    "R202:50:wide R205:50:narrow R209:50:constant RC101:50:wide RC106:50:narrow RC205:50:wide"
)
_HARD = (
    "R112:100:static R203:100:static R209:100:static RC203:100:static C204:100:static "
    "R110:50:narrow R204:50:constant R203:50:wide RC104:50:wide RC208:50:narrow "
    "R107:100:wide R202:100:wide R205:100:wide RC103:100:wide "
    "R211:50:dabia RC203:50:dabia R103:100:dabia RC106:100:dabia R1_2_5:200:GH C1_2_2:200:GH"
)
# Long proofs, most with a tree. Some techniques act only on such cases.
_LONG = (
    "RC202:100:dabia RC207:100:dabia R112:100:dabia R210:100:wide RC104:100:static "
    "R211:100:static C1_2_3:200:GH C1_2_10:200:GH R2_2_10:200:GH RC2_2_2:200:GH "
    "R106:100:dabia R110:100:dabia"
)
# Every model, kind of travel time and shape of day, to catch a change that ruins one of them.
_VARIETY = """
    R110:100:static C203:100:constant R105:100:wide R202:50:narrow RC204:50:wide
    R109:100:unrounded RC205:50:unrounded R106:50:idling RC202:40:idling
    R103:50:idling-unrounded C203:40:idling-unrounded
    R104:25:return R204:25:return RC103:50:return C103:50:return RC201:50:return
    R107:50:duration RC206:25:duration R111:50:duration-unrounded C202:50:duration-unrounded
    R102:100:vehicle-cost RC107:50:vehicle-cost
    R101:100:fewest R102:100:fewest R105:100:fewest C101:100:fewest R201:50:fewest
    R101:100:fewest-wide RC105:50:fewest-wide R105:50:fewest-duration
    R109:50:rush-hours R205:50:rush-hours R105:40:rush-hours-idling
    RC102:100:road-classes R206:40:road-classes
    R110:50:matrices R102:30:matrices-duration
    R106:50:seconds R105:40:seconds-idling RC103:20:seconds-duration
    R101:40:no-windows C101:30:no-windows RC101:50:no-windows-static
    R103:40:shared-addresses R101:30:two-addresses R104:100:small-vans RC103:50:small-vans
    R202:25:one-vehicle C203:25:one-vehicle RC101:25:four-vehicles R104:40:four-vehicles
    RC101:20:no-windows-return C104:25:small-vans-return
    RC208:100:heuristic R102:50:paper-method
    RC105:100:dabia R202:50:dabia R1_2_1:200:GH
    Lera-C1_2_1-S2:200:Lera2026 Lera-R2_2_4-S2:200:Lera2026 Lera-C1_4_4-S2:400:Lera2026
    Rifki-3:20:Rifki2020 Rifki-2:30:Rifki2020 Ari-A4-pA-d98-w25:20:Ari2018
    Rifki-5:20:Rifki2020-no-windows
    Vu-A5-pA-d70-w40:59:Vu2020 Blauth-berlin:10:Blauth2024
"""
_GOLDEN = [
    Case(f"c50_{number}{variant}", 50, "Golden")
    for number in range(13, 17)
    for variant in ("fsmf", "fsmd", "fsmfd", "hd", "hvrp")
]
_CORDEAU = "p01:50:Cordeau p02:50:Cordeau p03:75:Cordeau p12:80:Cordeau"
_CVRP = (
    "A-n45-k7 A-n54-k7 A-n63-k10 A-n69-k9 B-n50-k8 B-n57-k9 E-n51-k5 E-n76-k14 P-n55-k10 P-n65-k10"
)
_SOLOMON_SAMPLE = "R103 R107 R110 C103 C109 RC102 RC105 R201 C205 RC202"
_FLEETS = [
    Case(r["instance"], int(r["customers"]), r["family"]) for r in _rows("fleets_best_known.csv")
]
_SHORT_ROUTES = [name for name in SOLOMON if name[-3] == "1"]
SETS = {
    "variety": Set(_listed(_VARIETY), 30),
    "paper": Set(_PAPER, 15, 132),
    "solomon25": Set(_solomon(25, *PROFILES), 30, 168),
    "solomon50": Set(_solomon(50, *PROFILES), 120, 168),
    "static25": Set(_solomon(25, "static"), 30, 56),
    "static100": Set(_solomon(100, "static"), 120, 53),
    "wide100": Set(_solomon(100, "wide"), 120, 53),
    "return25": Set(_solomon(25, "return"), 30, 56),
    "return50": Set(_solomon(50, "return"), 120, 50),
    "one-vehicle": Set([Case(n, 25, "one-vehicle") for n in SOLOMON if n[-3] == "2"], 10, 27),
    "fewest": Set([Case(n, 100, "fewest") for n in _SHORT_ROUTES if n[0] == "R"], 120, 12),
    "dabia25": Set(_solomon(25, "dabia"), 60, 56),
    "dabia50": Set(_solomon(50, "dabia"), 120, 56),
    "dabia100": Set(_solomon(100, "dabia"), 300, 45),
    "gh200": Set(_family("GH", 200), 60, 15),
    **{f"gh{size}": Set(_family("GH", size), 60) for size in (400, 1000)},
    **{f"lera{size}": Set(_family("Lera2026", size), 60) for size in (200, 400, 1000)},
    "rifki10": Set(_family("Rifki2020", 10), 3, 22),
    "rifki20": Set(_family("Rifki2020", 20), 30, 22),
    "rifki30": Set(_family("Rifki2020", 30), 120, 7),
    "rifki60": Set(_family("Rifki2020", 40, 50, 60), 300, 8),
    "ari20": Set(_family("Ari2018", 15, 20), 60, 12),
    "vu": Set(_family("Vu2020", 59), 60, 2),
    "blauth": Set(_family("Blauth2024", 10), 60, 7),
    "golden": Set(_GOLDEN + _listed(_CORDEAU), 120, 22),
    "cvrp": Set([Case(n, int(n.split("-")[1][1:]) - 1, "CVRP") for n in _CVRP.split()], 120, 10),
    "solomon-sample": Set([Case(n, 100, "static") for n in _SOLOMON_SAMPLE.split()], 120, 10),
    "sites": Set([c for c in _FLEETS if c.profile == "SDVRPTW" and c.customers <= 72], 300, 4),
    "fleets": Set(_FLEETS, 60),
    **{
        kind: Set([Case(name, 50, kind) for name in _SHORT_ROUTES], 120, 27)
        for kind in ("fleet-cost", "fleet-emissions")
    },
    "middle": Set(_listed(_MIDDLE), 30, 12),
    "hard": Set(_listed(_HARD), 120, 20),
    "long": Set(_listed(_LONG), 120, 12),
}


@cache
def references() -> dict[Case, tuple[float, bool]]:
    """Known values, and whether each is an optimum or only an upper bound."""
    known = {}
    for row in _rows("solomon_static_optima.csv"):
        known[Case(row["instance"], int(row["customers"]), "static")] = float(row["travel"]), True
    for row in _rows("solomon_fewest_best_known.csv"):
        fixed = int(row["vehicles"]) * BUNDLED["fewest"].flags["vehicle_cost"]
        known[Case(row["instance"], 100, "fewest")] = fixed + float(row["distance"]), False
    for row in _rows("heuristic_upper_bounds.csv"):
        case = Case(row["instance"], int(row["customers"]), row["profile"])
        known[case] = float(row["travel"]), False
    for row in _rows("dabia2013_published.csv"):
        name, customers = row["instance"].split("_")
        known[Case(name, int(customers), "dabia")] = float(row["duration"]), row["proven"] == "true"
    for row in _rows("mamut_best_known.csv") + _rows("fleets_best_known.csv"):
        # The collection's marks of optimality are older than the repair of their prover.
        known[Case(row["instance"], int(row["customers"]), row["family"])] = (
            float(row["value"]),
            False,
        )
    for row in _rows("large_best_known.csv"):
        family = "dabia" if row["family"] == "Dabia2013" else row["family"]
        case, value = Case(row["instance"], int(row["customers"]), family), float(row["value"])
        published, proven = known.get(case, (value, False))
        if not proven:
            known[case] = min(value, published), False
    return known


def over_best(case: Case, value: float) -> float:
    """How far a value is above the best known, as a share of that."""
    return value / references()[case][0] - 1


def against_reference(case: Case, result: tdvrp.Result) -> str:
    """`bound above` and `below optimum` both mean that one side is wrong."""
    if case not in references():
        return ""
    value, optimal = references()[case]
    tolerance = TOLERANCES.get(case.profile, 1e-4)
    if result.lower_bound is not None and result.lower_bound > value + tolerance:
        return "bound above"
    if result.value is not None and result.value < value - tolerance:
        return "below optimum" if optimal else "better"
    return "equal" if result.value is not None and result.value <= value + tolerance else "open"
