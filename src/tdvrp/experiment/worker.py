"""Run one job of the pipeline, saving its search and its best plan as it goes."""

import json
import signal
import sys
from dataclasses import asdict, replace
from pathlib import Path

from tdvrp.experiment import stamps
from tdvrp.experiment.compiling import load_kernels
from tdvrp.experiment.config.jobs import Job
from tdvrp.experiment.config.profiles import roads_of
from tdvrp.experiment.jobs import certifier
from tdvrp.experiment.stored import store
from tdvrp.experiment.stored.inputs import as_planned
from tdvrp.io.files import parse_json, read_text, write_atomically
from tdvrp.io.plans.starts import drive_start
from tdvrp.io.results import FORMAT_VERSION, routes_from_data, with_ids_of
from tdvrp.model.checker import check
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.plan import Route
from tdvrp.model.profile import Profile
from tdvrp.model.result import Progress
from tdvrp.progress import ProgressLog
from tdvrp.solver.api import run
from tdvrp.solver.request import Host, Request

Plan = tuple[Route, ...]


def request(job: Job, certify: bool = False) -> str:
    """What `work` must find in its file."""
    data = {"job": asdict(job.problem), "attempt": asdict(job.attempt)}
    if certify:
        data["certify"] = {"replaced": job.case.replaced}
    return json.dumps(data, sort_keys=True)


def work(request_file: Path) -> int:
    """Returns the exit code. An interrupted job writes no result, so that it runs again."""
    try:
        return _work(request_file)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2


def _work(request_file: Path) -> int:
    data = parse_json(read_text(request_file), request_file)
    job = store.Problem.from_data(data["job"])
    attempt = replace(store.Attempt(**data["attempt"]), solver=stamps.solver())
    if "certify" in data:
        return certifier.certify(job, attempt, **data["certify"])
    instance, profile = roads_of(job)
    saved = SavedPlan(store.RESULTS / "saved" / f"{job.name}.json", instance)
    try:
        earlier = store.load(job)
    except InputError:
        earlier = None
    stored = with_ids_of(instance, earlier.result).routes if earlier else ()
    again = job.now is not None or job.change_cost != 0
    with as_planned([Path(job.start)] if job.start else [], job.start_file):
        given = drive_start(job.start, instance, profile, job.options, again) if job.start else None
    own = given.verdict.routes if given else ()
    start = _best_start(instance, profile, job.options, saved.routes, stored, own)
    if start:
        source = job.start if start is own else "an earlier plan"
        print(f"Starting from {source}", file=sys.stderr, flush=True)
    load_kernels(parallel=False, fleets=again or bool(instance.further_rules(job.options)))
    signals = _hold_signals()
    log = ProgressLog()

    def on_progress(progress: Progress) -> None:
        if signals:
            signal.raise_signal(signals.pop())
        # Most solves end sooner than a saved plan would be worth its write.
        if progress.elapsed > 1:
            saved.keep(progress.routes)
        log(progress)

    checkpoint = store.checkpoint_file(job)
    request = Request(
        method=job.method,
        lp=job.lp,
        time_limit=attempt.time_limit,
        memory_limit=attempt.memory_limit,
        gap=attempt.gap,
        seed=job.seed,
        threads=attempt.threads,
        start=start,
        given=given,
        now=job.now,
        change_cost=job.change_cost,
        checkpoint=checkpoint,
        checkpoint_is_managed=True,
    )
    result = run(instance, profile, job.options, request, Host(on_progress, catch_signals=True))
    print(result)
    if result.status == "interrupted":
        saved.keep(result.routes)
        return 130
    new = store.Stored(job, result, attempt.solver, resumed=result.statistics.start_routes > 0)
    best = earlier.after(new, attempt) if earlier else new
    if best is not new:
        print(f"The stored result got further, and stays ({best.made_by})")
    store.save(best)
    saved.path.unlink(missing_ok=True)
    if store.is_finished(result):
        checkpoint.unlink(missing_ok=True)
    return 0


def _best_start(instance: Instance, profile: Profile, options: Options, *plans: Plan) -> Plan:
    """A saved plan may be left from a run with other settings, and so worse than the stored one."""

    def cost(plan: Plan) -> tuple[bool, float]:
        verdict = check(instance, plan, profile, **vars(options))
        return not verdict.feasible, verdict.value

    given = [plan for plan in plans if plan]
    return min(given, key=cost) if len(given) > 1 else next(iter(given), ())


def _hold_signals() -> list[int]:
    """Outside the search, only note Ctrl-C and SIGTERM: a second one must not cut a write short."""
    noted: list[int] = []
    for kind in (signal.SIGINT, signal.SIGTERM):
        signal.signal(kind, lambda kind, _: noted.append(kind))
    return noted


class SavedPlan:
    """The best plan of an unfinished job. Unlike the checkpoint, it outlives an edit of the job.

    The solver costs it anew, so a stale one is harmless.
    """

    def __init__(self, path: Path, instance: Instance) -> None:
        self.path = path
        self.routes: Plan = ()
        if not path.exists():
            return
        try:
            routes = routes_from_data(parse_json(read_text(path), path)["routes"])
            known = {node.id for node in instance.nodes[1:]}
            if all(known.issuperset(route.customers) for route in routes):
                self.routes = routes
        except (InputError, KeyError, TypeError) as error:
            print(f"Ignoring the damaged plan in {path}: {error}", file=sys.stderr)

    def keep(self, routes: Plan) -> None:
        if routes and routes != self.routes:
            self.routes = routes
            data = {"format_version": FORMAT_VERSION, "routes": [asdict(r) for r in routes]}
            write_atomically(self.path, json.dumps(data))
