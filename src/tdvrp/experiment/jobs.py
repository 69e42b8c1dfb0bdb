"""From a checked config to cases and solve jobs."""

import json
import re
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from tdvrp.experiment import published, stamps
from tdvrp.io.files import parse_json, read_text
from tdvrp.io.instances import locate, read
from tdvrp.io.results import from_data
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Method, Options
from tdvrp.model.profile import Profile
from tdvrp.model.result import FINISHED, Result

RESULTS = Path("results")


def profile_of(entry: dict[str, Any]) -> Profile | None:
    """None stands for the instance's own speeds."""
    return Profile(entry["speeds"], entry.get("breaks")) if "speeds" in entry else None


def result_file(job: str) -> Path:
    return RESULTS / "solves" / f"{job}.json"


def _slug(name: str, usual: str) -> str:
    """A name that is safe in a path, and distinct even where letter case is ignored."""
    if re.fullmatch(usual, name):
        return name
    return re.sub(r"[^A-Za-z0-9_]+", "_", name)[:30] + "-" + stamps.digest(name.encode())[:6]


@dataclass(frozen=True, eq=False)
class Case:
    """An instance with a number of customers."""

    name: str
    family: str
    source: str
    instance: Instance
    file_digest: str
    as_solomon: bool  # one of Solomon's own, with his fleet

    @property
    def set_key(self) -> published.SetKey:
        return self.family, self.instance.customers

    @property
    def in_paper(self) -> bool:
        return self.as_solomon and self.name in published.CASES.get(self.set_key, ())

    @property
    def label(self) -> str:
        return f"{self.name}/{self.instance.customers}"


@dataclass(frozen=True)
class Job:
    """One solve. `for_audit` marks those that only the audit reads."""

    case: Case
    profile_name: str
    profile: Profile
    options: Options
    method: Method
    lp: str
    time_limit: float
    memory_limit: float
    for_audit: bool = False

    @cached_property
    def name(self) -> str:
        case = f"{_slug(self.case.name, '[A-Z0-9_]{1,40}')}-{self.case.instance.customers}"
        profile = _slug(self.profile_name, r"[a-z0-9_][a-z0-9_.-]{0,39}")
        return f"{case}.{profile}.{self.method}.{self.options.idle}"

    @property
    def label(self) -> str:
        idle = "" if self.options.idle == "never" else f", idle {self.options.idle}"
        method = "" if self.method == "exact" else ", the paper's method"
        return f"{self.case.label} ({self.profile_name}{idle}{method})"

    @property
    def result_file(self) -> Path:
        return result_file(self.name)

    def problem(self) -> dict[str, Any]:
        """All that the result depends on, but for the limits."""
        instance = self.case.instance
        return {
            "name": self.name,
            "source": self.case.source,
            "file": self.case.file_digest,
            "customers": instance.customers,
            "vehicles": instance.vehicles,
            "capacity": instance.capacity,
            "profile": json.loads(json.dumps(asdict(self.profile))),
            "options": asdict(self.options),
            "method": self.method,
            "lp": self.lp,
            "solver": stamps.solver(),
        }

    def stored(self) -> Result:
        """The result on disk. Raises InputError if there is none that answers this job."""
        path = self.result_file
        if not path.exists():
            raise InputError(f"no result; see {RESULTS}/logs/{self.name}.log if it was started")
        data = parse_json(read_text(path), path)
        if data.get("job") != self.problem():
            raise InputError(f"{path} is from other settings or another solver")
        return from_data(data, path)

    def request(self) -> str:
        """What the worker is told, as canonical JSON: the job runs again when this changes.

        So it keeps the limits of a stored result unless the one that stopped it has been raised.
        """
        limits = self.time_limit, self.memory_limit
        try:
            result = self.stored()
            old = result.inputs.time_limit or 0.0, result.inputs.memory_limit or 0.0
            which = 0 if result.status == "time_limit" else 1
            if result.status in FINISHED or limits[which] <= old[which]:
                limits = old
        except InputError:
            pass
        return json.dumps({"job": self.problem(), "limits": limits}, sort_keys=True)


class Experiment:
    """The cases and jobs of a config that `load_config` has made canonical."""

    def __init__(self, config: dict[str, Any]) -> None:
        self.config = config
        self.options = Options(config["objective"], config["idle"], config["rounding"])
        self.profiles = {name: profile_of(entry) for name, entry in config["profiles"].items()}
        self.cases = _cases(config["cases"])
        jobs = [
            self._job(case, name, method)
            for case in self.cases
            for name in self.profiles
            for method in config["methods"]
        ]
        if config["audit"] and self.options == Options():
            jobs += [extra for job in jobs for extra in _audit_jobs(job)]
        self.jobs: dict[str, Job] = {}
        for job in jobs:
            if self.jobs.setdefault(job.name, job).profile != job.profile:
                raise InputError(
                    f"the audit needs the profile name {job.profile_name!r} for itself"
                )

    def _job(self, case: Case, name: str, method: Method) -> Job:
        if self.profiles[name] is None and case.instance.profile is None:
            raise InputError(f"{case.source} has no speeds of its own for the profile {name!r}")
        case.instance.require_grid(self.options)
        profile = case.instance.speeds_for(self.profiles[name])
        settings = (self.config[key] for key in ("lp", "time_limit", "memory_limit"))
        return Job(case, name, profile, self.options, method, *settings)


def _audit_jobs(job: Job) -> list[Job]:
    name = published.paper_profile(job.profile)
    if job.method != "exact" or not job.case.in_paper or name not in ("wide", "narrow"):
        return []
    job, idling = replace(job, for_audit=True), Options(idle="customers")
    jobs = [replace(job, options=idling)]
    if name == "narrow":
        fast = replace(
            job, profile_name=published.FAST_EVENING_NAME, profile=published.FAST_EVENING
        )
        jobs += [fast, replace(fast, options=idling)]
    return jobs


@cache
def _read(source: str, file_digest: str, vehicles: int | None, capacity: float | None) -> Instance:
    return read(source, vehicles=vehicles, capacity=capacity)


def _cases(groups: list[dict[str, Any]]) -> list[Case]:
    cases: dict[str, Case] = {}
    for group in groups:
        fleet = group.get("vehicles"), group.get("capacity")
        for source in group["instances"]:
            path = locate(source)
            try:
                with path.open("rb") as file:
                    digest = stamps.file_digest(file)
            except OSError as error:
                raise InputError(f"{path}: cannot be read: {error.strerror}") from None
            whole = _read(source, digest, *fleet)
            name = Path(source).stem
            family = re.match(r"(RC|R|C)[12]", name.upper())
            as_solomon = path != Path(source) and fleet == (None, None)
            for customers in group.get("customers") or [whole.customers]:
                try:
                    instance = whole.first(customers)
                except InputError as error:
                    raise InputError(f"{source}: {error}") from None
                family_name = group.get("set") or (family[0] if family else name)
                case = Case(name, family_name, source, instance, digest, as_solomon)
                if cases.setdefault(case.label, case) is not case:
                    raise InputError(f"{name} with {customers} customers is listed twice")
    return list(cases.values())
