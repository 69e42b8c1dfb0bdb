"""Write the tables, the plots and the report of a study."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tdvrp.experiment import tables
from tdvrp.experiment.audit import audit
from tdvrp.experiment.jobs import RESULTS
from tdvrp.experiment.study import Study
from tdvrp.experiment.traffic import traffic
from tdvrp.io.files import for_spreadsheets, spreadsheet_text, write_atomically
from tdvrp.report import html, latex

REPORTS = Path("reports")


def publish(config: dict[str, Any], parts: Sequence[str]) -> None:
    """`parts` are among tables, plots and html. The report embeds the plots that it finds."""
    study = Study(config)
    for name, why in study.missing.items():
        print(f"Missing {study.jobs[name].label}: {why}")
    if "tables" in parts:
        for make in (tables.summary, tables.table3, tables.table4, audit, traffic):
            table = make(study)
            write_atomically(RESULTS / f"{make.__name__}.csv", _csv(table))
            if make in (tables.table3, tables.table4):
                write_atomically(RESULTS / f"{make.__name__}.tex", latex.tabular(table))
    if "plots" in parts:
        from tdvrp.report.plots import save_plots

        save_plots(study, REPORTS / "plots")
    if "html" in parts:
        write_atomically(REPORTS / "report.html", html.render(study, REPORTS / "plots"))


def _csv(table: pd.DataFrame) -> str:
    return for_spreadsheets(
        table.round(6).map(spreadsheet_text).to_csv(index=False, lineterminator="\n")
    )
