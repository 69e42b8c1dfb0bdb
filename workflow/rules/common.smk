"""Read and check the config before any job starts."""

import json
import sys
from pathlib import Path

from tdvrp import InputError
from tdvrp.experiment import stamps
from tdvrp.experiment.config import load_config
from tdvrp.experiment.jobs import Experiment

ROOT = Path(workflow.basedir)
ENVIRONMENT = str(ROOT / "environment.yml")

# The files are read here and not by `configfile:`, whose YAML loader hides repeated keys and
# takes 025 for 21.
try:
    CONFIG = load_config(
        [ROOT / "config" / "config.yaml", *map(Path, workflow.overwrite_configfiles)],
        workflow.config_settings.config,
        ROOT / "workflow" / "schemas" / "config.schema.yaml",
    )
    JOBS = Experiment(CONFIG).jobs
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

config.update(CONFIG)
RESULTS = [str(job.result_file) for job in JOBS.values()]


def python_script(name):
    """A function of `output` counts as derived, so moving the folder reruns nothing."""
    command = [sys.executable, str(ROOT / "workflow" / "scripts" / f"{name}.py")]
    return lambda wildcards, output: command


def config_json(wildcards):
    return json.dumps(CONFIG)


def job_json(wildcards):
    return JOBS[wildcards.job].request()


def solve_minutes(wildcards):
    """The time limit, and a margin to start up and to write the result."""
    return int(CONFIG["time_limit"] / 60) + 10
