import csv
from pathlib import Path

import pytest
from samples import FIVE
from solving import THOROUGH, in_turn, run

from benchmarks.sets import SETS, references
from benchmarks.techniques import TECHNIQUES
from tdvrp import InputError, check, read, solve
from tdvrp.model.options import Options


@pytest.mark.parametrize(
    ("objective", "idle", "value"),
    [
        ("travel", "never", 64.8),
        ("travel", "customers", 54.2),
        ("travel", "anywhere", 49.1),
        ("duration", "never", 126.7),
        ("duration", "anywhere", 93.9),
    ],
)
def test_earlier_is_not_cheaper(objective, idle, value):
    assert solve(FIVE, "wide", objective=objective, idle=idle).value == value


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
@pytest.mark.parametrize(
    ("name", "customers", "profile", "travel", "waiting"),
    [
        ("R201", 25, "constant", 325.7, 2256.2),
        ("C201", 50, "constant", 251.9, 2679.2),
        ("C201", 50, "wide", 277.8, 2655.8),
    ],
)
def test_cells_of_the_paper(name, customers, profile, travel, waiting, lp):
    result = solve(read(name, customers), profile, lp=lp)
    assert (result.status, result.travel, result.waiting) == ("optimal", travel, waiting)
    assert result.inputs.lp == lp


def test_published_optima_at_speed_1():
    for case in SETS["static25"].cases:
        result = solve(read(case.instance, 25), lp="highs")
        assert (result.status, result.value) == ("optimal", references()[case][0]), case


@pytest.mark.parametrize(
    ("name", "profile", "options"),
    [
        ("R110", "wide", Options()),
        ("RC105", "narrow", Options(idle="customers")),
        ("R109", "wide", Options("duration", "anywhere", "none")),
    ],
)
def test_no_switch_changes_the_optimum(name, profile, options):
    instance = read(name, 32 if THOROUGH else 24)
    plans = []
    best = run(
        instance, profile, options, on_progress=lambda progress: plans.append(progress.value)
    )
    assert all(best.value <= value + 1e-6 for value in plans if value is not None)
    # The three cases share out the switches.
    turn = ["R110", "RC105", "R109"].index(name)
    for switch, technique in in_turn(TECHNIQUES, turn, len(TECHNIQUES) // 2):
        result = run(instance, profile, options, technique.off)
        assert result.status == "optimal", switch
        assert result.value == pytest.approx(best.value, abs=1e-4), switch


@pytest.mark.parametrize(
    ("name", "vehicles", "distance"), [("R101", 19, 1650.80), ("R102", 17, 1486.12)]
)
def test_fewest_vehicles_first_needs_only_a_few_nodes(name, vehicles, distance):
    """Solomon's best-known plans under his own objective."""
    result = solve(read(name), vehicle_cost=10_000, rounding="none", lp="highs", time_limit=120)
    assert (result.status, len(result.routes)) == ("optimal", vehicles)
    assert result.travel == pytest.approx(distance, abs=0.005)
    assert result.statistics.nodes < 20


def test_the_same_input_gives_the_same_plan():
    first, second = (solve(read("RC105", 40), "wide") for _ in range(2))
    assert first.routes == second.routes
    assert first.statistics.labels == second.statistics.labels


def test_the_optima_that_we_publish_are_plans_of_that_cost():
    rows = list(csv.DictReader((Path(__file__).parents[2] / "docs/optima.csv").open()))
    assert len(rows) > 300
    for row in rows:
        routes = [list(map(int, route.split())) for route in row["routes"].split("|")]
        profile = None if row["profile"] == "static" else row["profile"]
        verdict = check(read(row["instance"], int(row["customers"])), routes, profile)
        assert verdict.feasible, row
        assert (verdict.travel, verdict.waiting) == (float(row["travel"]), float(row["waiting"]))


class TestPaperMethod:
    def test_it_proves_nothing(self):
        result = solve(FIVE, "wide", method="paper")
        assert (result.status, result.lower_bound) == ("unproven", None)
        assert 54.2 <= result.value != 64.8

    @pytest.mark.parametrize("lp", ["highs", "gurobi"])
    @pytest.mark.parametrize("name", ["C101", "C201", "R102", "R105", "RC101"])
    def test_it_finds_the_optimum_at_one_speed(self, name, lp):
        instance = read(name, 25)
        result = solve(instance, "constant", method="paper", lp=lp)
        assert result.value == solve(instance, "constant").value

    def test_its_branching_makes_vehicles_idle(self):
        instance = read("R201", 15)
        result = solve(instance, "wide", method="paper")
        assert result.value < solve(instance, "wide").value
        assert check(instance, result.routes, "wide", idle="customers").feasible
        assert not check(instance, result.routes, "wide").feasible

    def test_a_seed_varies_its_choices_and_repeats_them(self):
        instance = read("R105", 25)
        results = [solve(instance, "constant", method="paper", seed=k) for k in (0, 1, 2, 3, 3)]
        assert len({result.value for result in results}) == 1
        assert len({result.statistics.labels for result in results}) == 4
        assert results[3].routes == results[4].routes

    def test_it_has_no_idle_option(self):
        with pytest.raises(InputError, match="no choice of idling"):
            solve(FIVE, method="paper", idle="customers")
