"""Time a study of many small solves on one core, and the opening of its report in Chromium.

Needs the `dev` extra, and the browser that `make test` installs. The peak memory is that of the
largest process.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from playwright.sync_api import sync_playwright

from benchmarks import chromium
from benchmarks.memory import wait_for_peak
from benchmarks.sets import PROFILES, SOLOMON
from tdvrp.experiment.folder.template import lay_out
from tdvrp.solver.warm_up import warm_up

INSTANCES = SOLOMON[:50]


def snakemake(folder: Path, *arguments: str) -> tuple[float, float]:
    """Its wall-clock seconds and its peak megabytes."""
    command = [sys.executable, "-m", "snakemake", *arguments]
    command += ["--cores", "1", "--configfile", "study.yaml"]
    log, began = folder / "output.txt", time.monotonic()
    with log.open("w") as file:
        child = subprocess.Popen(command, cwd=folder, stdout=file, stderr=file)
    megabytes = wait_for_peak(child)
    if child.returncode:
        raise SystemExit(f"Snakemake failed:\n{log.read_text()[-3000:]}")
    return time.monotonic() - began, megabytes


def seconds_to_open(report: Path) -> float:
    with sync_playwright() as playwright:
        page = chromium.launch(playwright).new_page()
        began = time.monotonic()
        page.goto(report.as_uri())
        return time.monotonic() - began


def row(settings: int, folder: Path) -> str:
    study = {
        "cases": [{"customers": 5, "instances": INSTANCES}],
        "sweep": {"vehicle_cost": list(range(settings))},
    }
    lay_out(folder)
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    planning, _ = snakemake(folder, "--dry-run")
    whole, megabytes = snakemake(folder)
    report = folder / "reports/report.html"
    return (
        f"| {settings * len(INSTANCES) * len(PROFILES):,} | {planning:.0f} | {whole:.0f} "
        f"| {megabytes:.0f} | {report.stat().st_size / 1e6:.1f} | {seconds_to_open(report):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--settings", nargs="+", type=int, default=[2, 20], help="of the sweep, 150 solves each"
    )
    options = parser.parse_args()
    warm_up()
    print("| solves | planning, s | the whole run, s | peak MB | report, MB | opening it, s |")
    print("| --- " * 6 + "|")
    for settings in options.settings:
        with tempfile.TemporaryDirectory(prefix="study-size-") as folder:
            print(row(settings, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
