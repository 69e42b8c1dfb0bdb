"""What runs again after an edit, a limit, a failure or a signal."""

import json
import os
import signal
import subprocess
import time

import psutil
import pytest
from workspace import Workspace

from tdvrp.experiment import stamps

EASY = "audit: false\nuse_profiles: [constant]\ncases:\n- {customers: 10, instances: [R101]}\n"
HARD = EASY + "- {customers: 100, instances: [R208]}\n"
HARD_JOB = "R208-100.constant.exact.never"


def test_only_new_and_edited_profiles_are_solved(tmp_path):
    workspace = Workspace(tmp_path, EASY)
    assert workspace.solved_by_a_run() == {"R101-10.constant.exact.never"}
    assert "Nothing to be done" in workspace.run()
    for speeds in ("[1, 2]", "[1, 3]"):
        extra = f"profiles: {{rush: {{speeds: {speeds}}}}}"
        workspace.configure(EASY.replace("[constant]", "[rush, constant]") + extra)
        assert workspace.solved_by_a_run() == {"R101-10.rush.exact.never"}
    assert float(workspace.table("table3")[0]["ratio_rush"]) != 0


def test_the_solvers_stamp_ignores_the_report(tmp_path, monkeypatch):
    def stamp_after_editing(name):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
        return stamps.solver.__wrapped__()

    monkeypatch.setattr(stamps, "PACKAGE", tmp_path)
    first = stamp_after_editing("solver/a.py")
    assert stamp_after_editing("report/a.py") == first != stamp_after_editing("model/a.py")


def test_a_higher_time_limit_solves_only_open_cases_again(tmp_path):
    workspace = Workspace(tmp_path, HARD + "time_limit: 2")
    workspace.run()
    assert {row["excluded"] for row in workspace.table("table3")} == {"", "R208"}
    assert "Nothing to be done" in workspace.run()
    workspace.configure(HARD + "time_limit: 3")
    assert workspace.solved_by_a_run() == {HARD_JOB}


def test_a_bad_config_stops_before_any_job(tmp_path):
    workspace = Workspace(tmp_path, EASY + "baselin: wide")
    assert "test.yaml, line 5: baselin: unknown key" in workspace.run(code=2)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_reports_what_it_has_and_carries_on(tmp_path, kind):
    workspace = Workspace(tmp_path, HARD)
    saved = tmp_path / f"results/saved/{HARD_JOB}.json"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(workspace.command(), cwd=tmp_path, start_new_session=True, **quiet)
    try:
        deadline = time.monotonic() + 180
        while not (saved.exists() and workspace.solves()) and time.monotonic() < deadline:
            time.sleep(0.2)
        time.sleep(1)
        children = psutil.Process(process.pid).children(recursive=True)
    finally:
        os.killpg(process.pid, kind)
    assert process.wait(60) != 0
    psutil.wait_procs(children, timeout=5)
    travel = sum(route["travel"] for route in json.loads(saved.read_text())["routes"])

    workspace.run("partial", "--force")
    assert "R208/100 (constant)</b>: no result" in (tmp_path / "reports/report.html").read_text()

    workspace.configure(HARD + "time_limit: 0.01")
    assert workspace.solved_by_a_run() == {HARD_JOB}
    assert float(workspace.table("summary")[1]["travel"]) <= travel + 1e-6
