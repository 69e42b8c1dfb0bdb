"""Each pruning rule of pricing against all routes, under random duals and random cuts."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import compress, pairwise, permutations, product
from types import SimpleNamespace

import numpy as np
import pytest
from brute_force import all_routes, best_partition, random_case, traffic_case
from mixed_fleets import with_rates
from solving import THOROUGH, only_type, sample

from tdvrp import Instance, Node, Profile, TravelTimes, read
from tdvrp.model.options import Options
from tdvrp.model.travel import Legs
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.column_generation import lagrangian_bound
from tdvrp.solver.master.cuts.subset_rows import SubsetRow, pack
from tdvrp.solver.master.duals import Duals
from tdvrp.solver.parameters.pricing import Pricing
from tdvrp.solver.pricing.column_cache import pricer_for
from tdvrp.solver.pricing.enumerator import Allowance
from tdvrp.solver.pricing.passes import Load
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.batch import pad
from tdvrp.solver.routes.evaluation import earliest_times, priced
from tdvrp.solver.travel import bounds
from tdvrp.solver.workers import Workers

MODELS = [
    Options(),
    Options(rounding="none"),
    Options(idle="customers"),
    Options(idle="anywhere", rounding="none"),
    Options("duration"),
    Options("duration", "anywhere"),
    Options("duration", "anywhere", "none"),
]


def cut_uses(cut, memory, path, size):
    uses = pending = 0
    for tail, head in pairwise((0, *path)):
        pending = pending * (tail * size + head in memory) + (head in cut.members)
        uses, pending = uses + pending // 2, pending % 2
    return uses


def random_cuts(rng, size):
    cuts = []
    for _ in range(4):
        memory = rng.random((size, size)) < 0.4
        members = tuple(rng.choice(range(1, size), 3, replace=False).tolist())
        cuts.append(SubsetRow(members, np.flatnonzero(memory | memory.T)))
    return cuts


@cache
def priced_case(seed, options, short, rates):
    """A vehicle type, duals, and every route's (true cost, reduced cost) in ticks."""
    instance, profile = random_case(seed, 6, classes=seed % 3 == 0)
    if seed % 2:
        profile = Profile([1, 2, 1.25])
    if seed >= 20:
        instance, profile = traffic_case(seed)
    elif short:
        profile = Profile([1, 2], [0.95])
    vehicle_type, size = only_type(instance, profile, options), 7
    vehicle_type, rng = replace(vehicle_type, exact_ticks=np.inf), np.random.default_rng(seed)
    routes = all_routes(instance, profile, options)
    if rates:
        vehicle_type, routes = with_rates(vehicle_type, instance, profile, options, rates, rng)
    if short:
        roads = vehicle_type.roads
        end = np.ceil(max(0.85 * roads.last_rise, roads.opens.max() + 1))
        vehicle_type = vehicle_type.with_windows(roads.opens, np.minimum(roads.closes, end))
        fits = np.isfinite(priced(vehicle_type, pad(routes)).costs)
        routes = dict(compress(routes.items(), fits))
    scale = 10 * np.mean([cost / len(path) for path, (cost, _) in routes.items()] or [1])
    duals = rng.uniform(0.3, 1.7, size) * scale
    duals[0] = 0
    cuts, penalties = random_cuts(rng, size), rng.uniform(0, 0.5, 4) * scale
    prices = Duals(-(duals[:, None] + duals) / 2, pack(cuts, size), penalties, 0.0)
    costs, memories = {}, [(cut, set(cut.memory.tolist())) for cut in cuts]
    for path, (cost, _) in routes.items():
        charged = penalties @ [cut_uses(*cut, path, size) for cut in memories]
        costs[path] = 10 * cost, 10 * cost - duals[list(path)].sum() + charged
    return vehicle_type, prices, costs, scale


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_costs_bounds_fixing_and_enumeration(options):
    compare(sample(range(28)), options)


@pytest.mark.parametrize("options", [MODELS[0], MODELS[-1]], ids=str)
def test_the_same_where_threads_share_each_pass(options):
    budget = Budget()
    with Workers(budget, 2 + 2 * THOROUGH) as workers:
        compare(range(17, 23), options, budget=budget, workers=workers, shared_above=0)
        assert workers.spare_work < 0.9 * budget.work


