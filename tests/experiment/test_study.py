"""Seeds, certificates and conclusions, from jobs that run in this process."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from samples import SOLOMON

from tdvrp.experiment import audit, certificates, mixes, store, tables, worker
from tdvrp.experiment.config import load_config
from tdvrp.experiment.study import Study
from tdvrp.experiment.traffic import traffic
from tdvrp.report import html
from tdvrp.report.conclusions import Comparison, Conclusion, conclusions
from tdvrp.report.findings import headline
from tdvrp.verify.proof import Verification

ROOT = Path(__file__).parents[2]
FIVE = """
cases: [{instances: [five.txt], customers: 4, vehicles: 3}]
use_profiles: [wide, constant]
lp: highs
certify: true
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(worker, "_hold_signals", list)  # they are pytest's
    Path("five.txt").write_text(SOLOMON)


def study(overlay):
    Path("test.yaml").write_text(overlay)
    files = [ROOT / "config/config.yaml", Path("test.yaml")]
    return Study(load_config(files, {}, ROOT / "workflow/schemas/config.schema.yaml"))


def work(job, certify=False):
    Path("request.json").write_text(worker.request(job, certify))
    return worker.work(Path("request.json"))


def solved(overlay):
    planned = study(overlay)
    assert not any(work(job) for job in planned.jobs.values())
    assert not any(work(job, certify=True) for job in planned.to_certify)
    return study(overlay)


def shown(found):
    """The headline and the report's page."""
    makers = tables.summary, tables.table3, tables.table4, audit.audit, traffic
    made = {make.__name__: make(found) for make in makers}
    made["mixes"] = mixes.mixes(found, made["audit"])
    return headline(found, made["table3"], made["traffic"]), html.render(found, made, Path())


def test_each_seed_is_a_job_and_a_run_that_is_cut_short_does_not_count():
    overlay = (
        "cases: [{instances: [R101], customers: 5}]\nuse_profiles: [constant]\nmethods: [paper]\n"
    )
    found = solved(overlay + "paper_seeds: [2, 0]")
    name, (case,) = "R101-5.constant.paper.never", found.cases
    assert {n: r.inputs.seed for n, r in found.results.items()} == {f"{name}.seed2": 2, name: 0}
    assert found.result(case, "constant", "paper").inputs.seed == 2
    assert study(overlay).results == {name: found.results[name]}

    stored = found.stored[name]
    store.save(replace(stored, result=replace(stored.result, status="time_limit")))
    found = study(overlay + "paper_seeds: [2, 0]")
    assert [run.inputs.seed for run in found.finished_runs(found.cases[0], "constant")] == [2]


def test_certificates_are_verified_marked_and_leave_the_results_alone(cli):
    found = solved(FIVE)
    assert list(tables.summary(found)["verified"]) == ["yes", "yes"]
    line, page = shown(found)
    assert "Verified: 2 of 2 solves" in line
    assert page.count("&check; verified") == 2
    job = found.to_certify[0]
    path = certificates.certificate_file(job.name)
    assert cli("verify", "five.txt", path)[0] == 0
    assert not certificates.is_due(job.problem, job.attempt)

    result = store.result_file(job.name).read_bytes()
    path.unlink()
    assert certificates.is_due(job.problem, job.attempt)
    assert "Not all verified: 1 of 2" in shown(study(FIVE))[0]
    assert work(job, certify=True) == 0
    assert store.result_file(job.name).read_bytes() == result

    # Other speeds need another certificate, and the old one is no failure.
    assert set(solved(FIVE + "profiles: {wide: {speeds: [1, 3]}}").marks.values()) == {"yes"}


@pytest.mark.parametrize("swap", [False, True])
def test_a_changed_certificate_is_rejected_until_it_is_deleted(swap, capfd):
    job, other = solved(FIVE).to_certify
    path = certificates.certificate_file(job.name)
    data = json.loads(certificates.certificate_file((other if swap else job).name).read_text())
    path.write_text(text := json.dumps(data if swap else data | {"tree": []}))
    assert job.name not in study(FIVE).marks
    for _ in range(2):
        assert certificates.is_due(job.problem, job.attempt)
        assert work(job, certify=True) == 1
    assert ("another model" if swap else "a leaf is missing") in capfd.readouterr().err
    assert path.read_text() == text
    line, page = shown(study(FIVE))
    assert "VERIFICATION FAILED: Rejected: five/4 (wide)." in line
    assert "Verification failed." in page
    path.unlink()
    assert work(job, certify=True) == 0


def test_what_a_valid_certificate_does_for_a_result():
    found = solved(FIVE)
    job = found.to_certify[0]
    result = found.results[job.name]
    best, infeasible = result.value, replace(result, status="infeasible", value=None)

    def mark(bound, value, of=result):
        return certificates.mark(Verification(True, bound, value, ""), of)

    assert (mark(best, best), mark(best - 1, best), mark(0, None)) == ("yes", "bound", "bound")
    assert mark(best - 1, best - 1) == mark(best + 1, best + 1) == mark(None, None) == "rejected"
    assert (mark(None, None, infeasible), mark(0, best, infeasible)) == ("yes", "rejected")

    certificates.save(certificates.load(job.problem).checked(Verification(True, 0, best, "")))
    assert not certificates.is_due(job.problem, job.attempt)
    longer = replace(job, time_limit=2 * job.time_limit)
    assert certificates.is_due(longer.problem, longer.attempt)
    assert work(longer, certify=True) == 0
    assert study(FIVE).marks[job.name] == "yes"


def test_conclusions_and_mixes_for_one_of_the_papers_sets():
    found = solved("cases: [{instances: [C201], customers: 50}]\nlp: highs")
    travel, waiting, total, _ = conclusions(found)
    assert (travel.verdict, waiting.verdict) == ("holds", "holds")
    assert total.counts == ["0 of 1 sets under wide", "1 of 1 sets under narrow"]
    assert total.notes[-1] == "In the paper's own table: 1 of 2."
    assert f"Traffic lowers the total: {total.verdict} (0 of 1" in shown(found)[0]

    cells = audit.audit(found)
    assert mixes.mixes(found, cells).empty
    rows = mixes.mixes(found, cells.assign(verdict=audit.UNEXPLAINED))
    assert list(rows["fast_evening"]) == ["", "C201"]
    assert list(rows["travel"]) == [audit.UNEXPLAINED, audit.MATCHED]


def test_the_share_of_figures_that_some_mix_brackets():
    rows = pd.DataFrame({"travel_low": [1, 1.1, 1.75], "travel_high": [1.2, 1.24, 1.99]})
    assert mixes.coverage(rows) == 0.5


@pytest.mark.parametrize(
    ("measure", "figures", "verdict"),
    [
        ("travel", [11, 12], "holds"),
        ("travel", [11, 12, 10], "mostly holds"),
        ("waiting", [9, 10], "does not hold in general"),
        ("total", [10, 11], "does not hold"),
        ("seconds", [5, 20, 21], "mostly holds"),
    ],
)
def test_how_a_conclusion_is_judged(measure, figures, verdict):
    sets = [Comparison(measure, "wide", 1, figure, 10) for figure in figures]
    assert Conclusion(measure, sets).verdict == verdict


def test_a_count_that_depends_on_ties_says_so():
    sets = [
        Comparison("waiting", "wide", 1, 9, 10, 2, 0),
        Comparison("waiting", "wide", 3, 11, 10, 0, 2),
    ]
    assert Conclusion("waiting", sets).notes == [
        "Over all cases: +5.0% under wide.",
        "Other plans of the same optimal travel could make it 0 to 2 of the 2.",
    ]
