"""A day that is planned again, against every way to go on from what has been driven."""

import json
import math
import os
import random
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest

import tdvrp
from tdvrp import Instance, Node, Profile, TravelTimes, Vehicle
from tdvrp.model.driving import Driver
from tdvrp.model.options import Options
from tdvrp.model.plan import Break, Itinerary

SEEDS = int(os.environ.get("TDVRP_DAYS", 40 if os.environ.get("TDVRP_THOROUGH") else 5))
PAUSE = {"break_from": 50, "break_to": 80, "break_length": 10}


def two_days(seed, options, with_fleet):
    """The morning's instance and profile, and the same with an order cancelled and two added."""
    draw = random.Random(seed)
    nodes = [Node(0, 10, 10, 0, 0, 200, 0)]
    for k in range(1, 8):
        opens = draw.choice([0, draw.randrange(100)])
        place = draw.randrange(25), draw.randrange(25)
        due = 170 if k > 5 else opens + draw.randrange(50, 150)
        penalty = {3: 12 if seed % 4 == 1 else None, 7: 30}.get(k) if with_fleet else None
        nodes.append(
            Node(k, *place, draw.randrange(1, 6), opens, due, draw.randrange(12), penalty=penalty)
        )
    fleet = [
        Vehicle("van", count=2, capacity=9, max_duration=150, fixed_cost=5, **PAUSE),
        Vehicle("bike", capacity=7, end="open", shift_from=20, max_distance=60),
    ]
    speeds = Profile(draw.choices([0.7, 1, 2], k=3))

    def day(kept):
        own = [nodes[k] for k in kept]
        instance = Instance("day", own, 3, 10, fleet=fleet * with_fleet)
        if seed % 3:
            return instance, speeds
        times = TravelTimes([instance.lengths().round() * f for f in (1, 1.5, 1)], [0, 60, 140])
        return replace(instance, travel_times=times), Profile([1])

    return day(range(6)), day([0, 1, 2, 3, 4, 6, 7] if seed % 2 else range(8)), draw


def kept_of(route, now):
    leaves = [route.departure, *(event.departure for event in _last_at_each_stop(route))]
    return sum(time < now for time in leaves[:-1]), leaves[-1] < now


def _last_at_each_stop(route):
    return {
        event.stop: event for event in route.events(0) if event.activity in ("serve", "break")
    }.values()


def brute_force(instance, profile, options, morning, now, change_cost):
    """Each vehicle's best order and break for each set of stops, and then the best partition."""
    rows, nodes = {row.name: row for row in instance.rows}, {n.id: n for n in instance.nodes[1:]}
    owner = {c: k for k, route in enumerate(morning.routes) for c in route.customers}
    vehicles = [
        (rows[route.vehicle or ""], route, *kept_of(route, now)) for route in morning.routes
    ]
    for row in rows.values():
        spare = row.count - sum(other is row for other, *_ in vehicles)
        vehicles += [(row, None, 0, False)] * int(spare)
    free = [c for c in nodes if not any(c in r.customers[:n] for _, r, n, _ in vehicles if r)]

    def cost(row, plan):
        driver = Driver(instance, profile, options, now)
        parts = driver.drive(1, plan, row).parts
        return math.inf if driver.violations else float(sum(parts.values()))

    def going_on(row, route, count, rest):
        stops, pause = route.customers[:count] + rest, route.driver_break
        starts = tuple(stop.start for stop in route.timetable[:count]) + (None,) * len(rest)
        pauses = [None]
        if (
            pause
            and pause.customer in stops[:count]
            and (pause.before_service or pause.start < now)
        ):
            pauses = [pause]
        elif row.break_from is not None:
            pauses += [Break(c, before) for c in rest for before in (True, False)]
            pauses += [Break(stops[count - 1], False)] * (
                route.timetable[count - 1].departure >= now
            )
        return min(
            cost(row, Itinerary(stops, route.departure, starts, None, each)) for each in pauses
        )

    @cache
    def best(k, stops):
        row, route, count, is_over = vehicles[k]
        if (is_over and stops) or not (count or stops):
            return math.inf if stops else 0.0
        if sum(nodes[c].demand for c in stops) > row.capacity:
            return math.inf
        late = replace(row, shift_from=max(now, row.shift_from or 0))
        costs = (
            going_on(row, route, count, order) if count else cost(late, Itinerary(order))
            for order in permutations(stops)
        )
        return min(costs) + change_cost * sum(owner.get(c, k) != k for c in stops)

    def plan(choice):
        own = (
            tuple(c for c, j in zip(free, choice, strict=True) if j == k)
            for k in range(len(vehicles))
        )
        left = (nodes[c].penalty or math.inf for c, j in zip(free, choice, strict=True) if j < 0)
        return sum(best(*pair) for pair in enumerate(own)) + sum(left)

    return min(map(plan, product(range(-1, len(vehicles)), repeat=len(free))))


