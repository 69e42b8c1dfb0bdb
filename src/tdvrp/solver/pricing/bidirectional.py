"""Labelling in both directions, and the routes that the stores then hold."""

from functools import partial

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.pricing import extension
from tdvrp.solver.pricing.direction import Direction
from tdvrp.solver.pricing.further_resources import rows_for
from tdvrp.solver.pricing.labels import Store
from tdvrp.solver.pricing.rules import Pass, Rules
from tdvrp.solver.pricing.team import members_among
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.vehicle_type import VehicleType
from tdvrp.solver.travel.roads import Roads
from tdvrp.solver.workers import Workers

MIN_BUCKETS, MAX_BUCKETS = 24, 160


class Bidirectional:
    """A pass fills the store of its direction, and may consult the other."""

    def __init__(
        self, vehicle_type: VehicleType, budget: Budget, workers: Workers, shared_above: float
    ) -> None:
        horizon = max(vehicle_type.horizon, 1e-3)
        step = max(vehicle_type.shortest_step, 1e-3)
        self.buckets = int(np.clip(np.ceil(horizon / step), MIN_BUCKETS, MAX_BUCKETS))
        self.width = horizon / self.buckets
        in_order = self.width <= vehicle_type.shortest_step
        self._ahead = Direction(
            vehicle_type.size, self.buckets, in_order, rows_for(vehicle_type.side)
        )
        self._behind = Direction(vehicle_type.size, self.buckets, in_order)
        self._budget, self._workers = budget, workers
        self._shared_above = shared_above
        self._work: dict[object, float] = {}  # of the last pass of each kind
        self.serial = 0  # of the last pass

    @property
    def stores(self) -> tuple[Store, Store]:
        return self._ahead.store, self._behind.store

    def run(self, roads: Roads, rules: Rules, allowance: float = np.inf) -> float:
        """Returns the work that it took."""
        side, other = (self._ahead, self._behind)[:: 1 if rules.graph.forward else -1]
        task = Pass(roads, rules), other.store, allowance, self._budget
        self.serial += 1
        if self._is_long(rules):
            side.run_together(*task, self._workers)
        else:
            side.run(*task)
        return self._count(side, rules)

    def run_both(self, forward: Pass, backward: Pass, allowance: float) -> tuple[float, float]:
        """The same for a forward pass and the backward one that bounds it.

        Short ones run side by side until the forward pass reaches the time from which it is
        bounded. Under side constraints it may leap past that time at any moment.
        """
        ahead, behind, rules = self._ahead, self._behind, forward.rules
        if rules.extent.bounded_over < np.inf or rules.side or self._is_long(rules):
            work = self.run(*backward, allowance)
            return self.run(*forward, allowance), work
        self.serial += 1
        self._workers.both(
            partial(ahead.run, forward, None, allowance),
            partial(behind.run, backward, None, allowance),
        )
        ahead.go_on(forward, behind.store, allowance, self._budget)
        return self._count(ahead, rules), self._count(behind, backward.rules)

    def _is_long(self, rules: Rules) -> bool:
        """Whether threads should share the pass, judged by the last one like it."""
        members, known = members_among(self._workers.threads), self._work
        work = known.get(_kind(rules), max(known.values(), default=0.0))
        return members > 1 and work >= self._shared_above * self.buckets * members

    def _count(self, side: Direction, rules: Rules) -> float:
        self._budget.statistics.labels += side.count
        self._work[_kind(rules)] = work = side.work
        return work

    def finished(self, below: float) -> tuple[Array, Array]:
        return self._ahead.finished(below)

    def stops(self, ends: Array) -> Array:
        return extension.paths(self._ahead.store.labels.items, ends)

    def last_stops(self, ends: Array) -> Array:
        return np.asarray(self._ahead.store.labels.items["node"][ends])

    def joined(self, count: int) -> Routes:
        """The best routes that met the backward store in the last pass, at about their price."""
        joins = self._ahead.joins
        found = np.flatnonzero(joins["cost"] < np.inf)
        joins = joins.take(found[np.argsort(joins["cost"][found], kind="stable")[:count]])
        ahead, behind = (side.store.labels.items for side in (self._ahead, self._behind))
        lengths = ahead["hops"][joins["ahead"]] + behind["hops"][joins["behind"]]
        stops = np.zeros((len(joins), lengths.max(initial=0) + 1), np.int16)
        extension.trace(ahead, joins["ahead"].astype(np.int64), stops)
        extension.trace_back(behind, joins["behind"].astype(np.int64), stops)
        return Routes.of(stops, joins["cost"].copy())

    def earliest_uses(self, forward: Pass, backward: Pass) -> tuple[Array, Array]:
        ahead, behind, stores = self._ahead, self._behind, self.stores
        return self._workers.both(
            lambda budget: ahead.earliest_uses(*forward, stores[1], budget),
            lambda budget: behind.earliest_uses(*backward, stores[0], budget),
        )


def _kind(rules: Rules) -> tuple[bool, int, bool]:
    """What tells passes apart that take very different work."""
    return rules.graph.forward, rules.dominance.beam, rules.extent.bounded_after == -np.inf
