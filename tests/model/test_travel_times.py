import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from samples import DISTANCES, FIVE

from tdvrp import InputError, Instance, Node, Profile, TravelTimes, check
from tdvrp.model.options import Options
from tdvrp.model.plan import Itinerary
from tdvrp.model.travel import Legs

INF = math.inf


def pair(times, closes=100):
    nodes = [Node(k, None, None, 0, 0, closes, 0) for k in (0, 1)]
    return Instance("pair", nodes, 1, 0, travel_times=times)


def table(departures, times):
    return TravelTimes([[[0, time], [1, 0]] for time in times], departures)


def outward(times, rounding="none"):
    legs = Legs(pair(times), Profile([1]), rounding)
    return lambda departure: legs(0, 1, Fraction(str(departure)))


def test_time_is_linear_between_departures_and_constant_outside():
    time = outward(table([30, 10], [8, 4]))
    assert [time(t) for t in (0, 10, 15, 30, 99)] == [4, 4, 5, 8, 8]
    assert outward(table([30, 10], [8, 4]), "truncate")(10.9) == Fraction(41, 10)


def test_at_a_jump_the_lowest_arrival_holds_with_no_tolerance():
    time = outward(table([0.3, 0.3], [4, 9]))
    assert (time(0.3), time(Fraction(3, 10) + Fraction(1, 10**30))) == (4, 9)


def test_sums_of_decimals_stay_decimals():
    assert table([0.1, 5], [0.2, 1]).points(0, 1)[1].tolist() == [0.3, 6]


@pytest.mark.parametrize("seed", range(40))
def test_overtaking_is_repaired_by_the_least_later_arrival(seed, caplog):
    rng = random.Random(seed)
    departures = sorted(rng.sample([*range(20, 60, 5)] * 2, 6))
    times = [rng.choice([0, 2, 2, 9, 30]) for _ in departures]
    ends = [(x, x + time) for x, time in zip(departures, times, strict=True)]
    time = outward(table(departures, times))
    for t in np.arange(-10.25, 70, 0.5):
        least = min([t + np.interp(t, departures, times), *(y for x, y in ends if x >= t)])
        assert t + time(t) == pytest.approx(least, abs=1e-12)
    arrivals = [y for _, y in ends]
    assert ("not FIFO" in caplog.text) == (arrivals != sorted(arrivals))


def test_the_points_that_the_solver_reads():
    times = TravelTimes([[[7, 5], [np.nan, 7]], [[7, 6], [INF, 7]]], [10, 20])
    assert times.offsets.tolist() == [0, 0, 2, 2, 2]
    assert (times.departures.tolist(), times.arrivals.tolist()) == ([10, 20], [15, 26])
    (violation,) = check(pair(times), [[1]]).violations
    assert "no road from 1 to 0" in violation.message


@pytest.mark.parametrize("times", [DISTANCES, TravelTimes([DISTANCES] * 2, [50.1, 90])])
def test_times_that_do_not_vary_become_distances_under_any_speeds(times):
    instance = replace(FIVE, travel_times=times)
    assert instance.travel_times is None
    assert np.array_equal(instance.distances, DISTANCES)
    assert instance.first(2).options() == Options(rounding="none")
    plan = [[4, 3, 1], [2, 5]]
    assert check(instance, plan, "wide") == check(FIVE, plan, "wide", rounding="none")


def test_speeds_are_refused_on_times_that_vary():
    instance = pair(table([0, 10], [1, 2]))
    assert check(instance, [[1]], Profile([1, 1])).value == 2
    with pytest.raises(InputError, match="no speed profile applies"):
        check(instance, [[1]], "wide")


def test_first_keeps_the_functions_of_its_nodes():
    cube = np.array([DISTANCES, np.transpose(DISTANCES) * np.arange(1, 7)])
    instance = replace(FIVE, travel_times=TravelTimes(cube, [0, 100]))
    direct = replace(FIVE.first(3), travel_times=TravelTimes(cube[:, :4, :4], [0, 100]))
    assert check(instance.first(3), [[3, 1, 2]]) == check(direct, [[3, 1, 2]])


def test_no_road_is_entered_after_the_last_departure():
    arcs = {(0, 1): ([0], [10]), (1, 0): ([0], [10])}
    instance = pair(TravelTimes.from_arrivals(2, arcs, last_departure=50))
    assert check(instance, [Itinerary((1,), 40)], idle="anywhere").feasible
    (violation,) = check(instance, [Itinerary((1,), 41)], idle="anywhere").violations
    assert "enters the road from 1 to 0 at 51, 1 late" in violation.message


def test_flattening_takes_the_mean_while_the_roads_are_open():
    arcs = {(0, 1): ([10, 20, 20, 70], [14, 28, 30, 80]), (1, 0): ([0], [3])}
    flat = pair(TravelTimes.from_arrivals(2, arcs, last_departure=50)).flattened()
    assert flat.travel_times is None
    assert flat.distances.tolist() == [[0, (10 * 4 + 10 * 6 + 30 * 10) / 50], [3, 0]]


def test_flattening_an_instance_with_its_own_speeds():
    instance = replace(FIVE, profile=Profile([1, 0.2, 2], [0.3, 0.9]))
    legs = Legs(instance, instance.profile, "none")
    mean = sum(legs(1, 2, Fraction(2 * t + 1, 4)) for t in range(400)) / 400
    assert instance.flattened().distances[1, 2] == pytest.approx(float(mean), rel=1e-4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: TravelTimes([[0, 1, 2], [1, 0, 2]]), "square matrix"),
        (lambda: TravelTimes(np.ones((3, 2, 2))), "together with the departures"),
        (lambda: TravelTimes(np.ones((3, 2, 2)), [1, 2]), "a departure each"),
        (lambda: TravelTimes([[0, "x"], [1, 0]]), "must be numbers"),
        (lambda: table([0, 5], [1, -1]), "from position 0 to 1 at 5: the time is negative"),
        (lambda: table([0, 5], [1, INF]), "position 0 to 1 at 5: there is no road, but"),
        (lambda: table([5, 5, 5], [1, 2, 3]), "more than twice"),
        (lambda: pair(np.ones((3, 3))), "for 3 nodes, but there are 2"),
        (lambda: TravelTimes.from_arrivals(2, {(0, 2): ([0], [1])}), "positions from 0 to 1"),
        (lambda: TravelTimes.from_arrivals(2, {(0, 1): ([0, 1], [5, 4])}), "breaks FIFO"),
        (lambda: TravelTimes.from_arrivals(2, {(0, 1): ([1, 0], [5, 6])}), "must not decrease"),
        (lambda: TravelTimes.from_arrivals(2, {(0, 1): ([3], [2])}), "before the departure"),
        (lambda: TravelTimes.from_arrivals(2, {(0, 1): ([0, 1], [5])}), "equal length"),
    ],
)
def test_bad_travel_times(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
