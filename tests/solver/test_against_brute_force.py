"""Whole solves against exhaustive search, with settings that make each technique do the work."""

import logging
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from brute_force import optimum, random_case, traffic_case
from solving import SETTINGS, THOROUGH, in_turn, run, sample

from tdvrp import TravelTimes
from tdvrp.model.options import Options
from tdvrp.solver.search.steps.enumeration import EnumerateRoutes
from tdvrp.solver.search.steps.fleet_first import SplitOffSmallerFleets
from tdvrp.solver.search.steps.probing import Probe

MODELS = list(
    product(["travel", "duration"], ["never", "customers", "anywhere"], ["truncate", "none"])
)


@pytest.fixture(autouse=True)
def undisputed(caplog):
    """The second search would hide a fault in the first."""
    caplog.set_level(logging.INFO, "tdvrp.solver.run")
    yield
    assert not caplog.get_records("call")


def by_speeds(seed, customers):
    return random_case(seed, customers, classes=seed % 3 == 0)


def compare(seeds, options, customers, make=by_speeds, threads=1, changes=None):
    counts = Counter()
    for seed in seeds:
        instance, profile = make(seed, customers)
        expected = optimum(instance, profile, options)
        counts["infeasible"] += expected is None
        for name, settings in in_turn(SETTINGS, seed):
            settings = settings | {"interior_point.enabled": seed % 3 > 0} | (changes or {})
            lp = "gurobi" if seed % 4 == 0 else "highs"
            result = run(instance, profile, options, lp=lp, settings=settings, threads=threads)
            where = f"seed {seed}, {name}, {lp}"
            assert result.status == ("infeasible" if expected is None else "optimal"), where
            if expected is not None:
                assert result.value == pytest.approx(expected[0], abs=1e-5, rel=1e-12), where
            if result.ties:
                assert result.ties.least_proven, where
                ties = result.waiting, result.ties.greatest_waiting
                assert ties == pytest.approx(expected[1:], abs=1e-5), where
                counts["ties"] += ties[0] < ties[1]
            counts.update(vars(result.statistics))
            counts["branched"] += result.statistics.nodes > 1
    return counts


def test_the_papers_model():
    counts = compare(sample(range(110)), Options(), customers=7)
    fired = (
        "infeasible ties subset_row_cuts capacity_cuts fixed_arcs enumerated_routes mips branched"
    )
    assert all(counts[name] >= 5 for name in fired.split()), counts


@pytest.mark.parametrize("model", MODELS[1:], ids="-".join)
def test_other_models(model):
    first = 1000 * MODELS.index(model)
    counts, customers = Counter(), 7 if model[1] == "never" else 5 + THOROUGH
    for seed in range(first, first + 200):
        # Most cases close at once, so it goes on until one has had a gap to use.
        if seed in sample(range(first, first + 16)) or not (
            counts["fixed_arcs"] and counts["enumerated_routes"]
        ):
            counts += compare([seed], Options(*model), customers)
    assert counts["fixed_arcs"] > 0
    assert counts["enumerated_routes"] > 0


@pytest.mark.parametrize("model", MODELS, ids="-".join)
def test_a_function_for_each_arc(model):
    first = 1000 * MODELS.index(model)
    customers = 7 if model[1] == "never" else 5
    seeds = sample(range(first, first + 12))
    counts = compare(seeds, Options(*model), customers, traffic_case)
    assert counts["infeasible"] <= len(seeds) - 3


def long_day(seed, customers):
    """The search cuts such a day short, often before the last rise in speed."""
    instance, profile = by_speeds(seed, customers)
    depot = replace(instance.depot, due=(2 + seed % 5) * instance.depot.due)
    return replace(instance, nodes=(depot, *instance.nodes[1:])), profile


@pytest.mark.parametrize("model", MODELS[:2], ids="-".join)
def test_a_day_that_the_search_cuts_short(model):
    assert compare(range(14), Options(*model), 6, long_day)["fixed_arcs"] > 0


@pytest.mark.parametrize("threads", [2, 4])
@pytest.mark.parametrize("model", [MODELS[0], MODELS[-1]], ids="-".join)
def test_several_threads(model, threads):
    changes = {"pricing.shared_above": 0} if THOROUGH and threads == 2 else {}
    counts = compare(range(20, 28), Options(*model), 6, threads=threads, changes=changes)
    assert counts["fixed_arcs"] > 0


