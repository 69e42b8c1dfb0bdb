"""The far ends of the documented ranges, against the checker's exact fractions."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from brute_force import best_partition, optimum, random_case
from solving import sample

from tdvrp import Instance, Node, Profile, check, read, solve
from tdvrp.model.options import Options
from tdvrp.model.travel import Legs, exact
from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.routes import building
from tdvrp.solver.travel.build import roads_of

DATA = Path(__file__).parent / "data"
SEEDS = 30


@pytest.mark.parametrize(
    ("name", "rounding", "value"),
    [
        ("closed_road_infeasible.vrp", "none", 37596.412),
        ("late_clock.vrp", "none", 199.714286),
        ("big_demands.vrp", "truncate", 21),
        ("missing_road.json", "truncate", 30),
    ],
)
def test_optima(name, rounding, value):
    result = solve(read(DATA / name), rounding=rounding)
    assert (result.status, result.value) == ("optimal", pytest.approx(value, abs=1e-5))


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
@pytest.mark.parametrize(
    ("name", "rounding", "waiting"),
    [("ties_none_minutes.vrp", "none", 500), ("ties_truncate_long_day.vrp", "truncate", 9_915_000)],
)
def test_greatest_waiting(name, rounding, waiting, lp):
    ties = solve(read(DATA / name), rounding=rounding, lp=lp).ties
    assert (ties.greatest_waiting, ties.greatest_proven) == (pytest.approx(waiting), True)


def test_more_demand_than_the_fleet_holds_needs_no_search():
    result = solve(read(DATA / "demand_over_fleet_25.vrp"))
    assert (result.status, result.statistics.nodes) == ("infeasible", 0)
    assert "355" in result.reason
    assert "2 x 173" in result.reason


@pytest.mark.parametrize("objective", ["travel", "duration"])
def test_long_curves_are_cut_short_by_a_limit(monkeypatch, objective):
    """The limit is made to strike at each of the first looks at it, and there is always a plan."""
    instance, check_budget = read(DATA / "overrun_seconds.vrp"), Budget.check
    for looks in (1, 4, 25):
        seen = []

        def counted(budget, seen=seen, looks=looks):
            seen.append(budget.work)
            budget.interrupted = len(seen) >= looks
            check_budget(budget)

        monkeypatch.setattr(Budget, "check", counted)
        result = solve(instance, objective=objective, idle="anywhere", lp="highs")
        assert result.status == "interrupted"
        assert sum(len(route.customers) for route in result.routes) == 35
        assert np.diff([0, *seen]).max() < 5 * SLICE


def extreme_case(seed, rounding, customers=4):
    """Late clocks, long days, closed roads, missing roads, and huge or tiny demands.

    The windows of one route close just as it arrives, and its load is exactly the capacity.
    """
    rng = random.Random(seed)
    day = rng.choice([600, 86_400, 9_000_000, 90_000_000])
    opens = rng.choice([0, 21_600, 9_000_000.5])
    pool = rng.choice([[0.5, 1, 1.4167, 2], [0.02, 1, 2], [1e-4, 10, 10], [1e-4, 1.2, 1e4]])
    profile = Profile([rng.choice(pool) for _ in range(rng.randint(2, 7))])
    reach = day * max(profile.speeds) * rng.choice([0.02, 0.2])
    distances = np.random.default_rng(seed).uniform(0, reach, (customers + 1,) * 2).round()
    distances[np.random.default_rng(seed + 1).random(distances.shape) < 0.1] = np.inf
    unit = Fraction(rng.choice(["1", "0.1", "1e-9", "100000000.1", "100000000000001"]))
    demands = [0, *(unit * rng.randint(1, 4) for _ in range(customers))]
    nodes = [
        Node(k, None, None, float(demand), opens, opens + day, k and rng.randint(0, day // 100))
        for k, demand in enumerate(demands)
    ]
    path = rng.sample(range(1, customers + 1), rng.randint(2, customers))
    capacity = float(max(sum(demands[k] for k in path), *demands))
    instance = Instance(f"extreme-{seed}", nodes, rng.choice([2, customers]), capacity, distances)
    legs, now = Legs(instance, profile, rounding), exact(opens)
    for tail, head in pairwise([0, *path]):
        if (leg := legs(tail, head, now)) is None or now + leg > opens + day:
            break
        now += leg
        due = float(now) if exact(float(now)) >= now else math.nextafter(float(now), math.inf)
        ready = opens
        if rng.random() < 0.3:
            ready = due = min(math.ceil(now) + rng.randint(0, day // 5), opens + day)
        nodes[head] = replace(nodes[head], ready=ready, due=due)
        now = max(now, exact(ready)) + nodes[head].service
    return replace(instance, nodes=nodes), profile


def optimum_by_the_checker(instance, profile, options):
    routes = {}
    for length in range(1, instance.customers + 1):
        for path in permutations(range(1, instance.customers + 1), length):
            verdict = check(instance, [path], profile, **vars(options))
            if all("not served" in fault.message for fault in verdict.violations):
                routes[path] = verdict.value, verdict.waiting
    return best_partition(instance, routes)


@pytest.mark.parametrize(
    "options",
    [
        Options(),
        Options(rounding="none"),
        Options("duration", "never", "none"),
        Options("duration", "anywhere", "none"),
        Options("travel", "anywhere", "none"),
    ],
    ids=str,
)
def test_windows_that_close_on_arrival(options):
    proven, seeds = 0, sample(range(SEEDS))
    for seed in seeds:
        instance, profile = extreme_case(seed, options.rounding)
        expected = optimum_by_the_checker(instance, profile, options)
        result = solve(instance, profile, **vars(options), lp="highs")
        if expected is None:
            assert result.status == "infeasible", seed
            continue
        # A departure that is chosen is a double, and a ratio of speeds magnifies its last digit.
        ratio = max(profile.speeds) / min(profile.speeds) * (options.idle != "never")
        tolerance = 1e-4 + 16 * math.ulp(instance.depot.due) * ratio
        assert result.lower_bound <= expected[0] + tolerance, seed
        if result.status == "optimal":
            proven += 1
            assert result.value == pytest.approx(expected[0], abs=tolerance), seed
        else:
            assert (result.status, tolerance > 2e-4) == ("unproven", True), seed
    assert proven > len(seeds) / 3


@pytest.mark.parametrize(("rounding", "scale", "step"), [("none", 1, 1e-6), ("truncate", 1e5, 0.1)])
def test_near_ties(rounding, scale, step):
    tied = 0
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        places = rng.integers(0, 4, (7, 2)) * 15 * scale
        distances = np.abs(places[:, None] - places).sum(axis=2) + step * (rng.random((7, 7)) < 0.2)
        ready = rng.integers(100, 380, 7) * scale
        nodes = [
            Node(k, None, None, 1, ready[k], ready[k] + 120 * scale, 25 * scale) for k in range(7)
        ]
        nodes[0] = Node(0, None, None, 0, 0, 700 * scale, 0)
        instance = Instance("ties", nodes, 6, 4, distances)
        expected = optimum(instance, Profile([1]), Options(rounding=rounding))
        result = solve(instance, rounding=rounding, lp="gurobi" if seed % 3 == 0 else "highs")
        assert result.ties.greatest_proven, seed
        found = result.value, result.waiting, result.ties.greatest_waiting
        assert found == pytest.approx(expected, abs=step / 2 if scale > 1 else 1e-4), seed
        tied += found[1] < found[2]
    assert tied > SEEDS / 5


def test_a_plan_that_only_rounding_makes_feasible_is_searched_past(monkeypatch):
    """With far too much slack, the solver's best plans are late, and the checker says so."""
    monkeypatch.setattr(building, "roads_of", lambda *case: roads_of(*case)._replace(slack=20.0))
    options, disputed = Options(rounding="none"), 0
    for seed in range(40):
        instance, profile = random_case(seed, 5, horizon=60)[0], Profile([0.4])
        expected = optimum(instance, profile, options)
        result = solve(instance, profile, rounding="none", lp="highs")
        assert result.status == ("optimal" if expected else "infeasible"), seed
        assert result.value == pytest.approx(expected and expected[0]), seed
        disputed += bool(result.ties and not result.ties.greatest_proven)
    assert disputed >= 3
