"""One solve from start to finish: the search, its progress, and the checked result."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from platform import python_version

import numpy as np

from tdvrp.model.checker import Verdict
from tdvrp.model.inputs import Inputs
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.plan import Route
from tdvrp.model.result import (
    PROVEN,
    Progress,
    Result,
    Seconds,
    Statistics,
    Status,
    Ties,
    relative_gap,
)
from tdvrp.solver import precision
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.checkpoints.checkpoint import Checkpoint
from tdvrp.solver.diagnosis import diagnosis
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.methods.certified import CertifiedMethod, Proof
from tdvrp.solver.methods.exact import ExactMethod
from tdvrp.solver.methods.fleet_size import plan_with_few_vehicles
from tdvrp.solver.methods.heuristic import HeuristicMethod
from tdvrp.solver.methods.method import Maker, Outcome, Task
from tdvrp.solver.methods.paper import PaperMethod
from tdvrp.solver.numbering import from_ids, to_ids
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.precision import TICKS
from tdvrp.solver.referee import Disputed, Referee
from tdvrp.solver.resumable import State
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.building import fleet_of
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.infeasibility import why_infeasible

log = logging.getLogger(__name__)

PROGRESS_SECONDS = 0.25
METHODS: dict[str, Maker] = {
    "exact": ExactMethod,
    "heuristic": HeuristicMethod,
    "paper": PaperMethod,
}


class Run:
    def __init__(
        self,
        instance: Instance,
        inputs: Inputs,
        backend: Factory,
        parameters: Parameters,
        on_progress: Callable[[Progress], None] | None = None,
        certified: bool = False,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.budget = Budget(inputs.time_limit, inputs.memory_limit)
        self._instance = instance
        self._inputs = inputs
        self._certified, self._checkpoint = certified, checkpoint
        self._on_progress = on_progress
        self._next_progress = 0.0
        self._in_callback = False
        options = Options(inputs.objective, inputs.idle, inputs.rounding, inputs.vehicle_cost)
        fleet = fleet_of(instance, inputs.profile, options)
        fleet = fleet.with_each(partial(replace, exact_ticks=parameters.pricing.exact_ticks))
        self._options, self._unit = options, TICKS * fleet.scale  # of cost
        if instance.further_rules(options):
            parameters = replace(parameters, ties=False)
        self._task = Task(fleet, backend, parameters, self.budget, inputs.seed, inputs.threads)
        self._referee = Referee(instance, inputs.profile, options, fleet)
        method = CertifiedMethod if certified else METHODS[inputs.method]
        self._make = partial(method, self._task)
        self._method = self._make(None)
        self._verdict: Verdict | None = None
        if checkpoint and checkpoint.earlier:
            self._restore(checkpoint.earlier, checkpoint.managed)
        self.budget.heartbeat = self._beat

    def solve(self, start: Sequence[Route] = ()) -> Result:
        reason = None
        with suppress(Stopped):  # the search then stops too, at its first chance
            reason = why_infeasible(self._instance, self._task.fleet, self.budget)
        if reason and not self._certified:
            return self._result(Outcome("infeasible"), reason)
        first = self._better_start(start)
        if self.budget.statistics.runs == 1:
            self.budget.statistics.start_routes = len(first)
        try:
            outcome = self._search(first)
        except Disputed:
            log.info("The checker disputes a plan. Searching again, with every plan put to it.")
            self._begin_with_judge()
            outcome = self._search(
                from_ids(self._instance, self._verdict.routes) if self._verdict else first
            )
        self._save(finished=outcome.status in PROVEN)
        if reason:
            outcome = Outcome("infeasible")
        elif outcome.status == "infeasible":
            reason = self._cause()
        return self._result(outcome, reason)

    def proof(self) -> Proof:
        assert isinstance(self._method, CertifiedMethod)
        return self._method.proof()

    def _begin_with_judge(self) -> None:
        self._method = self._make(partial(self._referee.judge, budget=self.budget))
        self._referee.judging = True

    def _restore(self, state: State, limit_is_total: bool) -> None:
        self.budget.restore(state["budget"], limit_is_total)
        self._referee.restore(state["referee"])
        if self._referee.judging:
            self._begin_with_judge()
        self._method.restore(state["method"])

    def _save(self, finished: bool = False) -> None:
        checkpoint, plan = self._checkpoint, self._method.plan
        if checkpoint is None or (finished and checkpoint.managed):
            return
        state = {
            "budget": self.budget.state(),
            "referee": self._referee.state(),
            "method": self._method.state(),
        }
        routes = self._task.fleet.driven(plan.routes) if plan else Routes.none()
        checkpoint.save(to_ids(self._instance, routes), state, self.budget.elapsed)

    def _better_start(self, start: Sequence[Route]) -> Routes:
        """The one that was given, or the checkpoint's plan."""
        given, fleet = from_ids(self._instance, start), self._task.fleet
        if not (self._checkpoint and self._checkpoint.routes):
            return given
        best, saved = Incumbent(fleet), from_ids(self._instance, self._checkpoint.routes)
        best.consider(saved)
        best.consider(given)
        return fleet.driven(best.plan) if best.plan else given or saved

    def _cause(self) -> str:
        """Further searches look for it, which the result does not count."""
        statistics, self.budget.heartbeat = replace(self.budget.statistics), lambda: None
        if self._instance.further_rules(replace(self._options, objective="travel")):
            cause = diagnosis(self._instance, self._inputs.profile, self._options, self._task)
        else:
            cause = self._fleet_needed()
        self.budget.statistics = statistics
        return cause

    def _fleet_needed(self) -> str:
        if self._instance.vehicles >= self._instance.customers:
            return "no plan serves everybody with any fleet: some stops need the same way in or out"
        reason = f"no plan serves everybody with a fleet of {self._instance.vehicles}"
        plan = plan_with_few_vehicles(self._task)
        if plan is not None and self._referee.drivable(plan):
            reason += f"; a fleet of {len(plan)} would do"
        return reason

    def _search(self, start: Routes) -> Outcome:
        stopped: Status | None = None
        try:
            self._pursue(start)
            self._check(self.budget)
        except (Stopped, MemoryError) as stop:
            if self._in_callback:
                raise
            stopped = stop.status if isinstance(stop, Stopped) else "memory_limit"
            self._check(None)
        outcome = self._method.outcome(stopped)
        # The proof is of the solver's cost, which the times that were found may not attain.
        if outcome.status == "optimal" and self._verdict:
            value = self._verdict.value * self._unit
            if value - self._bound > 2 * precision.proof(value):
                return Outcome(stopped or "unproven")
        return outcome

    def _pursue(self, start: Routes) -> None:
        gap = self._inputs.gap
        self.budget.goal = None if gap is None else partial(self._within, gap)
        try:
            self._method.search(start)
        finally:
            self.budget.goal = None

    def _within(self, gap: float) -> bool:
        """Whether the figures that would be reported now are this close."""
        plan = self._method.plan
        if plan is None:
            return False
        # The solver's own cost spares the checker all but the last of these calls.
        cost = float(plan.routes.costs.sum())
        if self._bound < (1 - gap) * cost - precision.proof(cost):
            return False
        goal, self.budget.goal = self.budget.goal, None
        self._check(self.budget)
        self.budget.goal = goal
        reached = relative_gap(self._verdict.value if self._verdict else None, self._lower_bound())
        return reached is not None and reached <= gap

    def _check(self, budget: Budget | None) -> None:
        if plan := self._method.plan:
            self._verdict = self._referee.verdict(plan, budget)

    @property
    def _bound(self) -> float:
        bound = min(self._method.bound, self._referee.doubt)
        if self._task.fleet.whole_ticks and np.isfinite(bound):
            return float(np.ceil(bound - precision.proof(bound)))
        return bound

    def _lower_bound(self) -> float | None:
        if not 0 < self._bound < np.inf:
            return None
        return min(self._bound / self._unit, self._verdict.value if self._verdict else np.inf)

    def _beat(self) -> None:
        if self._checkpoint and self._checkpoint.is_due(self.budget.elapsed):
            self._save()
        self._report()

    def _report(self) -> None:
        if self._on_progress is None or self.budget.elapsed < self._next_progress:
            return
        self._check(None)
        elapsed, verdict = self.budget.elapsed, self._verdict
        self._next_progress = elapsed + PROGRESS_SECONDS
        value, routes = (verdict.value, verdict.routes) if verdict else (None, ())
        nodes = self.budget.statistics.nodes
        progress = Progress(elapsed, nodes, self._lower_bound(), value, routes)
        self._in_callback = True
        try:
            with self.budget.uncounted():
                self._on_progress(progress)
        except BaseException:  # that is how a program stops a solve
            self._save()
            raise
        self._in_callback = False

    def _result(self, outcome: Outcome, reason: str | None = None) -> Result:
        verdict, status, budget = self._verdict, outcome.status, self.budget
        ties = None
        if verdict and outcome.greatest_waiting is not None:
            greatest = max(verdict.waiting, round(outcome.greatest_waiting / TICKS, 9))
            ties = Ties(verdict.waiting, greatest, outcome.ties_proven, outcome.ties_proven)
        bound = None if status == "infeasible" else self._lower_bound()
        parts = (budget.seconds[part] for part in ("master", "pricing", "cuts"))
        return Result(
            status=status,
            value=verdict.value if verdict else None,
            lower_bound=verdict.value if verdict and status == "optimal" else bound,
            travel=verdict.travel if verdict else None,
            waiting=verdict.waiting if verdict else None,
            service=verdict.service if verdict else None,
            total=verdict.total if verdict else None,
            routes=verdict.routes if verdict else (),
            ties=ties,
            reason=reason,
            seconds=Seconds(budget.cpu_time, *parts),
            inputs=self._inputs,
            statistics=budget.statistics,
            versions=dict(_versions()),
            unserved=verdict.unserved if verdict else (),
            parts=verdict.parts if verdict else {},
        )


def not_begun(inputs: Inputs, reason: str) -> Result:
    """The result of a solve for which there is too little memory."""
    return Result(
        status="memory_limit",
        value=None,
        lower_bound=None,
        travel=None,
        waiting=None,
        service=None,
        total=None,
        routes=(),
        ties=None,
        reason=reason,
        seconds=Seconds(0.0, 0.0, 0.0, 0.0),
        inputs=inputs,
        statistics=Statistics(),
        versions=dict(_versions()),
    )


@cache
def _versions() -> dict[str, str]:
    versions = {"python": python_version()}
    for name in ("tdvrp", "numpy", "numba", "highspy", "gurobipy"):
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
