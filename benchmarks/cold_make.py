"""Time `make` in a fresh clone of each of two revisions, then again with one more profile.

    python -m benchmarks.cold_make 2cba14f HEAD

Each clone has its own empty caches of kernels and fonts. Downloads come from the user's cache,
which is filled first, so that neither revision pays for the network. Use a quiet machine.
"""

import argparse
import csv
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
RUSH = "profiles: {rush: {speeds: [1.5, 0.7, 1.5, 0.8], breaks: [0.15, 0.3, 0.75]}}\n"


class Timing(NamedTuple):
    wall: float
    cpu: float
    lines: int

    def __str__(self) -> str:
        return f"{self.wall:.1f} s, {self.cpu:.0f} CPU s, {self.lines} lines"


def clone(revision: str, folder: Path) -> Path:
    commit = subprocess.check_output(["git", "rev-parse", revision], cwd=ROOT, text=True).strip()
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=folder, check=True)
    return folder


def make(folder: Path, *arguments: str) -> Timing:
    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    caches = {name: f"{folder}.{name}" for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | caches
    began, cpu_began = time.monotonic(), cpu()
    done = subprocess.run(
        ["make", *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    output = done.stdout + done.stderr
    if done.returncode:
        raise SystemExit(f"make failed in {folder.name}:\n{output[-3000:]}")
    return Timing(time.monotonic() - began, cpu() - cpu_began, len(output.splitlines()))


def findings(folder: Path) -> list[dict[str, str]]:
    """The rows of Tables 3 and 4, without the measured seconds."""
    rows = []
    for name in ("table3", "table4"):
        with (folder / "results" / f"{name}.csv").open(encoding="utf-8-sig") as file:
            rows += csv.DictReader(file)
    return [{key: value for key, value in row.items() if not key.endswith("_s")} for row in rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revisions", nargs=2, metavar="REVISION")
    before, after = parser.parse_args().revisions
    cold, tables = [], []
    with tempfile.TemporaryDirectory(prefix="cold-make-") as scratch:
        for k, revision in enumerate((before, after)):
            make(clone(revision, Path(scratch) / f"downloads-{k}"), ".venv/installed")
            folder = clone(revision, Path(scratch) / f"clone-{k}")
            cold.append(make(folder))
            print(f"{revision}  cold:             {cold[-1]}")
            tables.append(findings(folder))
            print(f"{revision}  nothing to do:    {make(folder)}")
            (folder / "rush.yaml").write_text(RUSH)
            print(f"{revision}  one more profile: {make(folder, 'ARGS=--configfile rush.yaml')}")
    print(f"Cold, {after} takes {cold[1].wall / cold[0].wall:.0%} of the time of {before}.")
    same = len(tables[0]) == len(tables[1]) and all(
        old.items() <= new.items() for old, new in zip(*tables, strict=True)
    )
    if not same:
        raise SystemExit("Tables 3 and 4 differ in more than their seconds")
    print("Tables 3 and 4 agree, but for their seconds.")


if __name__ == "__main__":
    main()
