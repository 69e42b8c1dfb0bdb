"""Write the tables, the plots and the report of a study."""

from pathlib import Path
from typing import Any

import pandas as pd

from tdvrp.experiment import tables
from tdvrp.experiment.audit import audit
from tdvrp.experiment.mixes import mixes
from tdvrp.experiment.store import RESULTS
from tdvrp.experiment.study import Study
from tdvrp.experiment.traffic import traffic
from tdvrp.io.files import for_spreadsheets, spreadsheet_text, write_atomically
from tdvrp.report import html, latex
from tdvrp.report.findings import headline
from tdvrp.report.plots import save_plots

REPORTS = Path("reports")


def publish(config: dict[str, Any]) -> str:
    """Returns the headline finding."""
    study = Study(config)
    for name, why in study.missing.items():
        print(f"Missing {study.jobs[name].label}: {why}")
    makers = tables.summary, tables.table3, tables.table4, audit, traffic
    made = {make.__name__: make(study) for make in makers}
    made["mixes"] = mixes(study, made["audit"])
    for name, table in made.items():
        write_atomically(RESULTS / f"{name}.csv", _csv(table))
    write_atomically(RESULTS / "table3.tex", latex.table3(study, made["table3"]))
    write_atomically(RESULTS / "table4.tex", latex.table4(study, made["table4"]))
    save_plots(study, REPORTS / "plots")
    write_atomically(REPORTS / "report.html", html.render(study, made, REPORTS / "plots"))
    return headline(study, made["table3"], made["traffic"])


def _csv(table: pd.DataFrame) -> str:
    return for_spreadsheets(
        table.round(6)
        .apply(_without_minus_zero)
        .map(spreadsheet_text)
        .to_csv(index=False, lineterminator="\n")
    )


def _without_minus_zero(column: pd.Series) -> pd.Series:
    return column + 0.0 if column.dtype == float else column
