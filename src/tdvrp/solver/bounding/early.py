"""The bound that a solve has before, and beside, column generation."""

from collections.abc import Iterator

import numpy as np

from tdvrp.solver.bounding import ladder
from tdvrp.solver.bounding.ascent import Ascent, Duals
from tdvrp.solver.bounding.relaxation import Fleet, Successors, arc_costs
from tdvrp.solver.bounding.walks import Walks
from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.network import Network

NEAREST = 10  # arcs into and out of each customer, to begin with
# Blurs are in legs, and shrink from stage to stage.
FIRST_BLUR, LEAST_BLUR, SHRINK = 0.25, 0.015, 0.65
STEPS = 60  # in a stage
STALL = 0.02  # a stage that closes less of the gap than this has stalled


def _plain_bound(network: Network) -> float:
    """Each customer is entered and left once, and so is the depot by each vehicle."""
    roads, legs = network.roads, network.least_legs
    vehicles = Fleet.of(network).fewest
    each_way = [
        matrix[1:].min(axis=1).sum() + np.sort(matrix[0, 1:])[:vehicles].sum()
        for matrix in (legs, legs.T)
    ]
    total = max(each_way) + vehicles * roads.vehicle_cost + roads.service.sum() * roads.duration
    return float(total * (1 - 1e-12))


class EarlyBound:
    """Prices successors first, and goes on from there up each ladder."""

    def __init__(self, network: Network, budget: Budget) -> None:
        self._network, self._budget = network, budget
        self.bound = _plain_bound(network)
        self._first: Ascent | None = None  # over successors, once it has ended

    def safe_prices(self) -> Prices | None:
        """Prices that hold for all plans, and at which no arc gains, once there are any."""
        if (first := self._first) is None:
            return None
        network, prices, fleet = self._network, first.duals.prices, Fleet.of(self._network)
        arcs = first.charged(np.zeros((network.size,) * 2), prices)
        every = arc_costs(network) + arcs
        # Each customer is left once. A plan has so many routes, and no two begin alike.
        out, begin = every[1:].min(axis=1), every[0] + fleet.cost
        vehicle = max(np.sort(begin)[fleet.fewest - 1], 0.0)
        rebates = np.maximum(vehicle - begin, 0)
        arcs[0] += rebates - vehicle
        arcs[1:] -= (out + network.roads.service[1:] * network.roads.duration)[:, None]
        objective = first.paid(prices) + out.sum() + fleet.fewest * vehicle - rebates.sum()
        return Prices.on_arcs(arcs, objective)

    def stages(self, plan: Routes) -> Iterator[None]:
        """Raise the bound until it stalls, with a pause after each stage. It needs a whole plan."""
        network, budget, size = self._network, self._budget, self._network.size
        roads, value = network.roads, float(plan.costs.sum())
        fixed = roads.vehicle_cost * len(plan) + roads.service.sum() * roads.duration
        leg = max((value - fixed) / size, 1e-3)
        successors = Successors(network)
        duals = Duals(np.zeros(size), [], _promising(successors.cost, network, plan))
        first = Ascent(successors, network, budget, duals, np.inf)
        yield from self._pursue(first, value, leg, 0)
        self._first = first
        # At these prices no cycle gains, so no walk's weight overflows.
        prices = first.duals.prices.copy()
        prices[1:size] += successors.ways_out(first.costs(prices))[1:] - FIRST_BLUR * leg
        duals = first.duals._replace(prices=prices)
        walks = Walks(ladder.by_load(network), network, budget)
        ascent = Ascent(walks, network, budget, duals, np.inf)
        # A full vehicle shares its way out and back among its load.
        trips = np.minimum(network.quickest[0] + network.quickest[:, 0], network.horizon)
        ascent.seek(trips * roads.demand / roads.capacity, FIRST_BLUR * leg)
        yield from self._pursue(ascent, value, leg, 4)
        if rungs := ladder.by_time(network):
            ascent = Ascent(Walks(rungs, network, budget), network, budget, duals, roads.capacity)
            yield from self._pursue(ascent, value, leg, 4)

    def _pursue(self, ascent: Ascent, value: float, leg: float, margin: float) -> Iterator[None]:
        blur, last = FIRST_BLUR, -np.inf
        while value - self.bound > LEAST_BLUR * leg:
            finite = ascent.stage(blur * leg, STEPS, margin, self.bound)
            self.bound = max(self.bound, ascent.bound)
            yield
            gain, last = ascent.estimate - last, max(last, ascent.estimate)
            # It stalls too if at this rate it would be long in passing the best so far.
            if not finite or not gain > STALL * (value - last) + (self.bound - last) / 4:
                return
            blur = max(SHRINK * blur, LEAST_BLUR)


def _promising(cost: Array, network: Network, plan: Routes) -> Array:
    """[from, to]: the depot's arcs, the plan's, and the shortest few of each customer."""
    roads, count = network.roads, min(NEAREST, network.size - 1)
    waits = roads.opens - (roads.closes + roads.service)[:, None]
    apart = cost + 0.2 * np.maximum(waits - cost, 0)
    chosen = np.zeros(cost.shape, np.bool_)
    nodes = np.arange(network.size)[:, None]
    chosen[nodes, np.argpartition(apart, count, axis=1)[:, :count]] = True
    chosen[np.argpartition(apart.T.copy(), count, axis=1)[:, :count], nodes] = True
    chosen[plan.tails(), plan.stops] = chosen[0] = chosen[:, 0] = True
    return chosen
