"""Compile the kernels, or load them from the cache, before any clock starts."""

from functools import cache

import numpy as np

from tdvrp.model.instance import Instance, Node
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile
from tdvrp.solver.budget import Budget
from tdvrp.solver.heuristic.primal import Primal
from tdvrp.solver.master import separation
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.master.restricted import Box, Master
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.batch import pad
from tdvrp.solver.routes.costs import best_times, earliest_times, priced
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.infeasibility import why_unservable
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings


@cache
def warm_up() -> None:
    """Call every kernel once, on three customers served in pairs at half weight."""
    nodes = tuple(Node(k, k % 2, k // 2, min(k, 1), 0, 50, min(k, 1)) for k in range(4))
    instance = Instance("warm-up", nodes, vehicles=3, capacity=3)
    network = Network.build(instance, Profile([1, 2]), Options(idle="anywhere"))
    budget = Budget()
    why_unservable(instance, network)
    Primal(network, Incumbent(network, ties=False), budget).first()
    pairs = priced(network, pad([(1, 2), (2, 3), (3, 1)]))
    earliest_times(network, pairs.stops)
    best_times(network, (1, 2))
    master = Master(Highs, budget, network.size, (1, 3), Box(np.zeros(3), 1e4), 100)
    master.add_routes(pairs)
    master.solve()
    prices = master.prices(np.zeros_like(master.duals))
    prices.reduced_costs(pairs)
    separation.add_subset_rows(master, network, budget, "arcs")
    separation.add_capacity_cuts(master, network, budget)
    pricer = Pricer(network, Settings(), budget)
    pricer.memory.allows(pairs.stops)
    pricer.price(prices, 0)
    pricer.fix(prices, 1.0, np.inf)
    pricer.enumerate(1.0, keep_ties=False, max_labels=100, depth=0.0)
