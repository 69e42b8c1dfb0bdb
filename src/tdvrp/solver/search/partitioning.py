"""Integer programs that finish a node whose pool of routes is small."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.master.restricted import visit_counts
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.costs import waiting
from tdvrp.solver.routes.incumbent import TIE, Incumbent
from tdvrp.solver.routes.network import Network


def finish(
    network: Network,
    routes: Routes,
    fleet: tuple[int, int],
    incumbent: Incumbent,
    backend: Factory,
    budget: Budget,
) -> None:
    """Offer the best plan in a small pool and, for ties, those that wait least and most."""
    visits = visit_counts(routes, network.size)
    if not visits.any(axis=0).all():
        return

    def best(costs: Array, cutoff: float, travel: float) -> Routes | None:
        budget.statistics.mips += 1
        program = backend(budget)
        ones = np.ones(network.size - 1)
        lower = np.concatenate([[-np.inf], ones, [fleet[0], -np.inf]])
        upper = np.concatenate([[fleet[1]], ones, [np.inf, travel]])
        program.add_rows(lower, upper, np.zeros((len(lower), 0)))
        priced = routes.costs * (travel < np.inf)
        program.add_columns(costs, np.column_stack([visits, visits[:, 0], priced]))
        with budget.timing("master"):
            chosen = program.solve_binary(cutoff)
        budget.work += 20_000 * len(routes)
        if chosen is None:
            return None
        incumbent.offer(routes[chosen > 0.5])
        return routes[chosen > 0.5]

    plan = best(routes.costs, incumbent.cutoff, np.inf)
    if plan is not None and incumbent.ties and len(plan) < len(routes):
        waits = waiting(network, routes)
        travel = incumbent.value + (0.5 if network.roads.truncate else TIE)
        best(waits, np.inf, travel)
        best(-waits, np.inf, travel)
