"""One solve from start to finish: the search, its progress, and the checked result."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from platform import python_version
from typing import Any

import numpy as np

from tdvrp.model.checker import Verdict, check
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.plan import Itinerary, Route
from tdvrp.model.result import Inputs, Progress, Result, Seconds, Status, Ties
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.exact import ExactSearch
from tdvrp.solver.heuristic.primal import Primal
from tdvrp.solver.incumbent import TOLERANCE, Incumbent
from tdvrp.solver.lp import Factory
from tdvrp.solver.network import Network, why_unservable
from tdvrp.solver.paper import PaperIncumbent, PaperSearch
from tdvrp.solver.roads import TICKS
from tdvrp.solver.routes import Routes, best_times, pad, priced
from tdvrp.solver.settings import Settings
from tdvrp.solver.tree import Tree

PROGRESS_SECONDS = 0.25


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
        self._backend = backend
        self._settings = settings
        self._on_progress = on_progress
        self._next_progress = 0.0
        self._paper = inputs.method == "paper"
        options = Options(inputs.objective, inputs.idle, inputs.rounding)
        self._network = Network.build(instance, inputs.profile, options)
        if settings.drop_load and not self._paper:
            self._network = self._network.without_spare_capacity()
        ties = settings.ties and inputs.objective == "travel" and inputs.idle == "never"
        self._incumbent = Incumbent(self._network, ties and not self._paper)
        self._published = PaperIncumbent(self._network)
        self._tree: Tree[Any] | None = None
        self._checked: tuple[Routes, Verdict] | None = None
        self.budget.heartbeat = self._report

    def solve(self, start: Sequence[Route] = ()) -> Result:
        if reason := why_unservable(self._instance, self._network):
            return self._result("infeasible", reason)
        position = {node.id: k for k, node in enumerate(self._instance.nodes)}
        stops = pad([position[customer] for customer in route.customers] for route in start)
        self._incumbent.offer(priced(self._network, stops))
        try:
            self._search()
        except Stopped as stop:
            return self._stopped(stop.status)
        except MemoryError:
            return self._stopped("memory_limit")
        if self._paper:
            return self._result("unproven")
        if self._incumbent.plan is None:
            fleet = self._instance.vehicles
            return self._result("infeasible", f"no plan serves everybody with a fleet of {fleet}")
        return self._result("optimal")

    def _search(self) -> None:
        network, budget = self._network, self.budget
        if self._paper:
            # This plan is only a fallback at a limit. The published search never sees it.
            Primal(network, self._incumbent, budget).first()
            paper = PaperSearch(network, self._published, self._backend, budget)
            self._tree = Tree(paper.root(), paper.expand, lambda: self._published.cutoff)
        else:
            exact = ExactSearch(network, self._incumbent, self._backend, self._settings, budget)
            self._tree = Tree(exact.root, exact.expand, lambda: self._incumbent.cutoff)
        self._tree.search()
        if self._published.plan is not None:
            self._incumbent = self._published

    def _stopped(self, status: Status) -> Result:
        self._incumbent.ties_complete = False
        bound = self._tree.bound if self._tree and not self._paper else -np.inf
        proven = self._incumbent.plan is not None and bound > self._incumbent.improving
        return self._result("optimal" if proven and status != "interrupted" else status)

    def _lower_bound(self) -> float | None:
        if self._tree is None or self._paper or self._tree.bound <= 0:
            return None
        bound = min(self._tree.bound, self._incumbent.value)
        if self._network.roads.truncate:
            bound = np.ceil(bound - TOLERANCE)
        return float(bound) / TICKS if np.isfinite(bound) else None

    def _verdict(self) -> Verdict | None:
        """The best plan as the independent checker drives it."""
        best = min(self._published, self._incumbent, key=lambda incumbent: incumbent.value)
        if self._incumbent is self._published:
            best = self._published
        if best.plan is None:
            return None
        if self._checked is None or self._checked[0] is not best.plan:
            inputs = self._inputs
            verdict = check(
                self._instance,
                self._itineraries(best.plan, best is self._published),
                inputs.profile,
                objective=inputs.objective,
                idle="customers" if self._paper else inputs.idle,
                rounding=inputs.rounding,
            )
            error = abs(verdict.value * TICKS - best.value)
            if verdict.violations or error > TOLERANCE + 1e-9 * best.value:
                raise RuntimeError(
                    f"internal error: the solver's plan of cost {best.value / TICKS} costs "
                    f"{verdict.value} by the checker, with the faults {verdict.violations}"
                )
            self._checked = best.plan, verdict
        return self._checked[1]

    def _itineraries(self, plan: Routes, published: bool) -> list[Itinerary]:
        itineraries = []
        for k, path in sorted(enumerate(plan.paths()), key=lambda entry: entry[1]):
            customers = tuple(self._instance.nodes[stop].id for stop in path)
            departure = starts = None
            if published and self._published.starts is not None:
                starts = tuple((self._published.starts[k, : len(path)] / TICKS).tolist())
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

    def _result(self, status: Status, reason: str | None = None) -> Result:
        verdict, incumbent, budget = self._verdict(), self._incumbent, self.budget
        ties = None
        if verdict and incumbent.ties and status == "optimal":
            greatest = max(verdict.waiting, round(incumbent.greatest_waiting / TICKS, 9))
            ties = Ties(verdict.waiting, greatest, incumbent.ties_complete, incumbent.ties_complete)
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
