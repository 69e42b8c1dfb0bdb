"""Each technique of the solver: how to turn it off, and the cases that it was built for."""

from math import inf
from typing import NamedTuple

from benchmarks.cases import Case, parse_case
from benchmarks.sets import SETS


class Technique(NamedTuple):
    off: dict[str, object]  # for `Parameters.overridden`
    cases: list[Case]
    time_limit: float


def _on(names: str, time_limit: float, techniques: dict[str, dict[str, object]]) -> dict:
    cases = SETS[names].cases if names in SETS else list(map(parse_case, names.split()))
    return {name: Technique(off, cases, time_limit) for name, off in techniques.items()}


TECHNIQUES: dict[str, Technique] = {
    **_on(
        "middle",
        10,
        {
            "subset-row-cuts": {"cuts.subset_row_cuts": False},
            "stabilisation": {"simplex.stabilisation": False},
            "interior-point": {"interior_point.enabled": False},
            "local-search": {"heuristics.enabled": False},
            "enumeration": {"enumeration.enabled": False},
            "ties": {"ties": False},
        },
    ),
    **_on(  # long routes
        "R203:100:static R209:100:static R202:100:wide R205:100:wide C204:100:wide "
        "R211:50:dabia RC204:50:wide",
        60,
        {
            "heuristic-pricing": {"pricing.heuristic_pricing": False},
            "relaxed-dominance": {"pricing.relaxed_dominance": False},
            "completion-bounds": {"pricing.completion_bounds": False},
            "dynamic-ng": {"pricing.dynamic_ng": False},
            "distinct-ends": {"pricing.distinct_ends": False},
        },
    ),
    **_on(  # many full vehicles
        "C1_2_3:200:GH C1_2_10:200:GH A-n54-k7:53:CVRP A-n69-k9:68:CVRP B-n50-k8:49:CVRP "
        "RC104:100:static",
        120,
        {"tabu-separation": {"cuts.tabu_steps": 0}},
    ),
    **_on(  # many arcs
        "R1_2_5:200:GH C1_2_2:200:GH C2_2_1:200:GH R2_2_1:200:GH R103:100:dabia RC105:100:dabia",
        60,
        {"bucket-filter": {"pricing.bucket_filter": False}},
    ),
    **_on(  # with a tree
        "R211:50:wide R112:100:static R110:100:wide RC102:100:dabia RC106:100:dabia "
        "R104:100:small-vans",
        120,
        {
            "cuts-on-nodes": {"cuts.node_memory": False},
            "fixing": {"fixing.enabled": False},
            "latest-departures": {"pricing.latest_departures": False},
            "strong-branching": {"branching.candidates": 1},
            "suspension": {"branching.suspend_lead": inf},
        },
    ),
    **_on(  # the local search is slow to find the optimum
        "RC203:50:dabia R110:50:narrow RC106:100:dabia R103:100:dabia",
        120,
        {"probing": {"probing.enabled": False}},
    ),
    **_on(
        "Rifki-3:20:Rifki2020 Rifki-2:30:Rifki2020 Rifki-5:20:Rifki2020-no-windows "
        "Rifki-8:20:Rifki2020-no-windows Ari-A4-pA-d98-w25:20:Ari2018",
        60,
        {
            "column-cache": {"pricing.column_cache": 0},
            "split-curves": {"pricing.curve_rows": 2**31},
        },
    ),
    **_on(
        "R105:40:seconds-idling RC103:20:seconds-duration R107:25:seconds-duration "
        "RC202:25:seconds-idling",
        20,
        {"underestimates": {"pricing.exact_ticks": inf}},
    ),
    **_on(
        "R104:25:return R204:25:return R208:25:return C204:25:return RC203:25:return",
        20,
        {"latest-customers": {"early_bounds.latest_customers": False}},
    ),
    **_on(
        "R201:50:return RC201:50:return RC202:50:return RC206:50:return C205:50:return",
        15,
        {"returns": {"branching.on_returns": False}},
    ),
    **_on(
        "RC208:25:one-vehicle R208:32:one-vehicle R211:32:one-vehicle",
        15,
        {
            "one-route": {"enumeration.one_route": 1},
            "serving-all": {"enumeration.serving_all": False},
        },
    ),
    **_on(
        "R101:30:two-addresses R103:40:shared-addresses RC202:40:shared-addresses",
        10,
        {"stops-in-order": {"branching.in_order": False}},
    ),
    **_on(  # vehicles fill up
        "RC101:50:no-windows-static R101:40:no-windows RC103:50:small-vans "
        "C101:50:no-windows-static RC101:50:wide",
        30,
        {"capacity-cuts": {"cuts.capacity_cuts": False}},
    ),
    **_on(  # they could, but seldom do
        "R202:50:wide R205:50:narrow R209:50:constant RC205:50:wide R107:50:wide R203:100:static",
        30,
        {"relaxed-load": {"pricing.relax_load": False}},
    ),
    **_on(
        "R101:100:fewest R102:100:fewest RC101:100:fewest R201:50:fewest R101:100:fewest-wide",
        30,
        {"fleet-first": {"branching.fleet_first": False}},
    ),
    **_on(
        "c50_13hd:50:Golden c50_14fsmf:50:Golden c50_16fsmd:50:Golden p01:50:Cordeau "
        "A-n45-k7:44:CVRP E-n51-k5:50:CVRP",
        60,
        {"load-for-time": {"pricing.load_for_time": False}},
    ),
    **_on(
        "Lera-R2_2_4-S2:200:Lera2026 Lera-RC2_2_3-S2:200:Lera2026",
        60,
        {"interpolation": {"early_bounds.interpolation": False}},
    ),
}
