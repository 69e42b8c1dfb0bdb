"""What runs again after an edit, a limit, an upgrade or a signal, and what the user is told."""

import json
import os
import shutil
import signal
from pathlib import Path

from samples import dabia
from workspace import EASY, EASY_JOB, HARD, HARD_JOB, Workspace, alive, wait_until

from tdvrp.experiment import stamps
from tdvrp.io import source
from tdvrp.solver.checkpoints import file, plain_data


def test_a_run_is_brief_and_solves_only_what_is_new(tmp_path):
    workspace = Workspace(tmp_path, EASY)
    first, again = workspace.run().splitlines(), workspace.run().splitlines()
    assert len(first) < 8
    assert "Nothing to be done." in again
    assert first[-2:] == again[-2:]
    assert first[-2].startswith("Solved: 1 of 1 solves are proven optimal")
    assert first[-1] == f"Report: {tmp_path.resolve()}/reports/report.html"
    shutil.rmtree(tmp_path / ".snakemake")  # the results themselves tell what is due
    rush = "profiles: {rush: {speeds: [1, 2]}}"
    workspace.configure(EASY.replace("[constant]", "[rush, constant]") + rush)
    assert workspace.planned() == ["R101-10.rush.exact.never"]
    assert len(workspace.planned("--forcerun", "solve")) == 2
    assert workspace.solved_by_a_run() == {"R101-10.rush.exact.never"}
    assert float(workspace.table("table3")[0]["ratio_rush"]) != 0
    assert not list(tmp_path.glob("results/kept/*"))


def test_the_solvers_stamp_ignores_the_report(tmp_path, monkeypatch):
    def stamp_after_editing(name):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
        return stamps.solver.__wrapped__()

    monkeypatch.setattr(source, "PACKAGE", tmp_path)
    first = stamp_after_editing("solver/a.py")
    assert stamp_after_editing("report/a.py") == first != stamp_after_editing("model/a.py")


def test_a_bad_config_stops_before_any_job(tmp_path):
    workspace = Workspace(tmp_path, EASY + "baselin: wide")
    assert "test.yaml, line 5: baselin: unknown key" in workspace.run(code=2)
    assert not (tmp_path / "results").exists()


def test_a_profile_too_long_for_a_command_line(tmp_path):
    speeds = [[1 + road / 128] * 288 for road in range(80)]
    assert len(json.dumps(speeds)) > 128 * 1024
    (tmp_path / "roads.json").write_text(dabia())
    config = {
        "cases": [{"instances": ["roads.json"]}],
        "profiles": {"roads": {"speeds": speeds}},
        "use_profiles": ["roads"],
        "baseline": "roads",
    }
    workspace = Workspace(tmp_path, json.dumps(config))
    workspace.run("--until", "solve")
    assert [workspace.result(job)["status"] for job in workspace.solves()] == ["optimal"]


def test_results_of_an_earlier_release_are_reported_and_then_renewed(tmp_path):
    overlay = "audit: false\nuse_profiles: [wide, constant]\n"
    workspace = Workspace(tmp_path, overlay + "cases: [{customers: 25, instances: [RC201]}]")
    shutil.copytree(Path(__file__).parent / "earlier_release", tmp_path / "results/solves")
    maker = "tdvrp 0.1.0, solver eac417c72784"
    assert f"2 results are from {maker}" in workspace.run("partial", "--force")
    assert [row["made_by"] for row in workspace.table("summary")] == [maker] * 2
    assert workspace.read("reports/report.html").count("optimal †") == 2
    table3 = workspace.table("table3")
    assert table3[0]["wide"] == "304.7"

    assert maker not in workspace.run()
    assert workspace.table("table3") == table3
    for row in workspace.table("summary"):
        assert row["made_by"].endswith(stamps.solver())
        assert row["resumed"] == "True"


def test_a_stopped_run_loses_nothing_and_carries_on(tmp_path):
    workspace = Workspace(tmp_path, HARD)
    saved = tmp_path / f"results/saved/{HARD_JOB}.json"
    with workspace.running() as snakemake:
        wait_until(lambda: saved.exists() and "Solved 1 of 2" in workspace.read("output.txt"))
        os.killpg(snakemake.pid, signal.SIGINT)
        assert snakemake.wait(60) != 0
    assert "Unfinished solves: 1." in workspace.read("output.txt")
    assert ": interrupted" in workspace.read(f"results/logs/{HARD_JOB}.log")
    travel = sum(route["travel"] for route in json.loads(saved.read_text())["routes"])
    (checkpoint,) = saved.parent.glob("*.checkpoint")
    spent = plain_data.rebuilt(json.loads(file.read(checkpoint).search))["budget"]["cpu time"]

    workspace.configure(HARD + "time_limit: 0.01")
    assert workspace.solved_by_a_run() == {HARD_JOB}
    stopped = workspace.result(HARD_JOB)
    assert stopped["travel"] <= travel + 1e-6
    assert (stopped["statistics"]["runs"], stopped["resumed"]) == (2, False)
    assert stopped["seconds"]["total"] >= spent > 0
    assert [path.name.startswith(HARD_JOB) for path in saved.parent.iterdir()] == [True]
    assert {row["excluded"] for row in workspace.table("table3")} == {"", "R208"}

    # A higher limit solves the open case again. Snakemake deletes its result, and is then killed.
    workspace.configure(HARD)
    easy, log = workspace.solves()[EASY_JOB], tmp_path / f"results/logs/{HARD_JOB}.log"
    log.unlink()
    with workspace.running() as snakemake:
        wait_until(lambda: log.exists() and "Starting from an earlier plan" in log.read_text())
        processes = snakemake.children(recursive=True)
        assert workspace.solves() == {EASY_JOB: easy}
        snakemake.kill()
        wait_until(lambda: not alive(processes))

    workspace.configure(HARD + "- {customers: 5, instances: [R101]}")
    assert "1 solves have no result" in workspace.run("partial", "--force")
    assert workspace.result(HARD_JOB) == stopped
    assert "R101/5 (constant)</b>: no result" in workspace.read("reports/report.html")


def test_a_failed_verification_fails_the_run(tmp_path):
    workspace = Workspace(tmp_path, EASY + "certify: true")
    workspace.run("--until", "certify")
    assert json.loads(workspace.read(f"results/verified/{EASY_JOB}.json"))["found"]["valid"]
    (tmp_path / f"results/certificates/{EASY_JOB}.json").write_text("{")
    output = workspace.run(code=1)
    assert f"VERIFICATION FAILED for results/solves/{EASY_JOB}.json" in output
    assert "Solves that are NOT VERIFIED: 1." in output
    assert "Solves to run" not in output
    assert "Report:" not in output


def test_a_failed_solve_is_shown_with_its_cause(tmp_path):
    workspace = Workspace(tmp_path, EASY)
    (tmp_path / "results").mkdir()
    (tmp_path / "results/kept").write_text("in the way")
    output = workspace.run(code=1)
    assert "Error in rule solve" in output
    assert f"results/kept/{EASY_JOB}.json: cannot be written" in output
    assert "Report:" not in output
