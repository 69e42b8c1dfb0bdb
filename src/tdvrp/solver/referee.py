"""From the solver's routes to a timetable that the independent checker has driven."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat, zip_longest

import numpy as np

from tdvrp.model.checker import Verdict, check
from tdvrp.model.fleet import kinds_of
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.plan import Itinerary
from tdvrp.model.profile import Profile
from tdvrp.solver import precision
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.itineraries import at_times, itineraries
from tdvrp.solver.methods.method import Plan
from tdvrp.solver.precision import TICKS
from tdvrp.solver.resumable import Resumable
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.fleet import Fleet
from tdvrp.solver.routes.timetables import timetable

HURRY_SECONDS = 0.15  # for exact times, when the search is waiting or a limit has struck


class Disputed(Exception):
    """The checker rejects a plan or gives it another cost, which rounding error can bring about."""


class Referee(Resumable):
    REMEMBERS = ("doubt", "judging")

    def __init__(
        self, instance: Instance, profile: Profile, options: Options, fleet: Fleet
    ) -> None:
        self._instance = instance
        self._profile = profile
        self._options = options
        self._fleet, self._unit = fleet, TICKS * fleet.scale
        self._settled: tuple[Routes, Verdict] | None = None
        self._hurried: tuple[Routes, Verdict] | None = None
        # A plan of this cost may exist although no times were found for it.
        self.doubt = np.inf
        self.judging = False  # whether every plan is put to it

    def verdict(self, plan: Plan, budget: Budget | None) -> Verdict:
        """The plan at its best times. Raises Disputed, and Stopped if the budget ends.

        Without a budget it is in a hurry, and may make do with times that cost a little more.
        """
        for known in (self._settled, None if budget else self._hurried):
            if known and known[0] is plan.routes:
                return known[1]
        best, settled = self._drive(plan, budget)
        if best is None or (settled and not self.judging and not self.agrees(plan.routes, best)):
            raise Disputed
        self._hurried = plan.routes, best
        self._settled = self._hurried if settled else self._settled
        return best

    def judge(self, routes: Routes, budget: Budget) -> float:
        """The plan's cost by the checker, which from then on is not disputed."""
        best, _ = self._drive(Plan(routes), budget)
        if best is None:
            return np.inf
        if any(each.timed for each in self._fleet):
            # Without the slack, which a closed road can magnify, the costs should agree.
            strict = self._fleet.priced(routes, budget, exact=True).costs
            for k, path in enumerate(routes.paths()):
                if (each := self._fleet.types[routes.types[k]]).timed and not each.timer:
                    strict[k] = timetable(each, path, False, budget).cost
            if best.value * self._unit - strict.sum() > precision.proof(strict.sum()):
                self.doubt = min(self.doubt, strict.sum())
        return best.value * self._unit

    def drivable(self, routes: Routes) -> bool:
        """Whether the routes of the only type are a plan, but for their number."""
        instance, (each,) = replace(self._instance, vehicles=len(routes)), self._fleet
        plan = [at_times(instance, each, path, np.zeros(1)) for path in routes.paths()]
        return check(instance, plan, self._profile, **vars(self._options)).feasible

    def agrees(self, routes: Routes, verdict: Verdict) -> bool:
        value = float(routes.costs.sum())
        return abs(verdict.value * self._unit - value) <= precision.proof(value) / 2

    def _drive(self, plan: Plan, budget: Budget | None) -> tuple[Verdict | None, bool]:
        """The cheapest feasible of several timetables, and whether there was time to try them."""
        best, options = None, replace(self._options, idle=plan.idle or self._options.idle)
        try:
            for routes in self._timetables(plan, budget or Budget(HURRY_SECONDS)):
                verdict = check(self._instance, routes, self._profile, **vars(options))
                if verdict.feasible and self.agrees(plan.routes, verdict):
                    return verdict, True
                if verdict.feasible and (best is None or verdict.value < best.value):
                    best = verdict
        except Stopped:
            if budget:
                raise
            return best, False
        return best, True

    def _timetables(self, plan: Plan, budget: Budget) -> Iterator[list[Itinerary]]:
        """The plan at each route's likeliest times, then at the next likeliest, and so on."""
        instance, types, routes = self._instance, self._fleet.types, self._fleet.driven(plan.routes)
        order = sorted(zip(routes.types.tolist(), routes.paths(), range(len(routes)), strict=True))
        if plan.starts is not None:
            starts = [np.append(0, plan.starts[k, : len(path)]) for _, path, k in order]
            yield [
                at_times(instance, types[0], x[1], own)
                for x, own in zip(order, starts, strict=True)
            ]
        names = [
            chain.from_iterable(repeat(row.name, int(min(row.count, len(routes)))) for row in rows)
            for rows in kinds_of(instance.fleet)
        ]
        vehicles = [next(names[kind]) if names else None for kind, _, _ in order]
        choices = [itineraries(instance, types[kind], path, budget) for kind, path, _ in order]
        timed: list[Itinerary] = []
        for newer in zip_longest(*choices) if choices else [()]:
            timed = [new or timed[k] for k, new in enumerate(newer)]
            yield [replace(x, vehicle=name) for x, name in zip(timed, vehicles, strict=True)]
