"""A bound for durations from a fixed departure, from a master over the latest customers alone.

Where a vehicle must wait for these, the others fit in for free. Their duals are then all zero,
which the whole master takes hundreds of passes to learn. Any duals give a bound.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.column_generation import Next, generate_columns
from tdvrp.solver.master.cuts import late_routes
from tdvrp.solver.master.cuts.late_routes import LateRoutes
from tdvrp.solver.master.duals import Duals
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.master.rows import visit_counts
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.pricing.subproblems import Subproblems
from tdvrp.solver.routes.batch import Known, Routes
from tdvrp.solver.routes.fleet import Counts, Fleet


class Region(NamedTuple):
    """The plans that a bound is for."""

    counts: Counts
    limits: tuple[Array, ...]
    late: Sequence[LateRoutes] = ()


def is_suited(fleet: Fleet, plan: Routes, parameters: Parameters) -> bool:
    """Whether routes of one type cost the time of their return, and the day is small enough."""
    own, costs = parameters.early_bounds, fleet.types[0].costs
    small = len(plan) <= own.latest_vehicles and parameters.heuristics.is_small(fleet.size - 1)
    timed = len(fleet) == 1 and costs.is_time and costs.counts_the_return
    return own.latest_customers and small and timed


def latest_customer_bounds(
    fleet: Fleet,
    region: Region,
    plan: Routes,
    backend: Factory,
    parameters: Parameters,
    budget: Budget,
) -> Iterator[float]:
    """The bound of each pass, as ever more customers get a row."""
    vehicle_type, own = fleet.types[0], parameters.early_bounds
    roads = vehicle_type.roads
    late = 1 + np.flatnonzero(
        roads.opens[1:] > own.late_window * (plan.costs.max() - roads.rates.fixed)
    )
    if not len(late):
        return
    home = roads.opens + roads.service + vehicle_type.quickest[:, 0]
    late = late[np.argsort(-home[late], kind="stable")]
    pricing = Subproblems(fleet, parameters.pricing, budget).within(region.limits)
    end = budget.work + own.latest_work
    for count in sorted({min(count, len(late)) for count in own.latest_rows}):
        pricing.pricers[0].memory.never_forget(late[:count])
        master = _RelaxedMaster(
            fleet, region, late[:count], plan, pricing.stages - 1, backend, budget
        )
        for iteration in generate_columns(master, pricing, budget):
            if not iteration.before_exact_pass:
                yield iteration.bound
                if budget.work > end:
                    return


class _RelaxedMaster:
    """Its rows ask for the fewest vehicles, for these customers, and for the region's late routes.

    One artificial column meets them all, at more than the plan's cost. It prices only one stage.
    """

    duals: Duals
    threshold = 0.0

    def __init__(
        self,
        fleet: Fleet,
        region: Region,
        customers: Array,
        plan: Routes,
        stage: int,
        backend: Factory,
        budget: Budget,
    ) -> None:
        self.counts, self._fleet, self._stage, self._budget = region.counts, fleet, stage, budget
        self._nodes = np.append(0, customers)
        self._thresholds = np.array([row.cost for row in region.late])
        self._signs = np.array([1 if row.at_least else -1 for row in region.late])
        late = self._signs * [row.routes for row in region.late]
        self._sides = sides = np.concatenate([self.counts[0][:1], np.ones(len(customers)), late])
        self._program, self._known = backend(budget), Known(by_cost=True)
        self._program.add_rows(sides, np.full(len(sides), np.inf), np.zeros((len(sides), 0)))
        cost = 2 * plan.costs.sum() / fleet.cost_unit
        self._program.add_columns(np.array([cost]), sides.clip(0)[None])
        self._new = self._known.admit(plan[plan.within(region.limits[0][0] > -np.inf)])

    @property
    def objective(self) -> float:
        return self.duals.objective

    def solve(self) -> int:
        routes, size, unit = self._new, self._fleet.size, self._fleet.cost_unit
        visits = visit_counts(routes, size)[:, self._nodes]
        late = late_routes.coefficients(self._thresholds, routes.costs) * self._signs
        with self._budget.timing("master"):
            self._program.add_columns(routes.costs / unit, np.hstack([visits, late]))
            rows = unit * self._program.solve(True).duals.clip(0)
        nodes = np.zeros(size)
        nodes[self._nodes], on_late = np.split(rows, [len(self._nodes)])
        duals = Duals.on_arcs(-0.5 * (nodes[:, None] + nodes), rows @ self._sides)
        self.duals = duals._replace(thresholds=self._thresholds, late=on_late * self._signs)
        return self._stage

    def learn(self, routes: Routes, bound: float, stage: int, work: float) -> Next:
        self._new = self._known.admit(routes)
        return Next.SOLVE_MASTER if self._new else Next.STOP
