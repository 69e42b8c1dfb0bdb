"""Relaxed routes: walks that climb a ladder of time or of load, and may revisit a customer.

Every true route is such a walk, and costs no less. docs/algorithm.md has the argument.
"""

from typing import NamedTuple

import numpy as np

from tdvrp.solver.bounding.relaxation import arc_costs
from tdvrp.solver.jit import Array
from tdvrp.solver.routes.network import Network

ARCS = 20  # for each node, in a pass
STEPS = 2e6  # a pass should take about so many
FINE_STATES = 1e6
MOST_STATES = 4_000_000  # pairs of a node and a level
FEWEST_LEVELS = 200
SAFETY = 1e-9  # in levels: rounding error must never make a step higher


class Ladder(NamedTuple):
    cost: Array  # [from, to]: infinite for an arc of no use. Without service and vehicles
    step: Array  # [from, to]: the levels that it climbs, at least one
    low: Array  # [node]: a walk that arrives lower is lifted to here
    high: Array  # [node]: and none may arrive higher
    delay: float  # if positive, any arrival may be lifted: by two levels, and more at this cost
    free: bool  # whether a walk may begin at any level


def by_time(network: Network) -> Ladder | None:
    """None if some stops follow each other so closely that it would take too many levels."""
    roads, size = network.roads, network.size
    rise = network.least_legs + roads.service[:, None]
    shortest = rise[1:, 1:].min()
    open_for = (roads.closes - roads.opens)[1:].sum()
    # Narrow windows leave few states at each level, so levels can be finer than they must.
    fine = max(open_for * ARCS / STEPS, network.horizon * size / FINE_STATES)
    width = min(0.999 * shortest, max(fine, shortest / 8))
    if not 0 < network.horizon * size < width * MOST_STATES < np.inf:
        return None
    # A walk begins a level early and may end one late, so that the depot's arcs can climb one.
    low = np.floor(roads.opens / width - SAFETY).clip(0).astype(np.int64) + 1
    high = np.floor((roads.closes + 2 * roads.slack) / width + SAFETY).astype(np.int64) + 1
    step = np.floor(np.minimum(rise, 2 * network.horizon) / width - SAFETY).clip(0)
    step[0] += 1
    step[:, 0] += 1
    low[0], high[0] = 0, high[0] + 1
    high[1:] = np.minimum(high[1:], high[0] - 1)
    cost = network.least_legs.copy()
    cost[0, 0] = np.inf
    delay = width if roads.duration else 0.0
    free = roads.duration and network.free_departure
    return Ladder(cost, step.astype(np.int32), low, high, delay, free)


def by_load(network: Network) -> Ladder:
    """Where the capacity hardly binds, this comes down to counting stops."""
    roads, size = network.roads, network.size
    levels = max(FEWEST_LEVELS, min(STEPS / (ARCS * size), 5 * size))
    scale = min(1.0, levels / roads.capacity)
    step = np.floor(roads.demand.clip(0, roads.capacity) * scale).astype(np.int32)
    # A demand that is rounded to nothing still climbs a level, and the ladder grows to allow it.
    stops = float((np.sort(roads.demand[1:]).cumsum() <= roads.capacity).sum())
    if network.shortest_step > 0:
        stops = min(stops, 2 + network.horizon // network.shortest_step)
    top = min(float(step.sum()), levels, roads.capacity) + min(float((step[1:] == 0).sum()), stops)
    high = np.full(size, int(top + 1e-6))
    high[0] += 1
    steps = np.ascontiguousarray(np.broadcast_to(step.clip(1), (size, size)))
    return Ladder(arc_costs(network), steps, np.zeros(size, np.int64), high, 0.0, False)
