"""A search that is stopped anywhere goes on to the same end, and no file makes it claim more."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from brute_force import random_case, traffic_case
from click.testing import CliRunner
from solving import SETTINGS, THOROUGH, run

import tdvrp
from tdvrp.cli.solve import solve as solve_command
from tdvrp.io import source
from tdvrp.model.options import Options
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.checkpoints import checkpoint, file, identity, plain_data
from tdvrp.solver.referee import Referee

RC105 = tdvrp.read("RC105", 40)
STORED = Path(__file__).parent / "data/version1.checkpoint"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.checkpoint"


@pytest.fixture
def stop_after(monkeypatch):
    """Sets after how many more checks of the budget a solve stops, and returns those made."""

    def check_limits(budget):
        if budget.heartbeat.__name__ != "<lambda>":  # a solve's own
            made[0] += 1
            if made[0] > allowed[0]:
                raise Stopped("interrupted")
        plain(budget)

    def setting(checks):
        before, made[0], allowed[0] = made[0], 0, checks
        return before

    plain, made, allowed = Budget.check_limits, [0], [np.inf]
    monkeypatch.setattr(Budget, "check_limits", check_limits)
    return setting


def in_pieces(solve, path, stop_after, seed=0):
    """The result of one run, and those of runs that are stopped at random until one ends."""
    stop_after(np.inf)
    whole, chance, pieces = solve(), random.Random(seed), []
    checks = stop_after(np.inf)
    path.unlink(missing_ok=True)
    for runs in count(1):
        stop_after(chance.random() * checks * runs / 5)
        pieces.append(solve(checkpoint=path))
        if pieces[-1].status != "interrupted":
            stop_after(np.inf)
            return whole, pieces


def assert_same_end(whole, pieces):
    last = pieces[-1]
    assert (last.status, last.value, last.ties) == (
        whole.status,
        pytest.approx(whole.value),
        whole.ties,
    )
    assert last.statistics.runs == len(pieces)
    bounds = [piece.lower_bound or 0 for piece in pieces[:-1]]
    assert bounds == sorted(bounds)
    assert whole.value is None or max(bounds, default=0) <= whole.value + 1e-6


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_stops_at_random_moments_change_no_optimum(settings, path, stop_after):
    models = Options(), Options("duration", "anywhere", "none"), Options("duration")
    stops = 0
    for seed in range(24 if THOROUGH else 6):
        case = *(traffic_case if seed % 4 == 0 else random_case)(seed, 8), models[seed % 3]

        def solve(case=case, **more):
            return run(*case, settings, lp="highs", **more)

        whole, pieces = in_pieces(solve, path, stop_after, seed)
        assert_same_end(whole, pieces)
        stops += len(pieces) - 1
    assert stops > 6


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", ["default", "branching", "enumerated"])
def test_the_same_with_a_tree(name, threads, path, stop_after):
    def solve(**more):
        case = tdvrp.read("RC101", 32), "narrow", Options()
        return run(
            *case,
            SETTINGS[name] | {"branching.parallel_after": 0},
            lp="highs",
            threads=threads,
            **more,
        )

    assert_same_end(*in_pieces(solve, path, stop_after))


def test_the_same_with_a_fleet(path, stop_after):
    fleet = [
        tdvrp.Vehicle("van", count=3, capacity=60, max_duration=150),
        tdvrp.Vehicle("lorry", count=2, capacity=150, fixed_cost=20),
    ]
    instance = tdvrp.read("R103", 15, fleet=fleet, penalty=40)
    solve = lambda **more: tdvrp.solve(instance, "wide", lp="highs", **more)  # noqa: E731
    assert_same_end(*in_pieces(solve, path, stop_after))


def test_the_papers_method_goes_on_too(path, stop_after):
    def solve(**more):
        return tdvrp.solve(tdvrp.read("RC101", 25), "wide", method="paper", lp="highs", **more)

    whole, pieces = in_pieces(solve, path, stop_after)
    assert (pieces[-1].status, pieces[-1].value) == ("unproven", whole.value)
    assert len(pieces) > 2
    assert whole.statistics.nodes <= pieces[-1].statistics.nodes < 2 * whole.statistics.nodes


def test_a_certificate_from_several_runs_is_valid(path, stop_after):
    def solve(**more):
        return tdvrp.solve(instance, "narrow", lp="highs", certificate=proof, **more)

    instance, proof = tdvrp.read("RC101", 25), path.with_name("proof.json")
    whole, pieces = in_pieces(solve, path, stop_after)
    found = tdvrp.verify(instance, proof)
    assert (found.valid, found.lower_bound, len(pieces) > 2) == (True, whole.value, True)

    stop_after(0)  # before the second search has begun again
    assert solve(checkpoint=path).status == "interrupted"
    assert tdvrp.verify(instance, proof).lower_bound == whole.value


def test_a_search_under_the_checkers_eye_stays_under_it(path, stop_after, monkeypatch):
    monkeypatch.setattr(Referee, "agrees", lambda *_: False)
    solve = lambda **more: tdvrp.solve(tdvrp.read("RC101", 20), "wide", lp="highs", **more)  # noqa: E731
    assert_same_end(*in_pieces(solve, path, stop_after))
    assert plain_data.rebuilt(json.loads(file.read(path).search))["referee"]["judging"]


def solved(path, instance=RC105, profile="wide", **more):
    return tdvrp.solve(instance, profile, lp="highs", checkpoint=path, **more)


@pytest.fixture
def halfway(path, stop_after):
    """The whole result, and that of a run which has left half a proof in the file."""
    whole = solved(None)
    stop_after(0.6 * stop_after(np.inf))
    half = solved(path)
    stop_after(np.inf)
    assert half.status == "interrupted"
    return whole, half


def test_work_is_not_done_twice_and_time_adds_up(path, halfway):
    (whole, half), rest = halfway, solved(path)
    assert rest.value == whole.value
    assert half.statistics.labels < rest.statistics.labels < 1.4 * whole.statistics.labels
    assert rest.seconds.total > half.seconds.total
    assert rest.seconds.pricing > half.seconds.pricing
    assert "s in 2 runs" in str(rest)
    again = solved(path)
    assert (again.status, again.routes) == ("optimal", rest.routes)
    assert again.statistics.labels == rest.statistics.labels


def test_the_same_problem_may_have_another_name_seed_or_start(path, halfway):
    start = tdvrp.solve(RC105, "narrow", lp="highs")
    result = solved(path, replace(RC105, name="copy", capacity=200.0), seed=3, start=start)
    assert (result.value, result.statistics.runs) == (halfway[0].value, 2)


LATER = replace(RC105, nodes=(*RC105.nodes[:-1], replace(RC105.nodes[-1], service=10.1)))


@pytest.mark.parametrize(
    "other",
    [
        {"instance": LATER},
        {"instance": replace(RC105, vehicles=24)},
        {"instance": tdvrp.read("RC105", 39)},
        {"instance": replace(RC105, distances=RC105.lengths() + 1)},
        {"profile": "narrow"},
        {"idle": "customers"},
        {"rounding": "none"},
        {"vehicle_cost": 1},
    ],
    ids=lambda other: next(iter(other)),
)
def test_one_for_another_problem_is_refused_and_left_alone(path, other):
    solved(path, time_limit=0.01)
    before = path.read_bytes()
    with pytest.raises(tdvrp.InputError, match=r"search\.checkpoint: .* another instance or model"):
        solved(path, **other)
    assert path.read_bytes() == before


def test_each_arcs_times_are_part_of_the_problem():
    def digest(late):
        times = np.stack([RC105.lengths(), RC105.lengths()])
        times[1, 3, 4] += late
        instance = replace(RC105, travel_times=tdvrp.TravelTimes(times, [0, 100]))
        return identity.of_problem(instance, tdvrp.Profile([1]), Options())

    assert digest(1) == digest(1) != digest(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"id,x,y\n0,1,2\n", "not a checkpoint"),
        (b'{"format_version": 1, "routes": []}', "not a checkpoint"),
        (b"\x80\x04\x95 a pickle", "not a checkpoint"),
        (b'{"format": "tdvrp checkpoint", "format_version": 2}', "needs a newer release"),
    ],
)
def test_any_other_file_is_refused_and_left_alone(path, text, message):
    path.write_bytes(text)
    with pytest.raises(tdvrp.InputError, match=message):
        solved(path)
    assert path.read_bytes() == text


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


DAMAGES = {
    "cut in half": lambda data: data[: len(data) // 2],
    "without its start": lambda data: data[100:],
    "a bit of the search": lambda data: flipped(data, len(data) // 2),
    "a bit of the problem": lambda data: flipped(data, data.index(b'"problem"') + 20),
    "a bit of the version": lambda data: data.replace(b'version": 1', b'version": 3', 1),
    "a raised bound": lambda data: data.replace(b'"bound",', b'"bound",9', 1),
    "zeros": lambda data: bytes(4096) + data[4096:],
}


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_damage_costs_only_the_tree(path, halfway, stop_after, damage, caplog):
    whole, half = halfway
    path.write_bytes(damage(path.read_bytes()))
    stop_after(0)
    at_once = solved(path)
    assert "is damaged, so the search begins again; its plan is kept" in caplog.text
    assert (at_once.value, at_once.statistics.runs) == (half.value, 1)
    assert at_once.lower_bound < half.lower_bound
    stop_after(np.inf)
    assert solved(path).value == whole.value


@pytest.mark.parametrize("length", [0, 5, 200])
def test_a_stump_costs_the_plan_too(path, halfway, length, caplog):
    path.write_bytes(path.read_bytes()[:length])
    assert solved(path).value == halfway[0].value
    assert ("no plan could be taken" in caplog.text) == (length > 0)


@pytest.mark.parametrize("method", ["exact", "heuristic"])
def test_another_solver_takes_the_plan_and_sets_the_rest_aside(
    path, halfway, stop_after, method, caplog, monkeypatch
):
    before = path.read_bytes()
    if method == "exact":
        monkeypatch.setattr(source, "solver", lambda: "a later one")
    stop_after(0)
    result = solved(path, method=method)
    assert (result.value, result.statistics.runs) == (halfway[1].value, 1)
    assert "is from another method or release" in caplog.text
    assert [copy.read_bytes() for copy in path.parent.glob(f"{path.name}.*")] == [before]


def test_a_file_of_format_1_still_gives_its_plan(path, stop_after):
    path.write_bytes(STORED.read_bytes())
    stop_after(0)
    result = solved(path, tdvrp.read("R101", 5))
    stop_after(np.inf)
    assert result.value == solved(None, tdvrp.read("R101", 5)).value


def test_only_plain_data_is_written_or_read():
    with pytest.raises(TypeError, match="a Budget is not plain data"):
        plain_data.flattened({"limits": Budget()})
    with pytest.raises(KeyError):
        plain_data.rebuilt([["eval", "1"]])
    shared = np.array([[np.inf, -1.5]]).T
    one, (other, flag) = plain_data.rebuilt(plain_data.flattened([shared, (shared, np.True_)]))
    assert (one is other, one.tolist(), flag) == (True, shared.tolist(), True)


def test_a_place_that_cannot_be_written_is_refused_at_once_but_later_only_warned_of(
    path, caplog, monkeypatch
):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    solved(path, time_limit=0.01)
    for place in (path / "below", path.parent):
        with pytest.raises(tdvrp.InputError, match=r"cannot be written|an ordinary file"):
            solved(place)
    monkeypatch.setattr(os, "fsync", full_disk)
    monkeypatch.setattr(checkpoint, "LEAST_SECONDS", 0.0)
    assert solved(path).status == "optimal"
    assert caplog.text.count("could not be saved") == 1


@pytest.mark.parametrize("how", ["callback", "signal"])
def test_a_program_that_is_interrupted_saves_first(path, how):
    def interrupt(progress):
        if progress.nodes and how == "signal":
            signal.raise_signal(signal.SIGINT)
        elif progress.nodes:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solved(path, tdvrp.read("R208", 50), on_progress=interrupt)
    assert plain_data.rebuilt(json.loads(file.read(path).search))["method"]["nodes"]


def test_a_command_that_is_killed_goes_on(path):
    flags = f"R208 --profile wide --json --quiet --checkpoint {path}".split()
    with subprocess.Popen([sys.executable, "-m", "tdvrp", "solve", *flags]) as process:
        while process.poll() is None and not (path.exists() and file.read(path).search):
            time.sleep(0.05)
        process.kill()
    result = json.loads(CliRunner().invoke(solve_command, [*flags, "--time-limit", "0.1"]).stdout)
    assert (result["status"], result["statistics"]["runs"]) == ("time_limit", 2)
    assert result["value"] >= result["lower_bound"] > 0


def test_no_other_output_may_be_the_checkpoint(path):
    flags = ["R101", "--customers", "5", "--checkpoint", path, "--output", path]
    assert "would overwrite" in str(CliRunner().invoke(solve_command, flags).exception)
    with pytest.raises(tdvrp.InputError, match="would overwrite the checkpoint"):
        solved(path, certificate=path)


def test_the_pipelines_limit_covers_all_runs_until_it_is_used_up():
    def left(limit, is_total):
        budget = Budget(limit)
        budget.restore(Budget().state() | {"elapsed": 600.0}, is_total)
        return round(budget.remaining, -2)

    assert [left(1000, False), left(1000, True), left(600, True)] == [1000, 400, 600]


def test_the_pipeline_replaces_its_own_file_and_saves_no_finished_search(path, caplog):
    path.write_text("nonsense")
    more = {"checkpoint": path, "checkpoint_is_managed": True}
    assert run(RC105, "wide", Options(), **more).status == "optimal"
    assert ("is of no use" in caplog.text, path.read_text()) == (True, "nonsense")
    assert run(RC105, "wide", Options(), **more, gap=0.5).status == "unproven"
    assert file.read(path).search
