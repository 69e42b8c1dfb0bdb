"""Whole solves against exhaustive search, with settings that make each technique do the work."""

from collections import Counter
from itertools import product

import pytest
from brute_force import optimum, random_case

from tdvrp.model.options import Options
from tdvrp.solver.api import run
from tdvrp.solver.settings import Settings

UNAIDED = {"local_search": False, "probing": False}
SETTINGS = {
    "default": Settings(),
    "cuts": Settings(**UNAIDED, enumeration=False, initial_memory=1, node_memory=False),
    "branching": Settings(
        **UNAIDED, enumeration=False, subset_row_cuts=False, capacity_cuts=False, initial_memory=2
    ),
    "pool": Settings(**UNAIDED, mip_routes=0, max_columns=5),
    "exact pricing": Settings(heuristic_pricing=False, stabilisation=False, ties=False),
}
MODELS = list(
    product(["travel", "duration"], ["never", "customers", "anywhere"], ["truncate", "none"])
)


def compare(seeds, options, customers):
    counts = Counter()
    for seed in seeds:
        instance, profile = random_case(seed, customers, classes=seed % 3 == 0)
        expected = optimum(instance, profile, options)
        counts["infeasible"] += expected is None
        for name, settings in SETTINGS.items():
            lp = "gurobi" if seed % 4 == 0 else "highs"
            result = run(instance, profile, options, lp=lp, settings=settings)
            where = f"seed {seed}, {name}, {lp}"
            assert result.status == ("infeasible" if expected is None else "optimal"), where
            if expected is not None:
                assert result.value == pytest.approx(expected[0], abs=1e-5), where
            if result.ties:
                assert result.ties.least_proven, where
                ties = result.waiting, result.ties.greatest_waiting
                assert ties == pytest.approx(expected[1:], abs=1e-5), where
                counts["ties"] += ties[0] < ties[1]
            counts.update(vars(result.statistics))
            counts["branched"] += result.statistics.nodes > 1
    return counts


def test_the_papers_model():
    counts = compare(range(200), Options(), customers=7)
    fired = (
        "infeasible ties subset_row_cuts capacity_cuts fixed_arcs enumerated_routes mips branched"
    )
    assert all(counts[name] >= 10 for name in fired.split()), counts


@pytest.mark.parametrize("model", MODELS[1:], ids="-".join)
def test_other_models(model):
    first = 1000 * MODELS.index(model)
    counts = compare(range(first, first + 24), Options(*model), 7 if model[1] == "never" else 6)
    assert counts["fixed_arcs"] > 0
    assert counts["enumerated_routes"] > 0