@pytest.mark.parametrize("rates", [(0.5, 2), (3, 0.25), (0, 0)], ids=str)
@pytest.mark.parametrize("options", MODELS[:4] + MODELS[5:6], ids=str)
def test_the_same_with_rates_on_driving_duration_and_arcs(options, rates):
    compare(range(17, 23), options, rates=rates)


@pytest.mark.parametrize("options", [*MODELS[:2], *MODELS[4:6]], ids=str)
def test_a_route_that_must_serve_everybody_is_enumerated_with_fewer_paths(options):
    paths, whole = np.zeros(2), 0
    for seed in range(28):
        vehicle_type, prices, costs, _ = priced_case(seed, options, False, None)
        pricer, gap = pricer_for(vehicle_type, Pricing(), Budget()), 1e6
        _, labels = pricer.passes.fix(prices, vehicle_type.limits, gap)
        both = [
            pricer.passes.enumerate(labels, gap, False, Allowance(10**5), x) for x in (True, False)
        ]
        paths += [found.paths for found in both]
        best = min((cost for path, (cost, _) in costs.items() if len(path) == 6), default=np.inf)
        assert both[0].routes.costs.min(initial=np.inf) == pytest.approx(best, abs=1e-5), seed
        assert all(len(path) == 6 for path in both[0].routes.paths()), seed
        whole += best < np.inf
    assert whole >= 2
    assert paths[0] < paths[1]


def least_of(pricer, prices):
    return pricer.exact(prices, pricer.vehicle_type.limits)[1][0]


@pytest.mark.parametrize("options", MODELS[:2], ids=str)
def test_a_day_that_is_cut_short_before_the_last_rise(options):
    compare(range(36), options, short=True)


@pytest.mark.parametrize("options", [MODELS[2], MODELS[5]], ids=str)
def test_underestimates_are_never_too_high_and_lose_no_route(options):
    lower = 0
    for seed in range(12, 26):
        vehicle_type, prices, costs, scale = priced_case(seed, options, False, None)
        vehicle_type = replace(vehicle_type, exact_ticks=-1)
        if not (costs and vehicle_type.underestimated):
            continue
        (true, reduced), stops = np.array(list(costs.values())).T, pad(costs)
        assert priced(vehicle_type, stops, exact=True).costs == pytest.approx(true, abs=1e-5), seed
        routes, pricer = priced(vehicle_type, stops), pricer_for(vehicle_type, Pricing(), Budget())
        assert (routes.costs <= true + 1e-6).all(), seed
        lower += (routes.costs < true - 0.5).any()
        least = min(reduced.min(), 0)
        assert least_of(pricer, prices) <= least + 1e-4, seed
        threshold = least + 0.5 * scale + 0.01
        _, labels = pricer.passes.fix(prices, vehicle_type.limits, threshold)
        listed = pricer.passes.enumerate(labels, threshold, False, Allowance(10**5)).routes
        found = {}
        for path, cost in zip(listed.paths(), listed.costs, strict=True):
            found[path] = min(cost, found.get(path, np.inf))
        for path in routes[reduced < threshold - 1e-4].paths():
            assert found[path] <= costs[path][0] + 1e-6, seed
    assert lower >= 4


def all_walks(rng, customers, stops, options):
    """A small day whose vehicles hold so many stops, and every walk, with cycles or not."""
    places = rng.integers(0, 12, (customers + 1, 2))
    nodes = [Node(k, *xy, min(k, 1), 0, 130, 9 * (k > 0)) for k, xy in enumerate(places)]
    instance, walks = Instance("walks", tuple(nodes), customers, stops), []
    for _ in range(stops):
        walks += [(*w, k) for w in [(), *walks] for k in range(1, customers + 1) if w[-1:] != (k,)]
        walks = list(dict.fromkeys(walks))
    return only_type(instance, Profile([1, 2, 1.25]), options), walks