@pytest.mark.parametrize(
    ("options", "with_fleet"),
    [
        (Options(), False),
        (Options("duration", "never", "none", 7), False),
        (Options("duration", "anywhere", "none"), False),
        (Options("travel", "never", "none"), True),
        (Options("distance", "never", "truncate"), True),
    ],
    ids=str,
)
def test_against_brute_force(options, with_fleet):
    compared = 0
    for seed in [*range(SEEDS), 76]:  # on that day, two vehicles of one kind have finished
        first, (instance, profile), draw = two_days(seed, options, with_fleet)
        morning = tdvrp.solve(*first, **vars(options))
        now, change_cost = draw.choice([0, 15, 35, 60, 90]), draw.choice([0, 0, 4.5, 30])
        started = [c for route in morning.routes for c in route.customers[: kept_of(route, now)[0]]]
        if morning.value is None or (seed % 2 and 5 in started):
            continue
        again = {"start": morning, "now": now, "change_cost": change_cost}
        result = tdvrp.solve(instance, profile, **vars(options), **again)
        least = brute_force(instance, profile, options, morning, now, change_cost)
        assert result.status == ("optimal" if least < math.inf else "infeasible"), seed
        if result.value is not None:
            assert result.value == pytest.approx(least, abs=1e-3), seed
            verdict = tdvrp.check(instance, result.routes, profile, **vars(options), now=now)
            assert (verdict.feasible, list(result.changes.kept)) == (True, started)
            assert verdict.value + change_cost * len(result.changes.moved) == pytest.approx(
                least, abs=1e-3
            )
            compared += 1
    assert compared > SEEDS / 3


STOPS = """capacity,10
id,x,y,demand,ready,due,service
depot,0,0,0,08:00,18:00,0
mill,0,30,4,08:00,09:00,10
forge,0,60,4,10:00,14:00,10
dairy,40,0,7,08:00,18:00,10
"""


@pytest.fixture
def again(cli, write, tmp_path, monkeypatch):
    """Plan the morning, and then the day again with another sheet."""
    monkeypatch.chdir(tmp_path)
    cli("solve", write(STOPS, "stops.csv"), "--output", "morning.json", "--sol", "morning.sol")

    def again(stops, *flags, start="morning.json"):
        files = "--output", "noon.json", "--sol", "noon.sol"
        return cli("solve", write(stops, "stops.csv"), "--start", start, *files, *flags)

    return again


@pytest.mark.parametrize("start", ["morning.json", "morning.sol"])
def test_the_load_that_was_delivered_still_counts(again, cli, start):
    out = again(STOPS + "shop,0,45,3,08:00,18:00,5\n", "--now", "08:20", start=start)[1]
    assert "kept, as served or under way at 08:20: mill, dairy" in out
    assert "added: shop" in out
    routes = tdvrp.read_result("noon.json").routes
    assert [(r.number, r.customers[0], r.departure) for r in routes[:2]] == [
        (1, "mill", 480),
        (2, "dairy", 480),
    ]
    assert max(route.load for route in routes) <= 10
    assert cli("check", "stops.csv", "noon.json")[0] == 0
    assert cli("check", "stops.csv", "noon.sol", "--now", "08:20")[0] == 0


def test_a_vehicle_keeps_its_number_when_another_is_no_longer_needed(again, tmp_path):
    rows = STOPS.splitlines(keepends=True)
    out = again("".join([*rows[:3], rows[5]]))[1]
    assert ("route 2: dairy" in out, "cancelled: mill, forge" in out) == (True, True)
    assert (tmp_path / "noon.sol").read_text().startswith("Route #1:\nRoute #2: 1\n")


def test_a_stop_under_way_that_will_be_late_is_named_and_the_rest_is_planned(again, caplog):
    code, out, _ = again(STOPS, "--now", "08:20", "--speeds", 0.4)
    assert (code, "beyond repair: route 1 serves customer mill at 09:15" in out) == (0, True)
    assert json.loads(again(STOPS, "--now", "17:00", "--json")[1])["changes"]["same_routes"] == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--now", "1130"], "is not a time like 11:30"),
        (["--change-cost", -1], "must be 0 to"),
        (["--now", "09:00", "--method", "paper"], "cannot cover a day that is planned again"),
        (["--now", "09:00", "--vehicles", 1], "route 2 has left its depot"),
    ],
)
def test_what_is_refused(again, flags, message):
    assert message in again(STOPS, *flags)[2]


def test_a_day_without_an_end_has_room_for_a_late_start():
    nodes = [Node(k, 10 * k, 0, min(k, 1), 0, np.inf, 0) for k in range(3)]
    result = tdvrp.solve(Instance("a", nodes, 2, 1), start=[[1]], now=5000)
    assert [(route.departure, route.customers) for route in result.routes] == [
        (0, (1,)),
        (5000, (2,)),
    ]
    with pytest.raises(tdvrp.InputError, match="need --start"):
        tdvrp.solve(Instance("a", nodes, 2, 1), now=1)
