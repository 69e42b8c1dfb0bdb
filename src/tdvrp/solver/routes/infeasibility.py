"""Reasons why an instance has no plan that need no search."""

from tdvrp.model.instance import Instance
from tdvrp.solver.routes.network import Network
from tdvrp.solver.travel.bounds import earliest_starts
from tdvrp.solver.travel.roads import EPS, TICKS


def why_unservable(instance: Instance, network: Network) -> str | None:
    """Name a customer whom no route can serve, and the cause."""
    roads, mirror = network.directions
    earliest = earliest_starts(roads)
    latest = -earliest_starts(mirror) - roads.service
    for k, node in enumerate(instance.nodes[1:], 1):
        if roads.demand[k] > roads.capacity:
            cause = f"its demand of {node.demand:g} is over the capacity of {instance.capacity:g}"
        elif earliest[k] > roads.closes[k] + EPS:
            cause = (
                f"no vehicle can arrive before {earliest[k] / TICKS:.10g}, "
                f"and its time window closes at {node.due:.10g}"
            )
        elif earliest[k] > latest[k] + EPS:
            cause = (
                f"service starts at {earliest[k] / TICKS:.10g} at the earliest, too late to "
                f"return before the depot closes at {instance.depot.due:.10g}"
            )
        else:
            continue
        return f"customer {node.id} cannot be served: {cause}"
    return None
