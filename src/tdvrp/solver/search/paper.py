"""The algorithm as Lee, Lee and Park (2011) published it. It proves nothing: see docs/algorithm.md.

Set covering, labels that may cycle, dominance on cost, time and load alone, and branching that
splits a time window (Gelinas et al. 1995).
"""

import random
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tdvrp.model.result import Status
from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.column_generation import ColumnGeneration
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.master.restricted import Box, Master
from tdvrp.solver.pricing.paper import PaperPricer
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import earliest_times, priced
from tdvrp.solver.routes.incumbent import Incumbent, Judge
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search import branching
from tdvrp.solver.search.method import Outcome, Plan
from tdvrp.solver.search.primal import Primal
from tdvrp.solver.search.tree import Tree
from tdvrp.solver.settings import Settings

MAX_COLUMNS = 400


@dataclass
class Node:
    bound: float
    opens: Array
    closes: Array
    arcs: Array
    stops: Array  # the parent's columns
    box: Box


class PaperIncumbent(Incumbent):
    """Also keeps the plan's service starts, since a raised window makes a vehicle idle."""

    def __init__(self, network: Network, judge: Judge | None) -> None:
        def admit(plan: Routes) -> float:
            # The judge knows nothing of the idling, so it can only rule on feasibility.
            return np.inf if judge and judge(plan) == np.inf else float(plan.costs.sum())

        super().__init__(network, False, judge and admit)
        self.windows = network
        self.starts: Array | None = None

    def offer(self, plan: Routes) -> None:
        super().offer(plan)
        if self.plan is plan:
            self.starts = earliest_times(self.windows, plan.stops)


class PaperMethod:
    def __init__(
        self,
        network: Network,
        backend: Factory,
        settings: Settings,
        budget: Budget,
        judge: Judge | None,
    ) -> None:
        self._network = network
        self._backend = backend
        self._budget = budget
        self._incumbent = PaperIncumbent(network, judge)
        # The local search's plan is only for a limit. The published search never sees it.
        self._fallback = Incumbent(network, False, judge)
        self._finished = False
        # Seed 0 takes our own choice at each step that the paper leaves open.
        self._random = random.Random(settings.seed) if settings.seed else None
        self._depth_first = settings.seed % 2 == 1

    def search(self, start: Array) -> None:
        self._fallback.consider(start)
        Primal(self._network, self._fallback, self._backend, self._budget).first(start)
        pricer = PaperPricer(self._network, self._budget)
        expand = partial(self._expand, pricer)
        Tree(self._root(), expand, lambda: self._incumbent.cutoff, self._depth_first).search()
        self._finished = True

    @property
    def plan(self) -> Plan | None:
        own, fallback = self._incumbent, self._fallback
        if own.plan is not None and (self._finished or own.value <= fallback.value):
            return Plan(own.plan, "customers", own.starts)
        return None if fallback.plan is None else Plan(fallback.plan)

    @property
    def bound(self) -> float:
        return -np.inf

    def outcome(self, stopped: Status | None) -> Outcome:
        return Outcome(stopped or "unproven")

    def _root(self) -> Node:
        network, size = self._network, self._network.size
        arcs = np.ones((size, size), np.bool_)
        singles = pad((k,) for k in range(1, size))
        roads = network.roads
        box = Box(np.zeros(size - 1), network.horizon + network.roads.vehicle_cost + 1)
        return Node(-np.inf, roads.opens, roads.closes, arcs, singles, box)

    def _expand(self, pricer: PaperPricer, node: Node, waiting: float) -> list[Node]:
        budget, incumbent, size = self._budget, self._incumbent, self._network.size
        budget.statistics.nodes += 1
        network = incumbent.windows = self._network.with_windows(node.opens, node.closes)
        pricer.passes.network = network
        pricer.limits = branching.restricted(network.limits, node.arcs)
        fleet = 0, network.vehicles
        master = Master(
            self._backend, budget, size, fleet, node.box, MAX_COLUMNS, True, network.cost_unit
        )
        inherited = priced(network, node.stops)
        master.add_routes(inherited[np.isfinite(inherited.costs) & inherited.within(node.arcs)])
        prices, bound = ColumnGeneration(master, pricer, incumbent, budget).run()
        if bound > incumbent.cutoff:
            return []
        routes, weights = master.support()
        best = np.argsort(prices.reduced_costs(master.routes), kind="stable")[: 5 * size]
        child = replace(node, bound=bound, stops=master.routes.stops[best])
        if split := _window_split(network, routes, weights, self._random):
            customer, time = split
            closes, opens = node.closes.copy(), node.opens.copy()
            closes[customer], opens[customer] = time, time + 1
            children = [replace(child, closes=closes), replace(child, opens=opens)]
            if self._random:
                self._random.shuffle(children)
            return children
        # Fractional routes may agree on every time. The paper is silent; we branch on an arc.
        arcs = branching.contested(routes.flows(weights, size))
        if not arcs:
            incumbent.offer(routes)
            return []
        return [replace(child, arcs=node.arcs & side) for side in branching.sides(arcs[0], size)]


def _window_split(
    network: Network, routes: Routes, weights: Array, chance: random.Random | None
) -> tuple[int, float] | None:
    """A customer served at different times, and the time t that ends its early half.

    The paper allows any t between the times. We take the one that rules out most weight on its
    weaker side: visits after t in the early half, and in the late half visits that cannot wait.
    With `chance`, that weight is scaled by a random factor for each customer and time.
    """
    times = earliest_times(network, routes.stops)
    lengths = np.count_nonzero(routes.stops, axis=1)
    mirror = replace(network, roads=network.directions[1])
    backward = earliest_times(mirror, pad(path[::-1] for path in routes.paths()))
    route, position = np.nonzero(routes.stops)
    customers, starts = routes.stops[route, position], times[route, position]
    latest = -backward[route, lengths[route] - 1 - position] - network.roads.service[customers]
    best, split = (0.0, 0.0, 0.0), None
    for customer in np.flatnonzero(np.bincount(customers) > 1):
        mine = customers == customer
        start, end, weight = starts[mine], latest[mine], weights[route[mine]]
        low, high = start.min(), start.max()
        if high - low < 1 - network.roads.slack:
            continue
        cuts = np.append(end[end <= high - 1], np.floor((low + high) / 2)).clip(low, high - 1)
        early = (start > cuts[:, None]) @ weight
        late = (end <= cuts[:, None]) @ weight
        luck = np.array([chance.random() if chance else 1.0 for _ in cuts])
        k = int(np.argmax((early * late + 1e-9 * early) * luck))
        score = round(early[k] * late[k] * luck[k], 6), (high - low) * luck[k], early[k]
        if score > best:
            best, split = score, (int(customer), float(cuts[k]))
    return split