@pytest.mark.parametrize("model", [MODELS[0], MODELS[-1]], ids="-".join)
def test_probes_find_plans_and_close_nothing(monkeypatch, model):
    def probe(step, state):
        value = step.incumbent.value
        plain(step, state)
        improved.append(step.incumbent.value < value)

    def only_for_ties(step, state):
        return state.round.completions and step.incumbent.only_ties_above(state.node.bound)

    improved, plain = [], Probe.run
    monkeypatch.setattr(Probe, "run", probe)
    monkeypatch.setattr(EnumerateRoutes, "is_due", only_for_ties)
    compare(range(300, 308), Options(*model), 6, changes={"probing.first": 0, "probing.share": 30})
    assert any(improved)
    assert not all(improved)


def test_cutting_off_estimates():
    counts = compare(sample(range(200, 240)), Options(), 7, changes={"interior_point.few_rows": 0})
    assert counts["subset_row_cuts"] > 0


@pytest.mark.parametrize("make", [by_speeds, traffic_case])
@pytest.mark.parametrize("model", [MODELS[2], MODELS[-2]], ids="-".join)
def test_underestimated_costs(model, make):
    changes = {"pricing.exact_ticks": -1, "pricing.curve_rows": 2}
    counts = compare(range(300, 308), Options(*model), 5, make, changes=changes)
    for seed in range(308, 340):
        if not counts["enumerated_routes"]:
            counts += compare([seed], Options(*model), 5, make, changes=changes)
    assert counts["enumerated_routes"] > 0


@pytest.mark.parametrize("cost", [3.5, 10**6, 10**9])
@pytest.mark.parametrize("model", [MODELS[0], MODELS[1], MODELS[-1]], ids="-".join)
def test_a_cost_for_each_vehicle(model, cost):
    options = Options(*model, cost)
    counts = compare(sample(range(8)), options, 7 if model[1] == "never" else 5)
    assert counts["infeasible"] < 4


def test_smaller_fleets_in_a_node_of_their_own(monkeypatch):
    def by_windows(seed, customers):
        """Windows, and not loads, decide how many vehicles it takes."""
        instance, profile = random_case(seed, customers)
        nodes = [replace(n, due=min(n.due, n.ready + 25), service=6) for n in instance.nodes[1:]]
        return replace(instance, nodes=(instance.depot, *nodes), capacity=99, vehicles=7), profile

    plain, splits = SplitOffSmallerFleets.run, []
    monkeypatch.setattr(SplitOffSmallerFleets, "run", lambda *a: splits.append(a) or plain(*a))
    for k, model in enumerate([MODELS[0], MODELS[1], MODELS[6]]):
        compare(range(5 * k, 5 * k + 5), Options(*model, 10_000), 7, by_windows)
    assert len(splits) > 20


@pytest.mark.parametrize("model", MODELS, ids="-".join)
def test_speeds_written_out_as_functions(model):
    for seed in sample(range(4)):
        instance, profile = random_case(seed + 50, 7)
        # Under truncation, speeds are driven over distances that are cut first.
        instance = replace(instance, distances=np.floor(instance.lengths() * 10) / 10)
        opens, closes = instance.depot.ready, instance.depot.due
        ends = [opens + float(share) * (closes - opens) for share in profile.fractions]
        clock = np.array([opens - 1e3, *ends, closes + 1e3])
        driven = np.append(0, np.cumsum(np.diff(clock) * profile.speeds))
        arcs = {}
        for arc in permutations(range(8), 2):
            length = instance.distances[arc]
            corners = np.interp(driven[1:-1] - length, driven, clock)
            xs = np.unique([opens, closes, *ends, *corners])
            ys = np.interp(np.interp(xs, clock, driven) + length, driven, clock)
            arcs[arc] = xs, np.maximum(xs, ys)
        written = replace(instance, travel_times=TravelTimes.from_arrivals(8, arcs))
        first, second = (
            run(*case, Options(*model)) for case in ((instance, profile), (written, None))
        )
        assert first.status == second.status, seed
        assert first.value == pytest.approx(second.value, abs=1e-5), seed
