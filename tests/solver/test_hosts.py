"""A solve inside somebody else's process: their HiGHS, signals, licence, memory and threads."""

import logging
import signal
import subprocess
import sys
import threading
import time

import gurobipy
import highspy
import numpy as np
import pytest
from samples import FIVE

from tdvrp import InputError, read, solve
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.machine import free_memory
from tdvrp.solver.master.lp import open_backend


def test_the_callers_highs_keeps_its_own_threads():
    def run(threads):
        model = highspy.Highs()
        model.silent()
        model.setOptionValue("threads", threads)
        model.addVar(0, 1)
        model.run()
        return model.getModelStatus()

    for threads in (2, 3):
        assert run(threads) == highspy.HighsModelStatus.kOptimal
        assert solve(FIVE, "wide", lp="highs").value == 64.8
    assert run(2) == highspy.HighsModelStatus.kOptimal
    highspy.Highs.resetGlobalScheduler(True)


def market_split(lp, heartbeat):
    """Start an integer program that would run for hours."""
    budget = Budget(time_limit=60)
    budget.heartbeat = lambda: heartbeat(budget)
    matrix = np.random.default_rng(0).integers(0, 100, (60, 7))
    sides = matrix.sum(axis=0) // 2.0
    with open_backend(lp, 1) as (_, backend):
        program = backend(budget)
        program.add_rows(sides, sides, np.zeros((7, 0)))
        program.add_columns(np.ones(60), matrix)
        program.solve_binary(np.inf)


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_what_is_raised_during_an_integer_program_reaches_the_caller(lp, capfd):
    threads = threading.active_count()
    with pytest.raises(ZeroDivisionError):
        market_split(lp, lambda budget: 1 / 0)
    with pytest.raises(KeyboardInterrupt):
        market_split(lp, lambda budget: signal.raise_signal(signal.SIGINT))
    with pytest.raises(Stopped, match="interrupted"):
        market_split(lp, lambda budget: setattr(budget, "interrupted", True))
    assert capfd.readouterr().out == ""
    assert threading.active_count() == threads


def test_an_exception_from_on_progress_is_not_taken_for_a_limit():
    def on_progress(progress):
        raise MemoryError("the caller's own")

    with pytest.raises(MemoryError, match="the caller's own"):
        solve(read("R208", 50), on_progress=on_progress)


def test_gurobis_environment_is_released(monkeypatch):
    made, make = [], gurobipy.Env
    monkeypatch.setattr(gurobipy, "Env", lambda **how: made.append(make(**how)) or made[-1])
    assert solve(FIVE, lp="gurobi").inputs.lp == "gurobi"
    with pytest.raises(gurobipy.GurobiError):
        gurobipy.Model(env=made[0])


def test_a_broken_licence_is_named(monkeypatch, write, caplog):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(write("TYPE=NODE\nKEY=none\n", "gurobi.lic")))
    with caplog.at_level(logging.WARNING):
        assert solve(FIVE).inputs.lp == "highs"
    assert "Gurobi cannot start" in caplog.text
    with pytest.raises(InputError, match="Gurobi cannot start"):
        solve(FIVE, lp="gurobi")


def test_the_hosts_memory_and_time_are_not_the_solves():
    held = [np.ones(40 * 2**20)]

    def on_progress(progress):
        if len(held) == 1:
            held.append(np.ones(40 * 2**20))
            while time.thread_time() < began + 1:
                pass

    began = time.thread_time()
    result = solve(FIVE, "wide", memory_limit=200, on_progress=on_progress)
    assert (result.status, len(held)) == ("optimal", 2)
    assert result.statistics.peak_memory_mb < 200
    assert result.seconds.total < (time.thread_time() - began) / 2


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (
            "0::/jobs/7",
            {
                "jobs/7/memory.max": "max",
                "jobs/memory.max": "1000",
                "jobs/memory.current": "700",
                "jobs/memory.stat": "anon 500\ninactive_file 200",
            },
        ),
        (
            "4:cpu,memory:/docker/abc",
            {"memory/memory.limit_in_bytes": "900", "memory/memory.usage_in_bytes": "400"},
        ),
    ],
)
def test_a_control_group_limits_the_free_memory(tmp_path, line, files):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": f"1:pids:/\n{line}\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert free_memory(tmp_path) == 500
    assert free_memory(tmp_path / "elsewhere") > 2**20


class TestKernelCache:
    """With one small kernel that has the cut's guard compiled in."""

    SCRIPT = """
import sys
from fractions import Fraction
import tdvrp.model.travel
tdvrp.model.travel.CUT_GUARD = Fraction(sys.argv[1])
from tdvrp import Instance, Node, Profile
from tdvrp.model.options import Options
from tdvrp.solver.travel import bounds, build
nodes = Node(0, 0, 0, 0, 0, 9, 0), Node(1, 1, 0, 0, 0, 9, 0)
roads = build.roads_of(Instance("two", nodes, 1, 1), Profile([1.01]), Options())
print(bounds.earliest_starts(roads)[1], len(bounds._earliest_starts.stats.cache_hits))
"""

    @pytest.fixture
    def run(self, tmp_path, monkeypatch):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

        def run(guard="1e-8"):
            command = [sys.executable, "-c", self.SCRIPT, guard]
            done = subprocess.run(command, capture_output=True, text=True, check=True)
            return done.stdout.strip() + done.stderr

        return run

    def test_it_is_rebuilt_after_damage_or_a_changed_constant(self, run, tmp_path):
        assert run() == "9.0 0"
        next(tmp_path.glob("kernels/earliest*")).write_bytes(b"")
        assert [run(), run(), run("0.02")] == ["9.0 0", "9.0 1", "10.0 0"]

    def test_one_that_cannot_be_written_is_done_without(self, run, tmp_path):
        (tmp_path / "kernels").write_text("in the way")
        printed = run()
        assert printed.startswith("9.0 0")
        assert "NUMBA_CACHE_DIR" in printed
