"""Interior-point stabilisation (Gondzio et al. 2013), which nears the optimum in few passes.

The duals are kept a distance below the optimum of the routes at hand. That distance follows what
pricing says is still missing, down to a small part of the gap. No proof needs more of this than
the bounds of exact passes, which hold for any duals.
"""

from collections.abc import Callable

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master.column_generation import Next
from tdvrp.solver.master.duals import Duals
from tdvrp.solver.master.interior_master import InteriorMaster
from tdvrp.solver.master.stages import StageSchedule
from tdvrp.solver.parameters.master import InteriorPoint
from tdvrp.solver.routes.batch import Routes


class InteriorDuals:
    """It starts `distance` below the optimum, and divides its tolerances by `refinement`."""

    duals: Duals

    def __init__(
        self,
        master: InteriorMaster,
        schedule: StageSchedule,
        cutoff: Callable[[], float],
        parameters: InteriorPoint,
        budget: Budget,
        leg: float,
        distance: float,
        refinement: float,
    ) -> None:
        self.counts, self.threshold = master.counts, 0.0
        self._master, self._schedule, self._cutoff = master, schedule, cutoff
        self._parameters, self._budget, self._leg = parameters, budget, leg
        self._refinement = refinement
        self._widest = parameters.first_distance * master.size * leg
        self._distance = float(np.clip(distance, parameters.finest * leg, self._widest))
        self._step = parameters.shortest_step * leg
        self._passes = self._barren = 0
        self._attainable = 0.0  # what the duals may still gain over the routes at hand
        self._tolerance = 0.0  # the distance at which it may end
        self._vehicles = 1.0
        schedule.restart()

    @property
    def objective(self) -> float:
        return self.duals.objective + self._distance

    def solve(self) -> int | None:
        parameters, leg, distance = self._parameters, self._leg, self._distance
        off, self.duals = self._master.solve(distance, self._step), self._master.duals
        self._passes += 1
        tired = self._barren == parameters.barren_passes or self._passes > parameters.max_passes
        if tired or not np.isfinite(off).all():
            return None
        self._attainable = max(off @ off * self._step, parameters.uncovered * leg * off.sum())
        gap = self._cutoff() - self.duals.objective
        # Above the cutoff, the bound need only come out there too.
        wanted = parameters.tolerance * max(gap, -parameters.surplus * gap) / self._refinement
        coarsest = parameters.coarsest * leg / self._refinement
        self._tolerance = min(max(wanted, parameters.finest * leg), coarsest)
        self._vehicles = max(float(self._master.weights.sum()), 1.0)
        self.threshold = max(distance, self._tolerance) / self._vehicles
        schedule = self._schedule
        return schedule.due(schedule.exact if distance < leg else int(distance < 10 * leg))

    def learn(self, routes: Routes, bound: float, stage: int, work: float) -> Next:
        distance, tolerance, attainable = self._distance, self._tolerance, self._attainable
        # About how far the dual objective must fall for the duals to be feasible.
        missing = -self._vehicles * float(self.duals.reduced_costs(routes).min(initial=0.0))
        self._schedule.record(stage, work, missing > 3 * distance)
        added = self._master.add_routes(routes)
        self._budget.statistics.columns += added
        self._barren = 0 if added else self._barren
        near = max(distance, attainable) <= 1.5 * tolerance
        if near and self.duals.objective - bound < tolerance:
            return Next.STOP
        moving = max(missing, attainable) > distance or (stage == self._schedule.exact and added)
        if not (moving or distance > tolerance * (1.5 if stage else 6)):
            self._schedule.exhausted()
            return Next.NEXT_STAGE
        self._barren += 1
        self._adapt(missing)
        return Next.SOLVE_MASTER

    def _adapt(self, missing: float) -> None:
        """Steps shorten where they overshoot, and the distance follows what is left to do."""
        parameters, distance, attainable = self._parameters, self._distance, self._attainable
        if self.duals.objective - self._cutoff() > self._leg:
            # The master may be infeasible, and its duals then rise for ever. These are high enough.
            self._step, attainable = max(self._step / 4, parameters.finest * self._leg), 0.0
        elif missing > 10 * max(attainable, distance):
            self._step = max(self._step / 4, parameters.shortest_step * self._leg)
        elif missing < 2 * attainable:
            self._step = min(2 * self._step, parameters.longest_step * self._leg)
        farthest = min(3 * distance, self._widest)
        wanted = min(max(missing, attainable, distance) / 2, farthest)
        self._distance = max(self._tolerance, float(wanted))
