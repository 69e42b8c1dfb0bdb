import csv
import json
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import samples
from samples import SOLOMON

ROOT = Path(__file__).parents[1]


def test_json_is_all_that_is_printed(cli, write):
    code, out, _ = cli("solve", write(SOLOMON), "--speeds", "1,2,1.25", "--lp", "gurobi", "--json")
    result = json.loads(out)
    assert (code, result["status"], result["value"], result["lower_bound"]) == (
        0,
        "optimal",
        64.8,
        64.8,
    )
    assert result["total"] == pytest.approx(
        result["travel"] + result["waiting"] + result["service"]
    )
    assert sorted(c for route in result["routes"] for c in route["customers"]) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("text", [SOLOMON, samples.vrplib(), samples.CSV.replace("\n3,", "\n=A,")])
def test_written_plans_pass_the_check(cli, write, tmp_path, text):
    instance, model = write(text), ["--profile", "wide", "--idle", "anywhere"]
    files = {"--sol": "p.sol", "--output": "r.json", "--timetable": "t.csv", "--plot": "p.png"}
    outputs = [part for flag, name in files.items() for part in (flag, tmp_path / name)]
    assert cli("solve", instance, *model, *outputs)[0] == 0
    for arguments in ([tmp_path / "p.sol", *model], [tmp_path / "r.json"]):
        code, out, _ = cli("check", instance, *arguments, "--json")
        assert (code, json.loads(out)["value"]) == (0, 49.1)
    assert cli("check", instance, tmp_path / "p.sol", "--profile", "wide")[0] == 1
    visited = [row["customer"] for row in csv.DictReader((tmp_path / "t.csv").open())]
    assert len(set(visited)) == 6
    assert "=A" not in visited
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_brings_its_own_speeds_unless_others_are_given(cli, write):
    path = write(samples.dabia())
    own = json.loads(cli("solve", path, "--json")[1])
    same = cli("solve", path, "--speeds", "1,0.5,1/1.5,2,1", "--breaks", "0.25,0.6", "--json")
    assert json.loads(same[1])["value"] == own["value"] != 64.8
    assert json.loads(cli("solve", path, "--profile", "wide", "--json")[1])["value"] == 64.8


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--profile wdie", "did you mean 'wide'"),
        ("--profile wide --speeds 1", "not both"),
        ("--speeds 1,x", "'x' is not a number"),
        ("--speeds 1,-2", "positive"),
        ("--speeds 1/2", "road classes"),
        ("--breaks 0.5", "needs --speeds"),
        ("--customers 0", "0 customers asked for"),
        ("--vehicles 0", "vehicles must be"),
        ("--time-limit never", "time limit"),
        ("--idle sometimes", "--idle"),
        ("--plot plan.doc", "must end in"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, cause):
    code, out, err = cli("solve", "R101", *arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_the_instance_is_never_overwritten(cli, write):
    path = write(SOLOMON)
    assert cli("solve", path, "--sol", path)[0] == 2
    assert path.read_text() == SOLOMON


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_solve_with_its_best_plan(kind):
    command = [sys.executable, "-m", "tdvrp", "solve", "R208", "--profile", "wide", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        process.send_signal(kind)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert sum(len(route["customers"]) for route in result["routes"]) == 100


def test_init_keeps_what_the_user_has_edited(cli, tmp_path):
    assert cli("init", tmp_path)[0] == cli("init", tmp_path)[0] == 0
    (tmp_path / "config/config.yaml").write_text("mine")
    assert cli("init", tmp_path)[0] == 2
    assert (tmp_path / "config/config.yaml").read_text() == "mine"


def test_a_wheel_carries_the_workflow_and_the_report(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path)
    subprocess.run([sys.executable, "-m", "tdvrp", "init", "new"], cwd=tmp_path, check=True)
    for name in ("Snakefile", "workflow/rules/solve.smk", "profiles/default/config.yaml"):
        assert (tmp_path / "new" / name).read_bytes() == (ROOT / name).read_bytes()
    assert (tmp_path / "tdvrp/report/assets/report.js").exists()
