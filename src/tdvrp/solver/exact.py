"""Branch-cut-and-price: what happens at one node of the exact search."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from tdvrp.solver import branching, pool, separation
from tdvrp.solver.budget import Budget
from tdvrp.solver.column_generation import generate_columns
from tdvrp.solver.cuts.subset_rows import SubsetRow
from tdvrp.solver.incumbent import Incumbent
from tdvrp.solver.jit import Array
from tdvrp.solver.lp import Factory
from tdvrp.solver.master import Box, Cut, Master
from tdvrp.solver.network import Network
from tdvrp.solver.prices import Prices
from tdvrp.solver.pricing.labeller import TooHard
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.primal import Primal
from tdvrp.solver.routes import Routes, pad, priced
from tdvrp.solver.x import X
from tdvrp.solver.settings import Settings

log = logging.getLogger(__name__)

REFIX = 0.75  # fix again once the gap has shrunk to this share
STALL = 0.025  # a round that closes less of the gap than this has stalled
HARD_PRICING = 1.5e8  # no more subset rows once an exact pass takes this much work


@dataclass
class Node:
    """The plans within a fleet range that use only what `limits` allows."""

    bound: float
    fleet: tuple[int, int]
    limits: Array
    routes: Routes  # to start the master with
    cuts: list[Cut]
    duals: Array  # of the customers, as last seen
    pool: Routes | None = None
    fixed_at: float = np.inf  # the gap at the last fixing
    enumerate_below: float = np.inf  # the gap under which enumeration is worth another try


class ExactSearch:
    def __init__(
        self,
        network: Network,
        incumbent: Incumbent,
        backend: Factory,
        settings: Settings,
        budget: Budget,
    ) -> None:
        self._network = network
        self._incumbent = incumbent
        self._backend = backend
        self._settings = settings
        self._budget = budget
        self._primal = Primal(network, incumbent, budget) if settings.local_search else None
        singles = priced(network, pad((k,) for k in range(1, network.size)))
        self._start = singles[np.isfinite(singles.costs)]
        plan = self._primal.first() if self._primal else self._start
        self._start += plan
        self._shares, self._leg = _cost_shares(network, plan)
        self._pricer = Pricer(network, settings, budget)

    def root(self) -> Node:
        network = self._network
        fleet = network.fewest_vehicles, network.vehicles
        return Node(-np.inf, fleet, network.limits, self._start, [], self._shares)

    def expand(self, node: Node) -> list[Node]:
        """Raise the node's bound until it is closed, or branching looks the better way on."""
        self._budget.statistics.nodes += 1
        incumbent = self._incumbent
        master = self._master(node)
        stalls = 0
        while True:
            before = node.bound
            prices, bound = self._generate(node, master)
            if self._primal and node.bound <= incumbent.improving:
                self._primal.improve(*master.support())
            self._log(node, master)
            if node.bound > incumbent.cutoff:
                return []
            gap = incumbent.cutoff - bound
            only_ties = node.bound > incumbent.improving
            if node.pool is None and self._reduce(node, master, prices, gap, only_ties):
                master, stalls = self._master(node), 0
                continue
            if node.pool is not None:
                node.pool = node.pool[prices.reduced_costs(node.pool) < gap]
                if len(node.pool) <= self._settings.mip_routes:
                    self._finish(node.pool, node)
                    return []
                master.keep_routes(prices.reduced_costs(master.routes) < gap)
            elif only_ties:
                incumbent.ties_complete = False
                return []
            stalls += node.bound - before < STALL * gap
            if stalls >= 3 or not self._strengthen(node, master):
                return self._branch(node, master)

    def _master(self, node: Node) -> Master:
        size, width = self._network.size, self._settings.max_columns
        box = Box(node.duals, self._radius(node))
        master = Master(self._backend, self._budget, size, node.fleet, box, width)
        routes = node.routes[node.routes.within(node.limits[0] > -np.inf)]
        master.add_cuts(node.cuts)
        master.add_routes(routes[self._pricer.memory.allows(routes.stops)])
        return master

    def _radius(self, node: Node) -> float:
        if node.pool is not None or not self._settings.stabilisation:
            return self._network.horizon + 1
        return self._leg * X.radius

    def _generate(self, node: Node, master: Master) -> tuple[Prices, float]:
        def raise_bound(bound: float) -> None:
            node.bound = max(node.bound, bound)

        self._pricer.limits = node.limits
        source = self._pricer if node.pool is None else pool.Pool(node.pool, self._budget)
        smoothing = X.smooth if node.pool is None and self._settings.stabilisation else 0.0
        outcome = generate_columns(
            master, source, self._incumbent, self._budget, smoothing, raise_bound
        )
        node.duals = master.duals[1 : master.size]
        return outcome

    def _reduce(
        self, node: Node, master: Master, prices: Prices, gap: float, last_chance: bool
    ) -> bool:
        """Fix arcs and try to enumerate. True if the node now has a pool.

        The reduced costs of a plan's routes sum to at most its cost minus the dual objective,
        so no route of a wanted plan has one above the gap.
        """
        settings, budget, pricer = self._settings, self._budget, self._pricer
        due = gap < REFIX * node.fixed_at and (settings.fixing or settings.enumeration)
        if not (due or last_chance):
            return False
        node.fixed_at = gap
        try:
            with budget.timing("pricing"):
                limits = pricer.fix(prices, gap, 20 * pricer.exact_work + 1e8)
                if settings.fixing:
                    arcs = limits[0] > -np.inf
                    budget.statistics.fixed_arcs += int((node.limits[0][~arcs] > -np.inf).sum())
                    node.limits = limits
                if not (last_chance or (settings.enumeration and gap < node.enumerate_below)):
                    return False
                node.enumerate_below = 0.6 * gap
                labels = int(min(settings.enumeration_labels, 20_000 + budget.work / 1000))
                if last_chance:
                    labels = Settings.enumeration_labels
                routes, sets = pricer.enumerate(self._incumbent.ties, labels)
                node.pool = pool.cheapest_by_set(self._network, routes, sets, self._incumbent.ties)
        except TooHard:
            return False
        budget.statistics.enumerated_routes += len(node.pool)
        if len(node.pool) <= settings.mip_routes:
            return False
        node.cuts = [
            SubsetRow(cut.members, None) if isinstance(cut, SubsetRow) else cut
            for cut in master.cuts
        ]
        reduced = prices.reduced_costs(node.pool)
        node.routes = node.pool[np.argsort(reduced, kind="stable")[: 8 * self._network.size][:1000]]
        return True

    def _finish(self, routes: Routes, node: Node) -> None:
        pool.finish(self._network, routes, node.fleet, self._incumbent, self._backend, self._budget)

    def _strengthen(self, node: Node, master: Master) -> bool:
        """Cut off the master's solution by ng-memory or cuts. False if neither can."""
        settings, network, budget = self._settings, self._network, self._budget
        memory = self._pricer.memory
        pooled = node.pool is not None
        affordable = pooled or self._pricer.exact_work < HARD_PRICING
        grown = settings.dynamic_memory and memory.forbid_cycles(master.support()[0].paths())
        cut = settings.capacity_cuts and separation.add_capacity_cuts(master, network, budget)
        if settings.subset_row_cuts and affordable and not cut:
            cut = separation.add_subset_rows(master, network, budget, pooled)
        if grown or cut:
            master.move_box(self._radius(node) * X.again)
            usable = master.routes.within(node.limits[0] > -np.inf)
            master.keep_routes(usable & memory.allows(master.routes.stops))
        return grown or cut

    def _branch(self, node: Node, master: Master) -> list[Node]:
        size = self._network.size
        routes, weights = master.support()
        cuts = [cut for cut, dual in zip(master.cuts, master.cut_duals(), strict=True) if dual > 0]
        child = replace(node, routes=master.routes, cuts=cuts)
        vehicles = float(weights.sum())
        if abs(vehicles - round(vehicles)) > 0.1:
            fewer = int(vehicles)
            fleets = (node.fleet[0], fewer), (fewer + 1, node.fleet[1])
            return [replace(child, fleet=fleet) for fleet in fleets]
        arcs = branching.contested(routes.flows(weights, size))
        if arcs:
            master.move_box(max(master.box.radius, 5 * self._leg))
            shortlist = arcs[: max(1, self._settings.strong_branching)]
            arc = branching.strongest(master, shortlist, self._incumbent.cutoff)
        else:
            # The solution is a plan and no cheaper one is left here. Only ties remain, in a
            # pool too large for one integer program.
            self._incumbent.offer(routes)
            flows = node.pool.flows(np.ones(len(node.pool)), size) if node.pool else np.zeros((1, 1))
            if not (self._incumbent.ties and (arcs := branching.contested(flows))):
                return []
            arc = max(arcs, key=lambda arc: flows[arc])
        return [
            replace(
                child,
                limits=branching.restricted(node.limits, side),
                pool=None if node.pool is None else node.pool[node.pool.within(side)],
            )
            for side in branching.sides(arc, size)
        ]

    def _log(self, node: Node, master: Master) -> None:
        statistics = self._budget.statistics
        log.debug(
            "%.2f s (work %.2f), node %d: bound %.2f, plan %.1f, %d iterations, %d cuts, %d arcs, "
            "pool %s, exact pass %.3f",
            self._budget.elapsed,
            self._budget.work / 1e8,
            statistics.nodes,
            node.bound,
            self._incumbent.value,
            statistics.iterations,
            len(master.cuts),
            np.isfinite(node.limits[0]).sum(),
            None if node.pool is None else len(node.pool),
            self._pricer.exact_work / 1e8,
        )


def _cost_shares(network: Network, routes: Routes) -> tuple[Array, float]:
    """A first guess at the duals, from the cost of routes, and the length of a typical leg."""
    roads = network.roads
    shares = roads.service * roads.duration
    legs = [1.0]
    for path, cost in zip(routes.paths(), routes.costs, strict=True):
        stops = np.array([0, *path, 0])
        times = network.quickest[stops[:-1], stops[1:]]
        own = np.minimum(times[:-1], times[1:]) / 2 + (times[:-1] + times[1:]) / 4
        shares[stops[1:-1]] += own
        shares[stops[1:-1]] += (cost - shares[stops[1:-1]].sum()) / len(path)
        legs.extend(times)
    return shares[1:], float(np.mean(legs))
