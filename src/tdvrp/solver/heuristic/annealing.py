"""Simulated annealing over ruin-and-recreate moves."""

from collections.abc import Callable

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.heuristic.fleet import (
    BEST,
    CURRENT,
    STOP,
    WORK,
    Fleet,
    Problem,
    copy_stops,
    exact_cost,
    refresh,
    uniform,
)
from tdvrp.solver.heuristic.moves import recreate, ruin
from tdvrp.solver.jit import Array, inner_kernel, kernel
from tdvrp.solver.routes.batch import Path, Routes, pad
from tdvrp.solver.routes.network import Network
from tdvrp.solver.travel import bounds

SLICE = 2_000_000
LONGEST_MOVE = 4_000_000  # in work. A move cannot pause, so it then leaves the rest out


class LocalSearch:
    """Simulated annealing from a given start. It draws from its own seeded generator."""

    def __init__(self, network: Network, budget: Budget, seed: int) -> None:
        size, vehicles = network.size, network.vehicles
        roads, mirror = network.directions
        budget.check_overdue()
        apart = network.quickest + network.quickest.T
        near = 1 + np.argsort(apart[:, 1:], axis=1, kind="stable")
        budget.check_overdue()
        shortlist = 4 if roads.duration else 1 if not bounds.varies(roads) else 3
        limits, remote = network.limits[0], bounds.apart(roads)[0]
        absence = 4 * (network.horizon + roads.vehicle_cost) + 1
        self._problem = Problem(
            roads, mirror, limits, near, remote, network.timed, shortlist, absence
        )
        self._network, self._budget = network, budget
        self._fleet = Fleet(
            stops=np.zeros((vehicles, size + 1), np.int16),
            length=np.zeros(vehicles, np.int64),
            load=np.zeros(vehicles),
            cost=np.zeros(vehicles),
            leaves=np.zeros((vehicles, size + 1)),
            latest=np.zeros((vehicles, size + 1)),
            vehicle=np.zeros(size, np.int64),
            saved=np.zeros((vehicles, size + 1), np.int16),
            touched=np.zeros(vehicles, np.bool_),
            ruined=np.zeros(vehicles, np.bool_),
            best=np.zeros((vehicles, size + 1), np.int16),
            absent=np.zeros(size, np.int64),
            rank=np.zeros(size),
            options=np.zeros((shortlist, 3)),
            trial=np.zeros(size + 1, np.int16),
            rows=np.zeros((100_000 if network.timed else 2, 2)),
            curve=np.zeros(4, np.int64),
            counters=np.array([88172645463325252 + 1_000_003 * seed, 0, 0]),
            values=np.zeros(2),
        )

    def start(self, paths: list[Path]) -> None:
        """Begin from disjoint routes, which need not serve everybody."""
        stops = pad(paths[: self._network.vehicles])
        self._fleet.stops[:] = 0
        self._fleet.stops[: len(stops), : stops.shape[1]] = stops
        counters = self._fleet.counters
        counters[WORK], counters[STOP] = 0, LONGEST_MOVE if self._network.timed else 2**62
        load_plan(self._problem, self._fleet)
        if counters[WORK] > counters[STOP]:
            # With curves a whole plan would take seconds, so the rest goes in without them.
            counters[STOP] = 2**62
            load_plan(self._problem._replace(timed=False), self._fleet)
            counters[STOP] = counters[WORK] + LONGEST_MOVE
            load_plan(self._problem, self._fleet)

    def anneal(self, effort: float, heat: float, report: Callable[[Array], object]) -> None:
        """Cool from `heat` times the mean cost of a leg, over `effort` work.

        A long run hands its best routes to `report` as it goes.
        """
        fleet = self._fleet
        slices = max(20, int(effort / SLICE))
        for step in range(slices):
            travel = fleet.cost.sum() - self._network.roads.vehicle_cost * (fleet.length > 0).sum()
            if self._network.roads.duration:
                travel -= self._network.roads.service[fleet.vehicle >= 0].sum()
            temperature = heat * travel / self._network.size * 0.02 ** (step / slices)
            fleet.counters[WORK], fleet.counters[STOP] = 0, effort / slices + LONGEST_MOVE
            anneal_plan(self._problem, fleet, temperature, int(effort / slices))
            self._budget.work += int(fleet.counters[WORK])
            if step % 20 == 19:
                report(self.best())
            self._budget.check()

    def best(self) -> Array:
        """The stops of the best routes since `start`. They may leave customers out."""
        stops = self._fleet.best[self._fleet.best[:, 0] > 0]
        return pad(Routes(stops, np.zeros(len(stops))).paths())


@inner_kernel
def _accept(fleet: Fleet, value: float) -> None:
    fleet.values[CURRENT] = value
    better = value < fleet.values[BEST]
    fleet.values[BEST] = min(value, fleet.values[BEST])
    for vehicle in range(len(fleet.length)):
        fleet.touched[vehicle] = False
        if better:
            copy_stops(fleet.stops[vehicle], fleet.best[vehicle])


@kernel
def load_plan(problem: Problem, fleet: Fleet) -> None:
    for customer in range(len(fleet.vehicle)):
        fleet.vehicle[customer] = -1
    for vehicle in range(len(fleet.length)):
        if exact_cost(problem, fleet, fleet.stops[vehicle], 0) == np.inf:
            fleet.stops[vehicle, 0] = 0
        refresh(problem, fleet, vehicle, np.nan)
    fleet.values[BEST] = np.inf
    _accept(fleet, recreate(problem, fleet))


@kernel
def anneal_plan(problem: Problem, fleet: Fleet, temperature: float, effort: int) -> None:
    while fleet.counters[WORK] < effort:
        fleet.counters[WORK] += 50 + len(fleet.vehicle) // 2
        ruin(problem, fleet)
        value = recreate(problem, fleet)
        if value < fleet.values[CURRENT] - temperature * np.log(uniform(fleet)):
            _accept(fleet, value)
            continue
        for vehicle in range(len(fleet.length)):
            for k in range(fleet.length[vehicle] if fleet.touched[vehicle] else 0):
                fleet.vehicle[fleet.stops[vehicle, k]] = -1
        for vehicle in range(len(fleet.length)):
            if fleet.touched[vehicle]:
                fleet.touched[vehicle] = False
                copy_stops(fleet.saved[vehicle], fleet.stops[vehicle])
                refresh(problem, fleet, vehicle, np.nan)
