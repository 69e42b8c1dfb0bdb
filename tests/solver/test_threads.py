"""Several threads: the same result whatever their speed, and none left behind."""

import json
import random
import threading
import time
from functools import partial

import numpy as np
import pytest
from click.testing import CliRunner
from solving import SETTINGS, only_type, run

import tdvrp
from tdvrp.cli.solve import solve as solve_command
from tdvrp.model.options import Options
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.heuristic.local_search import LocalSearch
from tdvrp.solver.heuristic.searcher import Searcher
from tdvrp.solver.master.duals import Duals
from tdvrp.solver.parameters.pricing import Pricing
from tdvrp.solver.pricing.direction import Direction, TooHard
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.fleet import Fleet
from tdvrp.solver.search.parallel import ParallelSearch
from tdvrp.solver.search.steps.splitting import Branch
from tdvrp.solver.workers import Helper, Workers


@pytest.fixture(autouse=True)
def none_left():
    yield
    assert not [thread for thread in threading.enumerate() if thread.name == "tdvrp"]


@pytest.mark.parametrize(
    "more", [{"threads": 2}, {"threads": 4}, {"threads": 3, "method": "heuristic"}], ids=str
)
def test_the_result_does_not_depend_on_which_thread_is_quicker(monkeypatch, more):
    def solved():
        result = tdvrp.solve(tdvrp.read("RC105", 40), "wide", lp="highs", **more)
        return result.routes, result.statistics.labels, result.statistics.iterations

    first, check = solved(), Helper.check
    monkeypatch.setattr(
        Helper, "check", lambda self: (time.sleep(random.random() / 300), check(self))
    )
    assert solved() == first


@pytest.mark.parametrize(
    ("name", "options", "threads"),
    [("RC202", Options("duration", "anywhere", "none"), 2), ("R104", Options(), 4)],
)
def test_a_shared_pass_finds_the_same_least_cost_and_repeats_exactly(
    monkeypatch, name, options, threads
):
    def passes(threads):
        """Some outgrow the store, and one is given up halfway."""
        budget, found = Budget(), []
        with Workers(budget, threads) as workers:
            pricer = Pricer(vehicle_type, Pricing(shared_above=0), budget, workers)
            with pytest.raises(TooHard):
                pricer.least(duals(1.3), vehicle_type.limits, allowance=1e5)
            for scale in (1.0, 1.3):
                routes, least = pricer.exact(duals(scale), vehicle_type.limits, 10.0)
                found.append((least[0], routes.paths(), budget.work, budget.statistics.labels))
        return found

    def duals(scale):
        return Duals.on_arcs(-scale * (prices[:, None] + prices) / 2)

    vehicle_type = only_type(tdvrp.read(name, 50), tdvrp.Profile([1, 2, 1.25]), options)
    prices = vehicle_type.costs.service_costs + np.random.default_rng(0).uniform(40, 120, 51)
    grown, plain, check = [], Direction._make_room, Helper.check
    alone = passes(1)
    monkeypatch.setattr(Direction, "_make_room", lambda *a: (grown.append(a[1]), plain(*a)))
    first = passes(threads)
    assert [x[0] for x in first] == pytest.approx([x[0] for x in alone])
    assert len(set(grown)) > 1
    monkeypatch.setattr(
        Helper, "check", lambda self: (time.sleep(random.random() ** 4 / 200), check(self))
    )
    assert passes(threads) == first


EAGER = {"branching.parallel_after": 0, "branching.least_turn": 0, "branching.few_vehicles": 99}


@pytest.mark.parametrize(("name", "threads"), [("default", 2), ("branching", 3), ("enumerated", 4)])
def test_nodes_side_by_side_give_the_optimum_and_repeat_exactly(monkeypatch, name, threads):
    def begin(self, node):
        plain(self, node)
        at_once.append(len(self._turns))

    def solved(threads):
        case = tdvrp.read("RC101", 35), "narrow", Options()
        settings = SETTINGS[name] | EAGER | {"cuts.stalls": 1, "enumeration.mip_routes": 20}
        return run(*case, settings, lp="highs", threads=threads)

    at_once, plain, check = [], ParallelSearch._begin, Helper.check
    monkeypatch.setattr(ParallelSearch, "_begin", begin)
    alone, first = solved(1), solved(threads)
    assert (first.status, first.value, first.ties) == ("optimal", alone.value, alone.ties)
    assert max(at_once) > 1
    assert first.seconds.total > first.seconds.pricing + first.seconds.master
    monkeypatch.setattr(
        Helper, "check", lambda self: (time.sleep(random.random() ** 9 / 500), check(self))
    )
    again = solved(threads)
    again.statistics.peak_memory_mb = first.statistics.peak_memory_mb
    assert (again.routes, again.statistics) == (first.routes, first.statistics)


