"""A folder made by `tdvrp init`, in which the tests run Snakemake for real."""

import csv
import subprocess
import sys

from tdvrp.experiment.template import lay_out


class Workspace:
    def __init__(self, path, overlay):
        self.path = path
        lay_out(path)
        self.configure(overlay)

    def configure(self, overlay):
        (self.path / "test.yaml").write_text(overlay, encoding="utf-8")

    def command(self, *arguments):
        snakemake = [sys.executable, "-m", "snakemake"]
        return [*snakemake, *arguments, "--cores", "2", "--configfile", "test.yaml"]

    def run(self, *arguments, code=0):
        done = subprocess.run(
            self.command(*arguments), cwd=self.path, capture_output=True, text=True
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + done.stderr

    def solves(self):
        return {p.stem: p.stat().st_mtime_ns for p in self.path.glob("results/solves/*.json")}

    def solved_by_a_run(self):
        before = self.solves()
        self.run()
        return {name for name, time in self.solves().items() if before.get(name) != time}

    def table(self, name):
        with (self.path / "results" / f"{name}.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))
