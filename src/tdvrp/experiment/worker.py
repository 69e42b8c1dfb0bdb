"""Run one job of the pipeline, saving its best plan as it goes."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from tdvrp.experiment.jobs import RESULTS, result_file
from tdvrp.io.files import parse_json, read_text, write_atomically
from tdvrp.io.instances import read
from tdvrp.io.results import FORMAT_VERSION, routes_from_data, to_json
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.plan import Route
from tdvrp.model.profile import Profile
from tdvrp.model.result import FINISHED, Progress
from tdvrp.progress import ProgressLog
from tdvrp.solver.api import run


def work(request: str) -> int:
    """Returns the exit code. An interrupted job writes no result, so that it runs again."""
    data = json.loads(request)
    job = data["job"]
    instance = read(
        job["source"], job["customers"], vehicles=job["vehicles"], capacity=job["capacity"]
    )
    # Not an output of the rule, which Snakemake would delete on a failure or a rerun.
    saved = SavedPlan(RESULTS / "saved" / f"{job['name']}.json", instance)
    if saved.routes:
        print(f"Starting from the saved plan in {saved.path}", file=sys.stderr, flush=True)
    log = ProgressLog()

    def on_progress(progress: Progress) -> None:
        # Most solves end sooner than a saved plan would be worth its write.
        if progress.elapsed > 1:
            saved.keep(progress.routes)
        log(progress)

    result = run(
        instance,
        Profile(**job["profile"]),
        Options(**job["options"]),
        job["method"],
        job["lp"],
        time_limit=data["limits"][0],
        memory_limit=data["limits"][1],
        on_progress=on_progress,
        start=saved.routes,
        catch_signals=True,
    )
    if result.status not in FINISHED:
        saved.keep(result.routes)
    print(result)
    if result.status == "interrupted":
        return 130
    write_atomically(result_file(job["name"]), to_json(result, job=job))
    if result.status in FINISHED:
        saved.path.unlink(missing_ok=True)
    return 0


class SavedPlan:
    """The best plan of an unfinished job. The solver costs it anew, so a stale one is harmless."""

    def __init__(self, path: Path, instance: Instance) -> None:
        self.path = path
        self.routes: tuple[Route, ...] = ()
        if not path.exists():
            return
        try:
            routes = routes_from_data(parse_json(read_text(path), path)["routes"])
            known = {node.id for node in instance.nodes[1:]}
            if all(known.issuperset(route.customers) for route in routes):
                self.routes = routes
        except (InputError, KeyError, TypeError) as error:
            print(f"Ignoring the damaged plan in {path}: {error}", file=sys.stderr)

    def keep(self, routes: tuple[Route, ...]) -> None:
        if routes and routes != self.routes:
            self.routes = routes
            data = {"format_version": FORMAT_VERSION, "routes": [asdict(r) for r in routes]}
            write_atomically(self.path, json.dumps(data))