@pytest.mark.parametrize("seed", range(12))
def test_memory_on_arcs_allows_the_same_walks_in_pricing_and_by_inspection(seed):
    rng = np.random.default_rng(seed)
    vehicle_type, walks = all_walks(rng, 5, 7, Options())
    routes, duals = priced(vehicle_type, pad(walks)), np.append(0, rng.uniform(30, 150, 5))
    prices = Duals(-(duals[:, None] + duals) / 2, pack([], 6), np.zeros(0), 0.0)
    reduced = prices.reduced_costs(routes)
    pricer = Pricer(vehicle_type, Pricing(ng_size=seed % 2, relax_load=False), Budget())
    for turn in range(25):
        pricer.passes.split = rng.uniform(0.2, 0.8)
        allowed = np.where(pricer.memory.allows(routes.stops), reduced, np.inf)
        assert least_of(pricer, prices) == pytest.approx(allowed.min())
        best = walks[allowed.argmin()]
        grown = pricer.memory.forbid_cycles([best], widely=turn % 4 == 3)
        assert grown == (len(set(best)) < len(best))
        assert pricer.memory.allows(pad([best]))[0] != grown
    assert pricer.memory.allows(pad(permutations(range(1, 6)))).all()


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_memory_that_grows_loses_no_walk(options):
    for seed in sample(range(3)):
        rng = np.random.default_rng(seed)
        vehicle_type, walks = all_walks(rng, 6, 6, options)
        routes = priced(vehicle_type, pad(walks))
        pricer = Pricer(vehicle_type, Pricing(ng_size=2, relax_load=False), Budget())
        for turn in range(12):
            duals = np.append(0, rng.uniform(60, 150, 6) + vehicle_type.costs.service_costs[1:])
            cuts = pack(random_cuts(rng, 7), 7), rng.uniform(0, 40, 4)
            prices = Duals(-(duals[:, None] + duals) / 2, *cuts, 0.0)
            reduced = prices.reduced_costs(routes)
            allowed = np.where(pricer.memory.allows(routes.stops), reduced, np.inf)
            pricer.passes.split = rng.uniform(0.3, 0.8)
            assert least_of(pricer, prices) == pytest.approx(allowed.min(), abs=1e-4), (seed, turn)
            pricer.memory.forbid_cycles([walks[allowed.argmin()]], widely=turn % 4 == 3)


