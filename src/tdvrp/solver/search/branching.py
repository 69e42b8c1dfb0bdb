"""Branching on arcs. Both children only remove arcs, so pricing keeps its form."""

import numpy as np

from tdvrp.solver.jit import Array
from tdvrp.solver.master.restricted import ZERO, Master

Arc = tuple[int, int]


def sides(arc: Arc, size: int) -> tuple[Array, Array]:
    """The arcs left to plans without this arc, and to plans with it, as [from, to] masks."""
    tail, head = arc
    without, using = np.ones((2, size, size), np.bool_)
    if tail:
        using[tail] = False
    if head:
        using[:, head] = False
    without[arc], using[arc] = False, True
    return without, using


def contested(flows: Array) -> list[Arc]:
    """The arcs in use that share a customer's way in or out with another, most fractional first.

    If there are none, the flows are disjoint routes, so branching on these is complete.
    """
    used = flows > ZERO
    rival_out, rival_in = used.sum(axis=1) > 1, used.sum(axis=0) > 1
    rival_out[0] = rival_in[0] = False
    tails, heads = np.nonzero(used & (rival_out[:, None] | rival_in))
    order = np.argsort(np.round(np.abs(flows[tails, heads] - 0.55), 4), kind="stable")
    return [(int(tails[k]), int(heads[k])) for k in order]


def strongest(master: Master, arcs: list[Arc], cutoff: float) -> Arc:
    """The arc whose two children raise the restricted master most, by the product rule."""
    if len(arcs) == 1:
        return arcs[0]
    room = max(cutoff - master.objective, ZERO)

    def score(arc: Arc) -> float:
        gains = [
            master.objective_without(~master.routes.within(side)) - master.objective
            for side in sides(arc, master.size)
        ]
        return float(np.prod(np.clip(gains, 1e-4 * room, 2 * room)))

    return max(arcs, key=score)


def restricted(limits: Array, arcs: Array) -> Array:
    """Departure limits in both directions with only the marked arcs left."""
    return np.where(np.stack([arcs, arcs.T]), limits, -np.inf)
