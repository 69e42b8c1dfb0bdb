"""One small run from config to report, with awkward names, and the report in a real browser."""

import pytest
from samples import CSV
from workspace import Workspace

ODD = "러시 <b>a/b 50%_x $'"
OVERLAY = f"""
cases:
  - {{customers: 25, instances: [RC201]}}
  - {{instances: ["=1+1 <i>.csv"]}}
profiles:
  "{ODD}": {{speeds: [1, 0.8], breaks: [0.4]}}
"""


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("with space"), OVERLAY)
    (workspace.path / "=1+1 <i>.csv").write_text(CSV)
    workspace.run()
    return workspace


def test_tables(workspace):
    assert [row["status"] for row in workspace.table("summary")] == ["optimal"] * 12
    travel = {row["set"]: row for row in workspace.table("table3") if row["time"] == "travel"}
    row = travel["RC2"]
    assert (row["wide"], row["constant"], row["paper_wide"]) == ("304.7", "253.4", "299.0")
    assert float(row["ratio_wide"]) == pytest.approx(100 * (304.7 - 253.4) / 253.4)
    assert float(row[f"ratio_{ODD}"]) > 0
    assert (travel["'=1+1 <i>"]["wide"], travel["'=1+1 <i>"]["paper_wide"]) == ("64.8", "")
    latex = (workspace.path / "results/table3.tex").read_text(encoding="utf-8")
    assert r"50\%\_x \$" in latex
    assert "Travel & $304.70$ & $299.00$" in latex


def test_audit_and_traffic(workspace):
    verdicts = {(c["profile"], c["time"]): c["verdict"] for c in workspace.table("audit")}
    assert len(verdicts) == 9
    assert verdicts["constant", "travel"] == "matched"
    assert verdicts["constant", "waiting"] == "unexplained"
    assert verdicts["wide", "travel"] == "between the optima with and without idling"
    for row in workspace.table("traffic"):
        late = int(row["missed_windows"]) > 0
        assert float(row["worst_lateness"]) > 0 if late else float(row["extra_travel"]) >= 0


def test_lint_and_snakemakes_own_report(workspace):
    workspace.run("--lint")
    workspace.run("--report", "own.html")
    assert "table3.csv" in (workspace.path / "own.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_in_a_browser(workspace, width):
    with workspace.report(width) as page:
        assert "Reproduced: constant travel" in page.inner_text("#findings")
        assert page.get_attribute("main > :first-child", "id") == "conclusions"
        answers = page.locator("#conclusions .answer").all_inner_texts()
        assert answers[:3] == ["Holds", "Holds", "Does not hold"]
        signs = page.locator(".grid tbody td").all_inner_texts()
        assert signs == ["I↓", "?", "?", "E↓", "E", "E", "=", "?", "?"]
        assert ODD in page.inner_text("#table3")
        assert page.evaluate("[...document.images].filter(i => i.naturalWidth).length") == 6

        page.click("#solve-table th:has-text('Travel')")
        travel = page.locator("#solve-table tbody td:nth-child(9)").all_inner_texts()
        assert travel == sorted(travel, key=float)

        page.fill("#filter", "rc201 wide never")
        page.click("#solve-table tbody tr:visible")
        assert page.inner_text("#plan-title") == "RC201/25 (wide): optimal"
        assert page.locator("#map circle").count() == 25
        assert "speed 1.25" in page.text_content("#timeline")
        page.dispatch_event("#timeline [data-vehicle='1']", "pointerenter")
        assert page.get_attribute("#map.picking .picked", "data-vehicle") == "1"
