from dataclasses import replace
from pathlib import Path

import pytest
from samples import FIVE

from tdvrp import Instance, Node, Profile, read, read_result, solve
from tdvrp.model.doubts import warn_of_doubts
from tdvrp.model.options import Options

STORED = Path(__file__).parents[1] / "data" / "result-v1.json"


def test_the_model_in_force():
    lines = [" ".join(line.split()) for line in str(solve(FIVE, "wide")).splitlines()]
    assert lines[-5:-1] == [
        "model objective travel, idle never, rounding truncate",
        "fleet vehicles 8, capacity 25",
        "depot 0, open from 0 to 200",
        "speeds 1, 2 from 66.6667, 1.25 from 133.333",
    ]


def test_a_limit_without_a_plan_and_a_reason_of_several_lines():
    stored = read_result(STORED)
    assert "No plan" not in str(replace(stored, status="time_limit"))
    none = replace(stored, status="time_limit", value=None, routes=(), reason="first\nsecond")
    assert "before the time limit struck; one may exist.\n  first\n  second\n" in str(none)


def test_a_cut_that_distorts_is_named_in_python_too(caplog):
    solve(FIVE, "wide")
    solve(FIVE, Profile([50]), rounding="none")
    assert not caplog.text
    solve(FIVE, Profile([50]))
    assert "cuts distances and times down to tenths" in caplog.text


def test_a_stand_in_for_no_road_hides_no_distortion(caplog):
    nodes = [Node(k, None, None, 0, 0, 10, 0) for k in range(3)]
    distances = [[0, 0.19, 9999], [9999, 0, 0.19], [0.19, 9999, 0]]
    warn_of_doubts(Instance("ring", nodes, 1, 0, distances), None, Options())
    assert "takes 47% off" in caplog.text


@pytest.mark.parametrize("name", ["C101", "RC208", "C1_2_1"])
def test_benchmarks_are_defined_with_the_cut(caplog, name):
    warn_of_doubts(read(name), Profile([1, 5]), Options())
    assert not caplog.text


@pytest.mark.parametrize(
    ("window", "speeds", "warning"),
    [
        ("due\n50,9,18:00", None, "no more than 1 km/h"),
        ("due\n0,0,18:00", Profile([50]), "0 is at latitude 0 and longitude 0"),
        ("due (min)\n50,9,600", Profile([50]), "50 is 3,000 km/h"),
    ],
)
def test_a_speed_or_a_place_that_cannot_be_meant(write, caplog, window, speeds, warning):
    instance = read(write(f"lat,lon,{window}\n50.1,9,\n"))
    warn_of_doubts(instance, speeds, instance.options())
    assert warning in caplog.text
