"""How a solve is to be made, beside its instance and its model, and what is refused."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path

from tdvrp.io.files import file_identity
from tdvrp.io.plans.starts import Earlier
from tdvrp.model.errors import InputError
from tdvrp.model.fleet import kinds_of
from tdvrp.model.instance import Instance
from tdvrp.model.limits import MAX_ARCS_OF_KINDS, MAX_CERTIFIED, MAX_THREADS, MAX_VEHICLE_COST
from tdvrp.model.options import Backend, Method, Options, require_choice
from tdvrp.model.plan import Route
from tdvrp.model.result import Progress
from tdvrp.solver.parameters import Parameters


@dataclass(frozen=True, kw_only=True)
class Request:
    method: Method = "exact"
    lp: Backend = "auto"
    time_limit: float | None = None  # in seconds
    memory_limit: float | None = None  # in MB
    gap: float | None = None
    seed: int = 0
    threads: int = 1
    start: Sequence[Route] = ()  # it only guides the search
    # The user's own start. It guides the search if there is no other, and stands if that ends
    # with a worse plan.
    given: Earlier | None = None
    now: float | None = None  # what the user's start has driven by then stays as it is
    change_cost: float = 0.0  # for each of its stops that goes to another vehicle
    certificate: Path | None = None
    checkpoint: Path | None = None
    # The pipeline's is: the time limit then covers all runs, and a finished search is not saved.
    checkpoint_is_managed: bool = False
    replaced: Sequence[str] = ()  # what the user has changed in the instance's file
    parameters: Parameters = field(default_factory=Parameters)

    @property
    def plans_again(self) -> bool:
        return self.now is not None or self.change_cost != 0

    def checked(self, instance: Instance, options: Options) -> "Request":
        """The same in plain numbers. Raises InputError."""
        require_method(self.method, options)
        require_solvable(instance, self.method, options)
        require_choice("lp", self.lp, Backend)
        if self.gap is not None:
            require_gap(self.method, self.certificate is not None)
        if self.certificate:
            require_certifiable(instance, self.method, options)
        if (
            self.checkpoint
            and self.certificate
            and file_identity(self.checkpoint) == file_identity(self.certificate)
        ):
            raise InputError(f"{self.checkpoint}: the certificate would overwrite the checkpoint")
        if self.plans_again:
            facts = self.given is not None, self.method, self.certificate is not None
            require_replanning(self.change_cost, *facts)
        return replace(
            self,
            seed=_whole("seed", self.seed, 0, 2**32 - 1),
            threads=_whole("number of threads", self.threads, 1, MAX_THREADS),
            time_limit=_limit("time", self.time_limit),
            memory_limit=_limit("memory", self.memory_limit),
        )


@dataclass(frozen=True)
class Host:
    """What the calling program wants to hear of, and whether Ctrl-C gives a result."""

    on_progress: Callable[[Progress], None] | None = None
    on_compile: Callable[[], None] | None = None
    on_begin: Callable[[], None] | None = None  # after the last refusal
    catch_signals: bool = False


def require_gap(method: Method, certified: bool) -> None:
    if method != "exact":
        raise InputError(f"method {method!r} has no lower bound, so it cannot stop at a gap")
    if certified:
        raise InputError(
            "a certificate comes from a second search, which a gap would not let begin; "
            "give a time limit instead, and the certificate proves the bound that was reached"
        )


def require_replanning(
    change_cost: object, has_start: bool, method: Method, certified: bool
) -> None:
    if isinstance(change_cost, bool) or not (
        isinstance(change_cost, Real) and 0 <= float(change_cost) <= MAX_VEHICLE_COST
    ):
        raise InputError(f"the change cost must be 0 to {MAX_VEHICLE_COST:,}, not {change_cost!r}")
    if not has_start:
        raise InputError("--now and --change-cost need --start, the plan that is being changed")
    if method == "paper" or certified:
        what = "a certificate" if certified else "method 'paper'"
        raise InputError(
            f"{what} cannot cover a day that is planned again with --now or --change-cost"
        )


def require_solvable(instance: Instance, method: Method, options: Options) -> None:
    if method == "paper" and (rules := instance.further_rules(options)):
        raise InputError(
            f"method 'paper' is for the paper's problem, which does not have {', '.join(rules)}; "
            "use method 'exact' or 'heuristic'"
        )
    if (kinds := len(kinds_of(instance.rows))) * instance.customers**2 > MAX_ARCS_OF_KINDS:
        raise InputError(
            f"{instance.name}: {kinds} kinds of vehicle, but with {instance.customers:,} customers "
            f"the limit is {MAX_ARCS_OF_KINDS // instance.customers**2}; merge similar kinds"
        )


def require_certifiable(instance: Instance, method: Method, options: Options) -> None:
    if rules := instance.further_rules(options):
        raise InputError(f"a certificate cannot cover {', '.join(rules)}")
    if (method, options.idle, options.rounding) != ("exact", "never", "truncate"):
        raise InputError(
            "a certificate needs method 'exact', idle 'never' and rounding 'truncate', where all "
            f"is whole tenths; this has {method!r}, {options.idle!r} and {options.rounding!r}"
        )
    if instance.customers > MAX_CERTIFIED:
        raise InputError(f"a certificate is for at most {MAX_CERTIFIED} customers")


def require_method(method: Method, options: Options) -> None:
    require_choice("method", method, Method)
    if method == "paper" and options.idle != "never":
        raise InputError("method 'paper' has no choice of idling: leave idle at 'never'")


def _whole(what: str, value: int, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(
            f"the {what} must be a whole number from {least} to {most:,}, not {value!r}"
        )
    return int(value)


def _limit(what: str, value: float | None) -> float | None:
    if value is None or value == math.inf:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not value > 0:
        raise InputError(f"the {what} limit must be a positive number, not {value!r}")
    return float(value)
