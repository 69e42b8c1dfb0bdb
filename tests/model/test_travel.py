from fractions import Fraction

import pytest
from brute_force import random_case

from tdvrp import InputError, Instance, Node, Profile
from tdvrp.model.travel import Legs


def road(length):
    return Instance("road", (Node(0, 0, 0, 0, 0, 90, 0), Node(1, length, 0, 0, 0, 90, 0)), 1, 1)


def test_a_leg_changes_speed_at_each_boundary():
    time = Legs(road(80), Profile([1, 2, 1.25]), "none")
    assert time(0, 1, Fraction(20)) == 10 + 30 + 8


def test_unequal_periods():
    time = Legs(road(20), Profile([1, 4], [0.1]), "none")
    assert time(0, 1, Fraction(0)) == 9 + Fraction(11, 4)


def test_distance_and_then_time_are_cut():
    assert Legs(road(10.19), Profile([0.3]), "truncate")(0, 1, 0) == Fraction(336, 10)


def test_a_float_speed_just_too_fast_or_slow_loses_no_tenth():
    assert Legs(road(17), Profile([17 / 12]), "truncate")(0, 1, 0) == 12


@pytest.mark.parametrize("rounding", ["truncate", "none"])
@pytest.mark.parametrize("seed", range(6))
def test_leaving_later_never_arrives_earlier(seed, rounding):
    time = Legs(*random_case(seed, classes=True), rounding)
    arrivals = [Fraction(t, 10) + time(1, 2, Fraction(t, 10)) for t in range(1000)]
    assert arrivals == sorted(arrivals)


@pytest.mark.parametrize(
    ("speeds", "breaks", "cause"),
    [
        ([], None, "1 to 300 periods"),
        ([1, 0], None, "positive"),
        ([float("nan")], None, "positive"),
        ("12", None, "list of numbers"),
        ([[1, 2], [1]], None, "same number"),
        ([1, 2], [0.2, 0.4], "need 1 breaks"),
        ([1, 2, 3], [0.7, 0.3], "increasing"),
        ([1, 2], [1], "between 0 and 1"),
    ],
)
def test_bad_profiles(speeds, breaks, cause):
    with pytest.raises(InputError, match=cause):
        Profile(speeds, breaks)
