"""A fleet that is large enough, for an instance whose own is not."""

from contextlib import suppress
from dataclasses import replace

from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.exact import ExactMethod
from tdvrp.solver.settings import Settings

WORK = 3e8  # and as much again as the proof that there is no plan took


def plan_with_few_vehicles(network: Network, backend: Factory, budget: Budget) -> Routes | None:
    """The plan with the fewest routes that a short search finds, whatever the fleet.

    Idling makes no route feasible, and a vehicle is dearer than all driving.
    """
    roads = network.roads._replace(duration=False, vehicle_cost=network.horizon * network.size + 1)
    free = replace(network, roads=roads, vehicles=network.size - 1, timed=False)
    method = ExactMethod(free, backend, Settings(ties=False), budget, None)
    budget.work_limit = 2 * budget.work + WORK
    with suppress(Stopped, MemoryError):
        method.search(pad([]))
    return method.plan and method.plan.routes
