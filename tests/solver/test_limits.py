"""Limits, infeasibility and awkward instances."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tdvrp import Instance, Node, check, read, solve


def test_at_the_time_limit_there_is_a_plan_and_no_false_bound():
    instance = read("R208", 100)
    result = solve(instance, "wide", time_limit=2)
    assert result.status == "time_limit"
    assert check(instance, result.routes, "wide").value == result.value
    assert result.lower_bound is None or result.lower_bound < result.value


def test_every_bound_on_the_way_is_valid():
    seen = []
    result = solve(read("RC101", 100), on_progress=seen.append)
    bounds = [progress.lower_bound for progress in seen if progress.lower_bound is not None]
    assert result.value == 1619.8
    assert all(bound <= 1619.8 for bound in bounds)


def test_at_the_memory_limit_there_is_a_plan():
    result = solve(read("R208", 100), "wide", memory_limit=0.1)
    assert result.status == "memory_limit"
    assert result.routes


def test_a_fleet_that_binds_and_one_too_small():
    free, bound = solve(read("R101", 25)), solve(read("R201", 25, vehicles=2))
    assert len(bound.routes) == 2
    assert bound.value > 463.3
    assert solve(read("R101", 25, vehicles=len(free.routes) - 1)).status == "infeasible"


def test_a_customer_reached_only_by_way_of_another():
    nodes = tuple(Node(k, None, None, 0, 0, 100, 0) for k in range(3))
    distances = [[0, 1, np.inf], [np.inf, 0, 1], [1, np.inf, 0]]
    result = solve(Instance("ring", nodes, 2, 0, distances), "wide")
    assert [route.customers for route in result.routes] == [(1, 2)]


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_customers_at_one_place_with_no_demand_or_service(method):
    count = 14 if method == "exact" else 4
    nodes = (Node(0, 0, 0, 0, 0, 100, 0), *(Node(k + 1, 3, 4, 0, 0, 100, 0) for k in range(count)))
    assert solve(Instance("crowd", nodes, 3, 10), method=method).value == 10


@pytest.mark.parametrize("idle", ["never", "anywhere"])
def test_a_day_in_seconds(idle):
    small = read("R105", 20)
    scale = 86_400 / 240
    fields = ("x", "y", "ready", "due", "service")
    nodes = [replace(n, **{f: getattr(n, f) * scale for f in fields}) for n in small.nodes]
    result = solve(replace(small, nodes=nodes), "wide", idle=idle)
    uncut = solve(small, "wide", idle=idle, rounding="none")
    assert result.status == "optimal"
    assert result.value / scale == pytest.approx(uncut.value, abs=0.02)


def test_no_kernel_is_compiled_or_loaded_once_the_clock_runs():
    script = """
import tdvrp
from numba.core import event
from tdvrp.solver.warm_up import warm_up
warm_up()
with event.install_recorder("numba:compiler_lock") as recorder:
    instance = tdvrp.read("RC105", 30)
    tdvrp.solve(instance, "wide")
    tdvrp.solve(instance, "wide", objective="duration", idle="anywhere", rounding="none")
    tdvrp.solve(tdvrp.read("R105", 25), "constant", method="paper")
print(len(recorder.buffer))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0\n"
