"""Solving a node's master over all its routes: from the centre, and then exactly if need be."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.central import CentralMaster
from tdvrp.solver.master.centring import Centring
from tdvrp.solver.master.column_generation import ColumnGeneration
from tdvrp.solver.master.levels import Levels
from tdvrp.solver.master.lp import Factory, for_master
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import ZERO, Box, Master
from tdvrp.solver.pricing.pool import Pool
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.search.evidence import Evidence
from tdvrp.solver.search.node import Centre, Node
from tdvrp.solver.settings import Settings

BOX_RADIUS, LISTED_RADIUS = 0.15, 0.05  # in legs
SMOOTHING = 0.5
FEW_ROWS = 100  # with which the simplex is quick enough for every round
RISE = 0.15  # the share of the gap that a round of cuts or a branch is expected to close
LEFT = 0.2  # the share of the gap that centring may leave between the bound and the master
NARROW = 0.4  # in legs: with such a gap it takes all the care that it can
HEAVY = 0.1  # the weight of overloaded routes at which load must count
CARES = (1, 4, 16)  # if it leaves more, it is run again with so many times the care


class Between:
    """What else is done as a node is worked on. By default, nothing."""

    def after_pass(self, node: Node, prices: Prices) -> None: ...

    def before_exact_pass(self, node: Node, prices: Prices) -> None: ...

    def after_round(self, node: Node, master: Master) -> None: ...


class Generation:
    def __init__(
        self,
        pricer: Pricer,
        incumbent: Incumbent,
        backend: Factory,
        settings: Settings,
        budget: Budget,
        leg: float,
        between: Between,
    ) -> None:
        self._pricer = pricer
        self._incumbent = incumbent
        self._backend = for_master(backend, pricer.network.size)
        self._settings = settings
        self._budget = budget
        self._leg = leg
        self._between = between
        self._levels = Levels(pricer.levels, budget)
        self._central: CentralMaster | None = None  # the last

    def master(self, node: Node) -> Master:
        network, width = self._pricer.network, self._settings.max_columns
        listed = node.pool is not None and node.centre is None  # so its duals are all but optimal
        radius = LISTED_RADIUS * self._leg if listed else self.radius(node)
        box = Box(node.duals, radius, network.roads.vehicle_cost)
        parts = self._backend, self._budget, network.size, node.fleet, box, width
        master = Master(*parts, unit=network.cost_unit)
        master.add_cuts(node.cuts)
        master.add_routes(node.routes[self.usable(node, node.routes)])
        return master

    def usable(self, node: Node, routes: Routes) -> Array:
        return routes.within(node.limits[0] > -np.inf) & self._pricer.memory.allows(routes.stops)

    def radius(self, node: Node) -> float:
        network = self._pricer.network
        if self._stabilised(node):
            return BOX_RADIUS * self._leg
        return network.horizon + network.roads.vehicle_cost + 1

    def run(
        self, node: Node, master: Master, prove: Callable[[float], bool]
    ) -> tuple[Prices, float]:
        """The last prices and their bound. `prove` says if a master of some value is worth one."""

        def on_pass(prices: Prices, bound: float) -> None:
            if node.record and bound > node.bound and prices.duals is not None:
                relaxation = self._pricer.passes.relaxation()
                node.record.evidence = Evidence(bound, prices.duals, master.cuts, relaxation)
            node.bound = max(node.bound, bound)
            self._between.after_pass(node, prices)

        incumbent, self._pricer.limits = self._incumbent, node.limits
        # A certificate needs the plainer bound. A dear vehicle's price is out of reach at first.
        dear = self._pricer.network.roads.vehicle_cost > 20 * self._leg and node.centre is None
        suited = (
            self._settings.centring and self._pricer.takes_margins and not (node.record or dear)
        )
        for care in CARES if suited and self._stabilised(node) else ():
            prices, bound = self._centre(node, master, on_pass, prove, care)
            left, gap = (value - prices.objective for value in (master.objective, incumbent.cutoff))
            if bound > incumbent.cutoff:
                return prices, bound
            if (
                master.artificial < ZERO
                and left < LEFT * gap
                and (bound > -np.inf or not prove(master.objective))
            ):
                return prices, bound
            self.settle(node, master)
            if gap < care * NARROW * self._leg:
                break
        source = self._pricer if node.pool is None else Pool(node.pool, self._budget)
        simplex = ColumnGeneration(master, source, incumbent, self._budget)
        smoothing = SMOOTHING if self._stabilised(node) else 0.0
        outcome = simplex.run(smoothing, on_pass, lambda: prove(master.objective))
        self._remember(
            node, master, master.duals, node.centre.routes if node.centre else master.routes
        )
        return outcome

    def _stabilised(self, node: Node) -> bool:
        return node.pool is None and self._settings.stabilisation

    def _centre(
        self,
        node: Node,
        master: Master,
        on_pass: Callable[[Prices, float], None],
        prove: Callable[[float], bool],
        care: float,
    ) -> tuple[Prices, float]:
        """Generate routes at central duals, and then solve the master over them."""
        incumbent, budget = self._incumbent, self._budget
        last = node.centre or Centre(master.routes[:0], (0.0, 0.0), {}, -np.inf)
        cuts = [last.cuts.get(cut, 0.0) for cut in master.cuts]
        duals = np.array([last.fleet[0], *node.duals, last.fleet[1], *cuts])
        routes = master.routes + last.routes[self.usable(node, last.routes)]
        central = CentralMaster(master, routes, duals, budget)
        parts = central, self._pricer, self._levels, incumbent, budget, self._leg
        centring = Centring(*parts, partial(self._between.before_exact_pass, node))
        rise = RISE * (incumbent.cutoff - last.objective)
        prices, bound = centring.run(rise / care, on_pass, prove, care)
        if self._pricer.passes.roomy:
            self._unload(central)
        assert prices.duals is not None
        self._remember(node, master, prices.duals, central.routes)
        if bound > incumbent.cutoff:
            return prices, bound
        self._central = central
        near = central.sharpened(self._leg) if len(duals) > FEW_ROWS else None
        if near is None:
            self._simplex(node, master)
        else:
            master.assume(near)
            incumbent.offer(master.routes[master.weights > 0.5])
        return prices, bound

    def _unload(self, central: CentralMaster) -> None:
        """Overloaded routes have steered the duals, and may go no further."""
        heavy = self._pricer.network.overloaded(central.routes.stops)
        if central.weights[heavy].sum() > HEAVY:
            self._pricer.passes.count_load()
        central.drop(np.flatnonzero(heavy))

    def settle(self, node: Node, master: Master) -> None:
        """Let the simplex solve the master over the routes at hand, unless it has."""
        if not master.solved:
            self._simplex(node, master)

    def _simplex(self, node: Node, master: Master) -> None:
        central, budget = self._central, self._budget
        assert central is not None
        heaviest = np.argsort(-central.weights, kind="stable")[: 4 * len(master.duals)]
        master.keep_routes(master.weights > 0)
        master.add_routes(central.routes[heaviest[: max(0, master.room - len(master.routes))]])
        master.move_box(self._leg, node.duals)
        ColumnGeneration(master, Pool(central.routes, budget), self._incumbent, budget).run()
        master.move_box(self.radius(node) / 4, node.duals)

    def _remember(self, node: Node, master: Master, duals: Array, routes: Routes) -> None:
        size = master.size
        cuts = dict(zip(master.cuts, duals[size + 1 :].tolist(), strict=True))
        node.duals = duals[1:size]
        node.centre = Centre(routes, (duals[0], duals[size]), cuts, float(duals @ master.sides))
