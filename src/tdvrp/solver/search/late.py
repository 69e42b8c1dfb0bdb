"""A bound for durations from a fixed departure, with prices on the latest customers alone.

Where a vehicle must wait for these, the others fit in for free. Their duals are then all nil, which
the whole master takes hundreds of passes to learn. Any duals give a bound, so this needs no more.
"""

from collections.abc import Iterator

import numpy as np

from tdvrp.model.limits import MAX_USUALLY_PROVEN
from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import visit_counts
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.batch import Known, Routes
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings

COUNTS = (1, 4, 7, 10)  # of customers with a price. Each further one may double the labels
LATE = 0.3  # a window is late if it opens after this share of the longest route
FEW_VEHICLES = 2  # a plan with more costs far more than so few customers can account for
WORK = 5e7


def late_bounds(
    network: Network, plan: Routes, backend: Factory, settings: Settings, budget: Budget
) -> Iterator[float]:
    """The bound of each pass, as ever more customers get a price."""
    roads = network.roads
    suited = len(plan) <= FEW_VEHICLES and network.size - 1 <= MAX_USUALLY_PROVEN
    late = np.flatnonzero(roads.opens > LATE * (plan.costs.max() - roads.vehicle_cost))
    if not (settings.late_bound and network.costs_the_return and suited and len(late)):
        return
    home = roads.opens + roads.service + network.quickest[:, 0]
    late = late[np.argsort(-home[late], kind="stable")]
    pricer, end = Pricer(network, settings, budget), budget.work + WORK
    for count in sorted({min(count, len(late)) for count in COUNTS}):
        pricer.memory.never_forget(late[:count])
        for bound in _priced_alone(late[:count], pricer, plan, backend, budget):
            yield bound
            if budget.work > end:
                return


def _priced_alone(
    customers: Array, pricer: Pricer, routes: Routes, backend: Factory, budget: Budget
) -> Iterator[float]:
    """Column generation with rows that ask for the fewest vehicles, and for these customers."""
    network, program, known = pricer.network, backend(budget), Known()
    rows, size, unit = np.append(0, customers), network.size, network.cost_unit
    sides = np.append(network.fewest_vehicles, np.ones(len(customers)))
    program.add_rows(sides, np.full(len(rows), np.inf), np.zeros((len(rows), 0)))
    while routes := known.admit(routes):
        duals = np.zeros(size)
        with budget.timing("master"):
            program.add_columns(routes.costs / unit, visit_counts(routes, size)[:, rows])
            duals[rows] = unit * program.solve(True).duals.clip(0)
        prices = Prices.on_arcs(-0.5 * (duals[:, None] + duals), duals[rows] @ sides)
        with budget.timing("pricing"):
            routes, _, total = pricer.price(prices, pricer.levels - 1)
        assert total is not None
        yield prices.objective + total
