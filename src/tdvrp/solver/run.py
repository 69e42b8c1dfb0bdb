"""One solve from start to finish: the search, its progress, and the checked result."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from platform import python_version

import numpy as np

from tdvrp.model.checker import Verdict, check
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.plan import Itinerary, Route
from tdvrp.model.result import Inputs, Progress, Result, Seconds, Status, Ties
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import best_times, priced
from tdvrp.solver.routes.incumbent import TOLERANCE
from tdvrp.solver.routes.infeasibility import why_unservable
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.exact import ExactMethod
from tdvrp.solver.search.method import Maker, Outcome, Plan
from tdvrp.solver.search.paper import PaperMethod
from tdvrp.solver.settings import Settings
from tdvrp.solver.travel.roads import TICKS

PROGRESS_SECONDS = 0.25
METHODS: dict[str, Maker] = {"exact": ExactMethod, "paper": PaperMethod}


class Run:
    def __init__(
        self,
        instance: Instance,
        inputs: Inputs,
        backend: Factory,
        settings: Settings,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.budget = Budget(inputs.time_limit, inputs.memory_limit)
        self._instance = instance
        self._inputs = inputs
        self._on_progress = on_progress
        self._next_progress = 0.0
        options = Options(inputs.objective, inputs.idle, inputs.rounding)
        self._network = Network.build(instance, inputs.profile, options)
        self._method = METHODS[inputs.method](self._network, backend, settings, self.budget)
        self._checked: tuple[Routes, Verdict] | None = None
        self.budget.heartbeat = self._report

    def solve(self, start: Sequence[Route] = ()) -> Result:
        if reason := why_unservable(self._instance, self._network):
            return self._result(Outcome("infeasible"), reason)
        position = {node.id: k for k, node in enumerate(self._instance.nodes)}
        stops = pad([position[customer] for customer in route.customers] for route in start)
        stopped: Status | None = None
        try:
            self._method.search(priced(self._network, stops))
        except Stopped as stop:
            stopped = stop.status
        except MemoryError:
            stopped = "memory_limit"
        outcome = self._method.outcome(stopped)
        if outcome.status == "infeasible":
            reason = f"no plan serves everybody with a fleet of {self._instance.vehicles}"
        return self._result(outcome, reason)

    def _lower_bound(self) -> float | None:
        bound = self._method.bound
        if not 0 < bound < np.inf:
            return None
        return float(np.ceil(bound - TOLERANCE) if self._network.roads.truncate else bound) / TICKS

    def _verdict(self) -> Verdict | None:
        """The best plan as the independent checker drives it."""
        if (plan := self._method.plan) is None:
            return None
        if self._checked is None or self._checked[0] is not plan.routes:
            inputs, value = self._inputs, float(plan.routes.costs.sum())
            verdict = check(
                self._instance,
                self._itineraries(plan),
                inputs.profile,
                objective=inputs.objective,
                idle=plan.idle or inputs.idle,
                rounding=inputs.rounding,
            )
            error = abs(verdict.value * TICKS - value)
            if verdict.violations or error > TOLERANCE + 1e-9 * value:
                raise RuntimeError(
                    f"internal error: the solver's plan of cost {value / TICKS} costs "
                    f"{verdict.value} by the checker, with the faults {verdict.violations}"
                )
            self._checked = plan.routes, verdict
        return self._checked[1]

    def _itineraries(self, plan: Plan) -> list[Itinerary]:
        itineraries = []
        for k, path in sorted(enumerate(plan.routes.paths()), key=lambda entry: entry[1]):
            customers = tuple(self._instance.nodes[stop].id for stop in path)
            departure, starts = float(self._instance.depot.ready), None
            if plan.starts is not None:
                starts = tuple((plan.starts[k, : len(path)] / TICKS).tolist())
            elif self._network.timed:
                departure, *chosen = (best_times(self._network, path) / TICKS).tolist()
                starts = None if self._network.roads.duration else tuple(chosen)
            itineraries.append(Itinerary(customers, departure, starts))
        return itineraries

    def _report(self) -> None:
        elapsed = self.budget.elapsed
        if self._on_progress is None or elapsed < self._next_progress:
            return
        self._next_progress = elapsed + PROGRESS_SECONDS
        verdict = self._verdict()
        value, routes = (verdict.value, verdict.routes) if verdict else (None, ())
        nodes = self.budget.statistics.nodes
        self._on_progress(Progress(elapsed, nodes, self._lower_bound(), value, routes))

    def _result(self, outcome: Outcome, reason: str | None = None) -> Result:
        verdict, status, budget = self._verdict(), outcome.status, self.budget
        ties = None
        if verdict and outcome.greatest_waiting is not None:
            greatest = max(verdict.waiting, round(outcome.greatest_waiting / TICKS, 9))
            ties = Ties(verdict.waiting, greatest, outcome.ties_proven, outcome.ties_proven)
        bound = None if status == "infeasible" else self._lower_bound()
        if verdict and bound is not None:
            bound = min(bound, verdict.value)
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
        )


@cache
def _versions() -> dict[str, str]:
    packages = ("tdvrp", "numpy", "numba", "highspy", "gurobipy")
    return {"python": python_version(), **{name: version(name) for name in packages}}
