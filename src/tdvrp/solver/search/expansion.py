"""Branch-cut-and-price: what happens at one node of the exact search."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.jit import Array
from tdvrp.solver.master.central import OFF
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import ZERO, Master
from tdvrp.solver.pricing.reserve import pricer_for
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search import branching
from tdvrp.solver.search.cutting import Cutting
from tdvrp.solver.search.generation import Between, Generation
from tdvrp.solver.search.node import Node, Rounds
from tdvrp.solver.search.partitioning import Partitioning
from tdvrp.solver.search.probing import Prober
from tdvrp.solver.search.reduction import Reducer
from tdvrp.solver.settings import Settings

log = logging.getLogger(__name__)

STALL, POOL_STALL = 0.04, 0.07  # a round of cuts that closes less of the gap than this has stalled
STALLS = 3  # branch after so many
# Branching on the number of vehicles does more than a round that closes this share, or than any
# round if they are so few.
SLOW, FEW_VEHICLES = 0.15, 4
AHEAD = 0.1  # of the gap: better plans are likelier where the bound is lower
DIVE = 0.15  # beside all work so far
SMALL_GAP = 0.4  # in legs
EASY_PRICING = 1.5e6  # an exact pass of less work ends every round


class Expansion:
    def __init__(
        self,
        network: Network,
        incumbent: Incumbent,
        backend: Factory,
        settings: Settings,
        budget: Budget,
        first: Routes | None,
        between: Between,
        crew: Crew | None = None,
    ) -> None:
        """The master starts from the `first` routes."""
        self._network = network
        self._incumbent = incumbent
        self._settings = settings
        self._budget = budget
        self._between = between
        singles = priced(network, pad((k,) for k in range(1, network.size)), budget)
        singles = singles[np.isfinite(singles.costs)]
        # The best plan has its exact costs, and the master must have those that pricing gives.
        plan = singles if first is None else first
        plan = priced(network, plan.stops, budget) if network.blurred else plan
        shares, self._leg = _cost_shares(network, plan)
        fleet = network.fewest_vehicles, network.vehicles
        self.root = Node(-np.inf, fleet, network.limits, singles + plan, [], shares)
        # Ties take three integer programs, and blurred costs must be made exact, so such pools are
        # shrunk further first.
        self._mip_routes = settings.mip_routes // (
            10 if network.blurred else 1 + 2 * incumbent.ties
        )
        self._partitioning = Partitioning(network, incumbent, backend, budget)
        self._pricer = pricer_for(network, settings, budget, crew, first)
        parts = self._pricer, incumbent, backend, settings, budget
        self._generation = Generation(*parts, self._leg, between)
        self._cutting = Cutting(self._pricer, self._generation, settings, budget)
        self._reducer = Reducer(self._pricer, incumbent, settings, budget, self._leg)
        self._prober = Prober(self._reducer, self._dive, incumbent, settings, budget)

    def root_with(self, pool: Routes) -> Node:
        """A new root, for a pool that holds all the routes that any node needs."""
        return Node(
            -np.inf, self.root.fleet, self._network.limits, pool[:0], [], self.root.duals, pool
        )

    def expand(self, node: Node, waiting: float) -> list[Node]:
        """Raise the node's bound until it is closed, or branching looks the better way on.

        Once that is well above the least bound of those `waiting`, the node goes back among them.
        """
        children = self._work_on(node, waiting)
        return children if node.pool is None or waiting == np.inf else self._dive(children)

    def _dive(self, nodes: list[Node]) -> list[Node]:
        """Search pools depth first for a while, and return the nodes that are left.

        That needs no labelling, and a better plan found here spares the other nodes much of theirs.
        """
        end = (1 + DIVE) * self._budget.work
        while nodes and self._budget.work < end:
            if (node := nodes.pop()).bound <= self._incumbent.cutoff:
                nodes += self._work_on(node, np.inf)
        return nodes

    def _work_on(self, node: Node, waiting: float) -> list[Node]:
        self._budget.statistics.nodes += node.paused is None
        incumbent = self._incumbent
        master = self._generation.master(node)
        (rounds, stalls, last), node.paused = node.paused or Rounds(), None
        while True:
            rounds += 1
            prove = partial(self._worth_proving, node, stalls >= STALLS or rounds % 5 == 0)
            prices, bound = self._generation.run(node, master, prove)
            self._log(node, master)
            self._between.after_round(node, master)
            if node.bound > incumbent.cutoff:
                return []
            proven, gap, value = bound > -np.inf, incumbent.cutoff - bound, incumbent.value
            # Where passes are dear, a listing that fails costs more than several rounds of cuts.
            early = self._pricer.dear and stalls < STALLS and gap > SMALL_GAP * self._leg
            if proven and node.pool is None and not early:
                gap = self._use_gap(node, master, prices, bound)
                if gap < 0:
                    return []
                if node.pool is not None and len(node.pool) > self._mip_routes:
                    master, stalls = self._generation.master(node), 0
                    continue
            if node.pool is not None:
                node.pool = node.pool[prices.reduced_costs(node.pool) < gap]
                if len(node.pool) <= self._mip_routes:
                    self._partitioning.finish(
                        node.pool, master.fleet_within(prices, gap), node.duals
                    )
                    return []
                master.keep_routes(prices.reduced_costs(master.routes) < gap)
            stall = STALL if node.pool is None else POOL_STALL
            gain, left = master.objective - last, incumbent.cutoff - master.objective
            stalls += gain < stall * left
            last, slow = master.objective, gain < SLOW * left
            if rounds > 1 and self._vehicles_in_doubt(master, np.inf if slow else FEW_VEHICLES):
                stalls = STALLS
            if stalls >= STALLS or not self._cutting.strengthen(node, master):
                if proven:
                    self._generation.settle(node, master)
                # A better plan may close the node, or leave only ties, which must first be listed.
                if proven and incumbent.value == value:
                    return self._branch(node, master)
                stalls = STALLS
            elif node.pool is None and node.bound - waiting > AHEAD * (incumbent.cutoff - waiting):
                node.routes, node.cuts = master.routes, master.cuts
                node.paused = Rounds(rounds, stalls, last)
                return [node]

    def _use_gap(self, node: Node, master: Master, prices: Prices, bound: float) -> float:
        """Fix and list, and again if a probe narrows the gap. Returns what is left of it."""
        gap = self._incumbent.cutoff - bound
        self._reducer.reduce(node, master, prices, gap)
        if self._prober.probe(node, master, prices, gap):
            gap = self._incumbent.cutoff - bound
            if gap >= 0:
                self._reducer.reduce(node, master, prices, gap)
        return gap

    def _worth_proving(self, node: Node, forced: bool, objective: float) -> bool:
        """Cuts can be found without the exact pass. Fixing and closing the node cannot."""
        closing = objective > self._incumbent.improving
        fixing = self._reducer.due(node, self._incumbent.cutoff - objective)
        easy = self._pricer.exact_work < EASY_PRICING
        return forced or closing or ((fixing or easy) and not self._pricer.dear)

    def _branch(self, node: Node, master: Master) -> list[Node]:
        size = self._network.size
        routes, weights = master.support()
        cuts = [cut for cut, dual in zip(master.cuts, master.cut_duals(), strict=True) if dual > 0]
        child = replace(node, routes=master.routes, cuts=cuts)
        if self._incumbent.only_ties_above(node.bound) and node.pool is None:
            return self._leave_ties()
        if self._vehicles_in_doubt(master):
            fewer = int(weights.sum())
            fleets = (node.fleet[0], fewer), (fewer + 1, node.fleet[1])
            records = node.records(vehicles=fewer)
            return [replace(child, fleet=f, record=r) for f, r in zip(fleets, records, strict=True)]
        if arcs := branching.contested(routes.flows(weights, size)):
            master.move_box(max(master.box.radius, 5 * self._leg))
            count = max(1, self._settings.strong_branching)
            if node.record:
                splits = [branching.on_arc(arc, size) for arc in arcs[:count]]
            else:
                splits = branching.candidates(routes, weights, size, count, node.pool is not None)
            split = branching.strongest(master, splits, self._incumbent.cutoff)
        else:
            # The solution is a plan. The node stays open for its ties, in a pool too large for one
            # integer program, or where the LP's tolerance or the checker leaves the bound short.
            self._incumbent.offer(routes)
            if node.bound > self._incumbent.cutoff:
                return []
            if node.pool is not None:
                flows = node.pool.flows(np.ones(len(node.pool)), size)
            elif self._incumbent.only_ties_above(node.bound):
                return self._leave_ties()
            else:
                flows = np.isfinite(node.limits[0]) + routes.flows(weights, size)
            if not (arcs := branching.contested(flows)):
                return []
            split = branching.on_arc(max(arcs, key=lambda arc: flows[arc]), size)
        records = node.records(arc=split.arc) if node.record else [None] * len(split.sides)
        return [
            replace(
                child,
                limits=branching.restricted(node.limits, side.arcs),
                pool=None if node.pool is None else node.pool[side.keeps(node.pool)],
                routes=master.routes[side.keeps(master.routes)],
                record=record,
            )
            for side, record in zip(split.sides, records, strict=True)
        ]

    def _leave_ties(self) -> list[Node]:
        """Close a node that holds no better plan, and too many routes to list for its ties."""
        self._incumbent.ties_complete = False
        return []

    def _vehicles_in_doubt(self, master: Master, below: float = np.inf) -> bool:
        """Where vehicles are dear, even a small part of one matters, however many there are."""
        vehicles = float(master.weights.sum())
        part = abs(vehicles - round(vehicles))
        dear = (
            part > (100 * ZERO if master.solved else OFF)
            and part * self._network.roads.vehicle_cost > self._leg
        )
        return dear or (vehicles < below and part > 0.1)

    def _log(self, node: Node, master: Master) -> None:
        log.debug(
            "%.2f s, node %d: bound %.2f, master %.2f, plan %.1f, %d cuts, %d arcs, pool %s",
            self._budget.elapsed,
            self._budget.statistics.nodes,
            node.bound,
            master.objective,
            self._incumbent.value,
            len(master.cuts),
            np.isfinite(node.limits[0]).sum(),
            None if node.pool is None else len(node.pool),
        )


def _cost_shares(network: Network, routes: Routes) -> tuple[Array, float]:
    """A first guess at the duals, from the cost of routes, and the length of a typical leg."""
    roads = network.roads
    shares = roads.service * roads.duration
    legs = [1.0]
    for path, cost in zip(routes.paths(), routes.costs - roads.vehicle_cost, strict=True):
        stops = np.array([0, *path, 0])
        times = network.quickest[stops[:-1], stops[1:]]
        shares[stops[1:-1]] += np.minimum(times[:-1], times[1:]) / 2 + (times[:-1] + times[1:]) / 4
        shares[stops[1:-1]] += (cost - shares[stops[1:-1]].sum()) / len(path)
        legs.extend(times)
    return shares[1:], float(np.mean(legs))
