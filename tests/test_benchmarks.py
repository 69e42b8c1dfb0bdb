"""The sums and files of the benchmarks, from made-up runs."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from benchmarks import gap_plot, large, publish, records, replay, speed_up, versus_peers
from benchmarks.cases import BUNDLED, Case
from benchmarks.sets import SETS, references
from tdvrp import check, read

GH, LERA = Case("C1_2_1", 200, "GH"), Case("Lera-C1_2_1-S2", 200, "Lera2026")


def made_up(case, share, **changes):
    value = share * references()[case][0]
    run = {"case": asdict(case), "solver": "tdvrp", "time_limit": 60, "status": "time_limit"}
    plan = {"value": value, "checked": value, "lower_bound": None, "routes": [[1, 2], [3]]}
    return run | plan | {"trace": [[2, 1.1 * value], [60.1, value]]} | changes


def test_every_large_case_has_a_best_known_value():
    sizes = {"gh200": 60, "gh400": 12, "gh1000": 6, "lera200": 54, "lera400": 12, "lera1000": 8}
    for name, size in (sizes | {"dabia100": 56, "fewest": 20}).items():
        assert len(references().keys() & SETS[name].cases) == size
    assert references()[GH] == (2698.6, False)
    assert references()[Case("C101", 100, "dabia")] == (97901.1137, True)
    assert references()[Case("R101", 100, "fewest")] == (191_650.80, False)


def test_the_summary_holds_each_set_against_its_targets():
    ours = made_up(LERA, 0.98)
    ours["lower_bound"] = 0.85 * ours["value"]
    runs = {"tdvrp": [ours], "kayros": [made_up(LERA, 1.03, checked=None)]}
    assert versus_peers.describe("lera200", runs).split("\n  ") == [
        "lera200: 1 of 54 cases, 60 s",
        "tdvrp   mean gap to the best known -2.00%, 1 below it, 0 proven, largest own gap 15.00%",
        "kayros  mean gap to the best known +3.00%, 0 below it, 0 proven, no bounds",
        "kayros  1 AT ODDS with the checker or the best known",
        "target: below the best known on at least 45: MISSED",
        "target: each within 10% of its own bound: MISSED",
        "target: ahead of the peer: met",
    ]
    assert versus_peers.figures([made_up(GH, 1), made_up(GH, 1, value=None)])["mean"] == np.inf


def test_a_peers_rounding_does_not_put_the_best_known_plan_below_itself():
    run = made_up(Case("PR01", 48, "SDVRPTW"), 1, value=1655.42)
    assert versus_peers.figures([run])["below"] == 0


def test_every_set_with_a_peer_has_a_title_in_the_plot():
    titles = {
        name: gap_plot.title_of([made_up(case, 1) for case in SETS[name].cases])
        for name in versus_peers.NAMES
    }
    assert titles["lera1000"] == "Lera2026, 1,000 (n = 8)"
    assert titles["fleets"] == "Fleets, 48 to 1,000 (n = 25)"


def test_a_curve_begins_when_every_case_has_a_plan():
    runs = [made_up(GH, 1), made_up(GH, 1, trace=[[5, 2698.6]])]
    gaps = gap_plot.mean_gaps(runs, np.array([3, 5, 60]))
    assert gaps == pytest.approx([np.nan, 5, 0], nan_ok=True)


def test_a_record_needs_their_checker_and_is_kept(tmp_path):
    path, best = tmp_path / "plans.csv", references()[LERA][0]
    runs = made_up(LERA, 0.99), made_up(LERA, 0.9, solver="kayros"), made_up(GH, 0.9)
    for k, run in enumerate(runs):
        (tmp_path / f"{k}.json").write_text(json.dumps(run))
    (plan,) = records.plans(tmp_path)
    assert plan == (LERA, 0.99 * best, 0, False, [[1, 2], [3]])
    with pytest.raises(SystemExit, match=r"Lera-C1_2_1-S2.*their checker at inf"):
        records.update(path, [plan], lambda _: np.inf)
    assert not path.exists()
    (row,) = records.update(path, [plan], lambda plan: plan.value)
    cells = "Lera2026,Lera-C1_2_1-S2,200,20240.8581,20038.4496,0.0000,False,1 2|3"
    assert path.read_text().splitlines()[1] == cells
    worse = plan._replace(value=20100.0, bound=19000.0, routes=[[3, 2, 1]])
    assert records.update(path, [worse], None) == [row | {"lower_bound": "19000.0000"}]
    with pytest.raises(SystemExit, match=r"bound 20100\.0 is above a plan of 20038\.4496"):
        records.update(path, [worse._replace(bound=20100.0, proven=True)], None)


def test_only_better_plans_of_a_run_are_records(tmp_path):
    rows = [("RC106", 11756.556), ("RC107", 10614.0112), ("RC108", None), ("R208", 1.0)]
    run = pd.DataFrame(rows, columns=["instance", "value"])
    run = run.assign(customers=50, profile="dabia", status="optimal", routes="1 2|3")
    run.assign(lower_bound=run["value"]).to_csv(tmp_path / "run.csv", index=False)
    found = records.plans(tmp_path / "run.csv")
    (row,) = records.update(tmp_path / "plans.csv", found, lambda _: 11756.5561)
    cells = "Dabia2013,RC106,50,11830.2638,11756.5561,11756.5560,True,1 2|3"
    assert ",".join(row[column] for column in records.COLUMNS) == cells


def test_the_plot_of_proofs_has_plain_numbers_for_seconds(tmp_path):
    run = pd.DataFrame({"seconds": [0.05, 2, 120], "status": ["optimal", "optimal", "time_limit"]})
    publish.plot({"wide100": run.assign(time_limit=120)}, tmp_path / "plot.svg")
    picture = (tmp_path / "plot.svg").read_text()
    assert ">0.1<" in picture
    assert "$" not in picture


def test_the_large_instance_is_seeded_and_each_stop_can_be_served(write):
    text = large.stops_text(300, 0)
    assert text == large.stops_text(300, 0) != large.stops_text(300, 1)
    instance = read(write(text, "large.csv"), vehicles=300)
    for model in large.MODELS.values():
        assert check(instance, [[k] for k in range(1, 301)], **model).feasible


def test_variety_has_every_kind_of_day_without_a_fleet_and_each_can_be_built():
    cases = SETS["variety"].cases
    assert {case.profile for case in cases} >= {k for k in BUNDLED if "fleet-" not in k}
    for case in cases:
        if case.profile in BUNDLED:
            assert case.load(None)[0].customers == case.customers


@pytest.mark.parametrize(
    ("before", "after", "named"),
    [
        ((1, "optimal", 9, 0), [(2.4, "optimal", 9, 0)], False),
        ((1, "optimal", 9, 0), [(3, "optimal", 9, 0), *[(1, "optimal", 9, 0)] * 2], False),
        ((1, "optimal", 9, 0), [(30, "time_limit", 9, 0.001)] * 3, True),
        ((30, "time_limit", 9, 0.02), [(30, "time_limit", 9, 0.03)], False),
        ((30, "time_limit", 9, 0.02), [(30, "time_limit", 9, 0.06)] * 3, True),
        ((30, "time_limit", 9, 0.02), [(30, "time_limit", None, None)] * 3, True),
        ((3, "unproven", 9, None), [(3, "unproven", 9.2, None)] * 3, True),
    ],
)
def test_a_case_is_named_if_it_is_much_worse_under_most_seeds(before, after, named):
    pairs = [(speed_up.Timing(*before), speed_up.Timing(*timing)) for timing in after]
    assert speed_up.examine(pairs.__getitem__) == (pairs[0], named)


def test_a_replay_shares_a_lone_turn_and_runs_the_others_side_by_side():
    root = replay.Turn(None, 10, background=1, shared=[[3, 2], [1, 1, 1, 1]])
    turns = [root, *(replay.Turn(0, 4, background=1) for _ in range(3))]
    assert [replay.replay(turns, workers) for workers in (1, 2, 8)] == [22, 13, 8]


def test_a_recording_has_each_node_after_its_parent():
    turns = replay.record(Case("RC101", 50, "narrow"), None, 60)
    assert all(turn.parent < k for k, turn in enumerate(turns[1:], 1))
    assert turns[1].seconds > turns[1].alone(2) > 0
