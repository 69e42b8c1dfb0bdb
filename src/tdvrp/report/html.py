"""The report: one HTML file that needs nothing else."""

import base64
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import psutil
import yaml

from tdvrp.experiment import tables
from tdvrp.experiment.study import Study
from tdvrp.report import verdicts
from tdvrp.report.conclusions import conclusions
from tdvrp.report.findings import findings
from tdvrp.report.plan_data import plan_data

ASSETS = Path(__file__).parent / "assets"


def render(study: Study, made: dict[str, pd.DataFrame], plots: Path) -> str:
    """`made` holds the tables, under the names of their files."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["figure"] = _figure
    environment.tests["known"] = pd.notna
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    table3, cells, driven = made["table3"], made["audit"], made["traffic"]
    summary = made["summary"].assign(job=list(study.jobs))
    return environment.get_template("report.html").render(
        study=study,
        earlier=study.earlier,
        units=sorted({case.instance.timescale.unit or "" for case in study.cases}),
        conclusions=conclusions(study),
        findings=findings(study, table3, driven),
        table3=table3.to_dict("records"),
        beside_paper=[name for name in study.profiles if _has(table3, f"paper_{name}")],
        table4=made["table4"].to_dict("records"),
        timed_by_paper=_has(made["table4"], "paper_solving_s"),
        cells=cells.to_dict("records"),
        grid=verdicts.grid(cells),
        looks=verdicts.LOOKS,
        mixes=verdicts.mix_summaries(made["mixes"]),
        cut_short=verdicts.cut_short(study),
        traffic=driven.to_dict("records"),
        solves=summary.to_dict("records"),
        plots={path.stem: _data_uri(path) for path in plots.glob("*.svg")},
        plans=plan_data(study),
        config=yaml.safe_dump(
            study.config, default_flow_style=None, sort_keys=False, allow_unicode=True
        ),
        software=_software(study),
        hardware=hardware(),
    )


def _has(table: pd.DataFrame, column: str) -> bool:
    return column in table and bool(table[column].notna().any())


def _figure(value: Any, digits: int = 2, sign: str = "") -> str:
    if pd.isna(value):
        return "\N{EN DASH}"
    rounded = tables.rounded(value, digits)
    return f"{rounded:{sign if rounded else ''}.{digits}f}".replace("-", "\N{MINUS SIGN}")


def _data_uri(path: Path) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()


def _software(study: Study) -> dict[str, str]:
    used: dict[str, set[str]] = {}
    for _, result in study.solves():
        for name, number in (result.versions | {"LP back end": result.inputs.lp}).items():
            used.setdefault(name, set()).add(number)
    found = {name: ", ".join(sorted(numbers)) for name, numbers in used.items()}
    return found | {name: version(name) for name in ("snakemake", "pandas", "matplotlib")}


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}"