def test_an_error_at_a_workers_node_ends_the_solve(monkeypatch):
    def branch(self, state):
        if threading.current_thread().name == "tdvrp":
            raise KeyError
        return plain(self, state)

    plain = Branch.run
    monkeypatch.setattr(Branch, "run", branch)
    with pytest.raises(KeyError):
        run(tdvrp.read("RC101", 35), "narrow", Options(), SETTINGS["branching"] | EAGER, threads=2)


def test_calls_are_dealt_out_and_come_back_in_order():
    def call(k, budget):
        budget.work += 1
        return k

    budget = Budget()
    with Workers(budget, 3) as workers:
        assert workers.each([partial(call, k) for k in range(7)]) == list(range(7))
    assert budget.work == 7


@pytest.mark.parametrize("method", ["exact", "heuristic"])
def test_a_time_limit_ends_all_threads_and_keeps_a_plan(method):
    instance = tdvrp.read("R208")
    result = tdvrp.solve(instance, "wide", method=method, threads=3, time_limit=1.5)
    assert result.status == ("time_limit" if method == "exact" else "unproven")
    assert tdvrp.check(instance, result.routes, "wide").value == pytest.approx(result.value)


def test_an_error_in_the_callback_ends_all_threads():
    def on_progress(progress):
        if progress.lower_bound and progress.nodes:
            raise KeyError

    with pytest.raises(KeyError):
        tdvrp.solve(tdvrp.read("R208"), "wide", threads=2, on_progress=on_progress)


def test_an_error_in_a_search_that_is_called_off_is_not_lost(monkeypatch):
    def turn(self, *arguments):
        try:
            while True:
                self._budget.check()
                self._budget.work += 1e9
        except Stopped:
            raise KeyError from None

    for name in ("resume", "round"):
        monkeypatch.setattr(Searcher, name, turn)
    with pytest.raises(KeyError):
        tdvrp.solve(tdvrp.read("RC105", 40), "wide", lp="highs", threads=2)


def test_each_of_a_pair_counts_its_own_work_and_passes_on_its_errors():
    def work(budget):
        budget.work += 5
        return threading.current_thread().name

    def meet(budget):
        both_there.wait()
        return work(budget)

    def endless(budget):
        while True:
            budget.check()

    def fail(budget):
        raise MemoryError

    budget, both_there = Budget(), threading.Barrier(2)
    with Workers(budget, 2) as workers:
        assert workers.both(meet, meet) == (threading.current_thread().name, "tdvrp")
        assert (budget.work, workers.spare_work) == (10, 0)
        for calls in ((work, fail), (fail, endless)):
            with pytest.raises(MemoryError):
                workers.both(*calls)
        budget.interrupted = True
        with pytest.raises(Stopped):
            workers.both(work, endless)


def test_a_half_that_the_other_thread_is_too_busy_for_is_made_in_this_one():
    budget, busy, free = Budget(), threading.Event(), threading.Event()
    with Workers(budget, 2) as workers:
        (helper,) = workers.background()
        helper.start(lambda: (busy.set(), free.wait()))
        busy.wait()
        names = workers.both(*[lambda budget: threading.current_thread().name] * 2)
        free.set()
        helper.finish()
    assert names == (threading.current_thread().name,) * 2


def test_a_local_search_makes_the_same_moves_however_often_it_is_called_away():
    def searched(calls):
        budget = Budget()
        with Workers(budget, 2) as workers:
            (helper,) = workers.background()
            search = LocalSearch(Fleet.of(vehicle_type), helper, 1)
            search.start(Routes.none())
            helper.start(lambda: search.anneal(2e7, 0.3))
            for _ in range(calls):
                workers.both(lambda budget: time.sleep(0.001), lambda budget: None)
            helper.finish()
        return search.best().paths(), helper.work

    vehicle_type = only_type(tdvrp.read("R112", 50), tdvrp.Profile([1, 2]), Options())
    assert searched(50) == searched(0)


@pytest.mark.parametrize("threads", [0, -1, 65, 1.5, True, "2"])
def test_a_bad_number_is_refused(threads):
    with pytest.raises(tdvrp.InputError, match="number of threads must be a whole number from 1"):
        tdvrp.solve(tdvrp.read("R101", 5), threads=threads)


def test_the_flag():
    flags = "R101 --customers 25 --profile wide --threads 2 --json --quiet"
    result = json.loads(CliRunner().invoke(solve_command, flags.split()).stdout)
    assert (result["value"], result["inputs"]["threads"]) == (452.7, 2)
