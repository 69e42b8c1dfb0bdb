"""Reasons why an instance has no plan that need no search."""

from tdvrp.model.instance import Instance
from tdvrp.solver.precision import TICKS
from tdvrp.solver.routes.network import Network
from tdvrp.solver.travel.bounds import earliest_starts


def why_infeasible(instance: Instance, network: Network) -> str | None:
    return _unservable(instance, network) or _overloaded(instance, network)


def _unservable(instance: Instance, network: Network) -> str | None:
    """Name a customer whom no route can serve, and the cause."""
    roads, mirror = network.directions
    earliest = earliest_starts(roads)
    latest = -earliest_starts(mirror) - roads.service
    for k, node in enumerate(instance.nodes[1:], 1):
        start = instance.depot.ready + earliest[k] / TICKS
        if roads.demand[k] > roads.capacity:
            cause = f"its demand of {node.demand:g} is over the capacity of {instance.capacity:g}"
        elif earliest[k] > roads.closes[k] + roads.slack:
            cause = (
                f"no vehicle can arrive before {start:.10g}, "
                f"and its time window closes at {node.due:.10g}"
            )
        elif earliest[k] > latest[k] + roads.slack:
            cause = (
                f"service starts at {start:.10g} at the earliest, too late to "
                f"return before the depot closes at {instance.depot.due:.10g}"
            )
        else:
            continue
        return f"customer {node.id} cannot be served: {cause}"
    return None


def _overloaded(instance: Instance, network: Network) -> str | None:
    if network.fewest_vehicles <= network.vehicles:
        return None
    demand = sum(node.demand for node in instance.nodes)
    return (
        f"the demand of {demand:.10g} is over the fleet's capacity of "
        f"{instance.vehicles} x {instance.capacity:.10g}"
    )