@pytest.mark.parametrize(("together", "remembered"), [(9, 8), (10, 9), (11, 10), (12, 8)])
def test_memory_reaches_to_the_end_of_a_small_cluster(together, remembered):
    places = [(20 + k % 4, k // 4) for k in range(together)] + [(-20, k) for k in range(9)]
    nodes = [Node(k, x, y, 0, 0, 500, 5 * (k > 0)) for k, (x, y) in enumerate([(0, 0), *places])]
    vehicle_type = only_type(Instance("towns", tuple(nodes), 2, 10), Profile([1]), Options())
    members = Pricer(vehicle_type, Pricing(), Budget()).memory.members[1]
    assert np.count_nonzero(members) == remembered
    assert members.max() <= together


@pytest.mark.parametrize("rounding", ["truncate", "none"])
def test_curves_split_into_their_smallest_parts(rounding):
    compare(range(30, 38), Options("duration", "anywhere", rounding), curve_rows=2)


@pytest.mark.parametrize("unusable", ["overloaded", "branched away"])
def test_routes_in_the_cache_hide_none_that_is_wanted(unusable):
    nodes = [Node(k, None, None, min(k, 1), 0, 900, 5 * (k > 0)) for k in range(8)]
    times = np.random.default_rng(0).uniform(5, 20, (3, 8, 8)) * (1 - np.eye(8))
    traffic = TravelTimes(times, [0, 400, 900])
    instance = Instance("full", tuple(nodes), 7, 3, travel_times=traffic)
    vehicle_type = only_type(instance, None, MODELS[-1])
    duals = np.append(0, np.full(7, 900.0))
    prices = Duals(-(duals[:, None] + duals) / 2, pack([], 8), np.zeros(0), 0.0)
    pricer = pricer_for(vehicle_type, Pricing(column_cache=20), Budget())
    pricer.passes.load = Load.IGNORED if unusable == "overloaded" else Load.COUNTED
    limits = vehicle_type.limits.copy()
    if unusable == "overloaded":
        pricer.heuristic(prices, limits, 2)
        assert not vehicle_type.overloaded(pricer.cache.stops).any()
    else:
        pricer.exact(prices, limits)
        limits[:, 1:, 1:] = -np.inf
    routes, (least, *_) = pricer.exact(prices, limits)
    assert prices.reduced_costs(routes).min(initial=0) == pytest.approx(least)
    assert least < 0


@pytest.mark.parametrize("options", [MODELS[0], MODELS[-1]], ids=str)
def test_halving_by_load_or_by_time_at_any_split(options):
    for seed in range(10, 30):
        vehicle_type, prices, costs, _ = priced_case(seed, options, False, None)
        least = min([0, *(reduced for _, reduced in costs.values())])
        for load, split in product((Load.COUNTED, Load.HALVING), (0.1, 0.45, 0.9)):
            pricer = Pricer(vehicle_type, Pricing(relax_load=False), Budget())
            pricer.passes.load, pricer.passes.split = load, split
            assert least_of(pricer, prices) == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("options", [MODELS[0], MODELS[2], MODELS[-1]], ids=str)
def test_no_plan_sums_to_less_than_the_cheapest_ends(options):
    tighter = 0
    for seed in range(20):
        vehicle_type, prices, costs, scale = priced_case(seed, options, False, None)
        plan = SimpleNamespace(customers=6, vehicles=vehicle_type.count)
        best = best_partition(plan, {path: (reduced, 0) for path, (_, reduced) in costs.items()})
        pricer = Pricer(vehicle_type, Pricing(), Budget())
        found, ends = pricer.exact(prices, vehicle_type.limits, 0.3 * scale)
        least, total = ends[0], lagrangian_bound(prices, [ends], ((0, vehicle_type.count),))
        assert best is None or total <= best[0] + 1e-6, seed
        tighter += total > vehicle_type.count * least + 1e-3
        # Those that met the backward store are real routes, and never hide the best.
        assert prices.reduced_costs(found).min(initial=0) == pytest.approx(least, abs=1e-4), seed
        assert all(path in costs for path in found.paths()), seed
    assert tighter >= 5


@pytest.mark.parametrize(("together", "counted"), [(5, False), (14, True)])
def test_stops_are_counted_only_where_memory_cannot_end_a_cycle_of_no_length(together, counted):
    nodes = [Node(0, 0, 0, 0, 0, 100, 0), Node(1, 5, 0, 0, 0, 100, 0)]
    nodes += [Node(k, 0, 30, 0, 0, 100, 0) for k in range(2, together + 2)]
    vehicle_type = only_type(Instance("flats", tuple(nodes), 2, 10), Profile([1]), Options())
    pricer = Pricer(vehicle_type, Pricing(ng_size=1), Budget())
    assert pricer.passes.relaxation().stops == counted
    duals = np.array([0, 0, *[200] * together])
    prices = Duals(-(duals[:, None] + duals) / 2, pack([], vehicle_type.size), np.zeros(0), 0.0)
    visits = together + counted  # without memory, one more fits in the count
    assert least_of(pricer, prices) == pytest.approx(600 - 200 * visits)


@pytest.mark.parametrize("options", MODELS[:5] + MODELS[6:], ids=str)
@pytest.mark.parametrize("name", ["R102", "RC106", "C104"])
def test_the_bucket_filter_drops_only_what_dominance_would(name, options):
    """With enough labels to fill blocks."""
    instance, rng = replace(read(name, 18), capacity=90), np.random.default_rng(0)
    vehicle_type = only_type(instance, Profile([1, 2, 1.25]), options)
    service = vehicle_type.costs.service_costs
    for relax_load in (True, False):
        duals = np.append(0, service[1:] + rng.uniform(0.2, 0.9, 18) * vehicle_type.quickest[0, 1:])
        prices = Duals(-(duals[:, None] + duals) / 2, pack([], 19), np.zeros(0), 0.0)
        ends = []
        for filtered in (False, True):
            parameters = Pricing(relax_load=relax_load, bucket_filter=filtered)
            pricer = Pricer(vehicle_type, parameters, Budget())
            ends.append(pricer.exact(prices, vehicle_type.limits, 2000.0)[1])
        assert ends[0] == pytest.approx(ends[1], abs=1e-5)


def compare(seeds, options, short=False, rates=None, budget=None, workers=None, **changes):
    def make(**more):
        return pricer_for(vehicle_type, Pricing(**changes, **more), budget or Budget(), workers)

    removed = 0
    for seed in seeds:
        vehicle_type, prices, costs, scale = priced_case(seed, options, short, rates)
        if not costs:
            continue
        routes = priced(vehicle_type, pad(costs))
        true, reduced = np.array(list(costs.values())).T
        assert routes.costs == pytest.approx(true, abs=1e-5), seed
        assert prices.reduced_costs(routes) == pytest.approx(reduced, abs=1e-5), seed
        least = min(reduced.min(), 0)

        for pricer in (make(), make(completion_bounds=False, relax_load=False)):
            assert least_of(pricer, prices) == pytest.approx(least, abs=1e-4)
        forgetful = make(ng_size=1)
        assert least_of(forgetful, prices) <= least + 1e-4, seed

        threshold = least + 0.5 * scale + 0.01
        wanted = routes[reduced < threshold - 1e-4]
        for pricer in (make(), forgetful):
            limits, labels = pricer.passes.fix(prices, vehicle_type.limits, threshold)
            assert wanted.within(limits[0] > -np.inf).all(), seed
            removed += (limits < vehicle_type.limits).sum()
            if not vehicle_type.timed:
                leaves = (
                    earliest_times(vehicle_type, wanted.stops)
                    + vehicle_type.roads.service[wanted.stops]
                )
                tails, heads = wanted.stops[:, :-1], wanted.stops[:, 1:]
                assert (leaves[:, :-1] <= limits[0][tails, heads] + 1e-6)[tails > 0].all(), seed
            # A path may give way to a cheaper one over the same customers, wanted or not.
            listed = pricer.passes.enumerate(labels, threshold, False, Allowance(10**5)).routes
            found = list(zip(map(set, listed.paths()), listed.costs, strict=True))
            for path in wanted.paths():
                rivals = [costs[p] for p in permutations(path) if p in costs]
                if all(
                    rc < threshold - 1e-4 for cost, rc in rivals if cost <= costs[path][0] + 1e-6
                ):
                    assert any(s == set(path) and c <= costs[path][0] + 1e-5 for s, c in found), (
                        seed
                    )
    assert removed > 100


@pytest.mark.parametrize("seed", range(40))
def test_an_earlier_vehicle_never_drives_more_than_its_margin(seed):
    instance, profile = random_case(seed, 6, classes=seed % 3 == 0)
    if seed % 2:
        profile = Profile([[1, 2, 1.25], [0.4, 3, 1], [2, 1, 1]] if seed % 3 == 0 else [0.7, 2, 1])
    if seed >= 30:
        instance, profile = traffic_case(5 * seed + 1)
    vehicle_type = only_type(instance, profile, Options())
    travel_time = Legs(instance, profile, "truncate")
    roads, rng = vehicle_type.roads, np.random.default_rng(seed)
    opens = Fraction(instance.depot.ready)

    def driving(path, tick):
        total = 0
        for tail, head in pairwise(path):
            leg = int(10 * travel_time(tail, head, Fraction(tick, 10) + opens))
            total, tick = total + leg, int(max(tick + leg, roads.opens[head]) + roads.service[head])
        return total

    for _ in range(100):
        path = rng.permutation(6) + 1
        if np.isinf(vehicle_type.quickest[path[:-1], path[1:]]).any():
            continue
        early = int(rng.integers(roads.opens[0], roads.closes[0]))
        late = early + int(rng.choice([1, 2, 5, 30, 200]))
        lead = max(0, roads.last_rise - early) - max(0, roads.last_rise - late)
        excess = driving(path, early) - driving(path, late)
        assert excess <= min(lead, bounds.margin_rate(vehicle_type.roads) * lead + 2)
