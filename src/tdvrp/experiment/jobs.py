"""From a checked config to cases and solve jobs."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tdvrp.experiment import published, stamps, store
from tdvrp.io.instances import files_of, locate, read
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Backend, Method, Options
from tdvrp.model.profile import Profile

# Given a key of the config, a context that puts its file and line in front of an InputError.
Place = Callable[..., AbstractContextManager[None]]


def profile_of(entry: dict[str, Any]) -> Profile | None:
    """None stands for the instance's own speeds."""
    return Profile(entry["speeds"], entry.get("breaks")) if "speeds" in entry else None


def options_of(config: dict[str, Any]) -> Options:
    return Options(config["objective"], config["idle"], config["rounding"])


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
    lp: Backend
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
    def problem(self) -> store.Problem:
        instance = self.case.instance
        return store.Problem(
            name=self.name,
            source=self.case.source,
            file=self.case.file_digest,
            customers=instance.customers,
            vehicles=instance.vehicles,
            capacity=instance.capacity,
            profile=self.profile,
            options=self.options,
            method=self.method,
            lp=self.lp,
        )

    @property
    def attempt(self) -> store.Attempt:
        return store.Attempt(stamps.solver(), self.time_limit, self.memory_limit)

    def is_due(self) -> bool:
        """Whether it has no result, or one from another solver or stopped by a lower limit."""
        try:
            return not store.load(self.problem).settles(self.attempt)
        except InputError:
            return True


class Experiment:
    """The cases and jobs of a config that `load_config` has made canonical.

    It reads every instance, so that a damaged one is found before any job starts.
    """

    def __init__(self, config: dict[str, Any], place: Place = lambda *_: nullcontext()) -> None:
        self.config = config
        self.options = options_of(config)
        self.profiles = {name: profile_of(entry) for name, entry in config["profiles"].items()}
        self._files: dict[tuple[Any, ...], tuple[Instance, str]] = {}
        cases: dict[str, Case] = {}
        jobs: list[Job] = []
        for k, group in enumerate(config["cases"]):
            with place("cases", k):
                for case in self._cases(group):
                    if cases.setdefault(case.label, case) is not case:
                        customers = case.instance.customers
                        raise InputError(f"{case.name} with {customers} customers is listed twice")
                    jobs += self._jobs(case)
        self.cases = list(cases.values())
        if config["audit"] and self.options == Options():
            jobs += [extra for job in jobs for extra in _audit_jobs(job)]
        self.jobs: dict[str, Job] = {}
        for job in jobs:
            if self.jobs.setdefault(job.name, job).profile != job.profile:
                with place("profiles", job.profile_name):
                    raise InputError(
                        f"the audit needs the profile name {job.profile_name!r} for itself"
                    )

    def _cases(self, group: dict[str, Any]) -> Iterator[Case]:
        fleet = group.get("vehicles"), group.get("capacity")
        for source in group["instances"]:
            path = locate(source)
            if (key := (source, *fleet)) not in self._files:
                whole = read(source, vehicles=fleet[0], capacity=fleet[1])
                self._files[key] = whole, stamps.file_digest(*files_of(source))
            whole, digest = self._files[key]
            name = Path(source).stem
            family = re.match(r"(RC|R|C)[12]", name.upper())
            family_name = group.get("set") or (family[0] if family else name)
            as_solomon = path != Path(source) and fleet == (None, None)
            for customers in group.get("customers") or [whole.customers]:
                try:
                    instance = whole.first(customers)
                except InputError as error:
                    raise InputError(f"{source}: {error}") from None
                yield Case(name, family_name, source, instance, digest, as_solomon)

    def _jobs(self, case: Case) -> Iterator[Job]:
        case.instance.require_grid(self.options)
        settings = [self.config[key] for key in ("lp", "time_limit", "memory_limit")]
        for name, given in self.profiles.items():
            if given is None and case.instance.profile is None:
                raise InputError(f"{case.source} has no speeds of its own for the profile {name!r}")
            profile = case.instance.speeds_for(given)
            for method in self.config["methods"]:
                yield Job(case, name, profile, self.options, method, *settings)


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
