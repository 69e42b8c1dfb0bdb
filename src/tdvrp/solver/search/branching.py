"""Branching. Outside a pool, children only remove arcs, so pricing keeps its form."""

from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from tdvrp.solver.jit import Array
from tdvrp.solver.master.restricted import ZERO, Master, visit_counts
from tdvrp.solver.routes.batch import Routes

Arc = tuple[int, int]
LOOKS = (30, 3), (200, 1)  # after so many pivots in each child, so many splits are left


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


class Child(NamedTuple):
    """What one child keeps."""

    arcs: Array
    pair: Arc | None = None  # two customers
    together: bool = False  # whether they share a route

    def keeps(self, routes: Routes) -> Array:
        if self.pair is None:
            return routes.within(self.arcs)
        first, second = ((routes.stops == customer).any(axis=1) for customer in self.pair)
        return np.asarray(first == second if self.together else ~(first & second))


class Split(NamedTuple):
    sides: list[Child]
    arc: Arc | None = None  # if that is all there is to it


def on_arc(arc: Arc, size: int) -> Split:
    return Split([Child(arcs) for arcs in sides(arc, size)], arc)


def on_edge(arc: Arc, size: int) -> Split:
    """Neither way between two customers, or else one of the two. No plan goes both ways."""
    (without, using), (nor_back, back) = sides(arc, size), sides(arc[::-1], size)
    return Split([Child(without & nor_back), Child(using & nor_back), Child(back & without)])


def on_pair(pair: Arc, size: int) -> Split:
    every = np.ones((size, size), np.bool_)
    return Split([Child(every, pair, False), Child(every, pair, True)])


def candidates(routes: Routes, weights: Array, size: int, count: int, pooled: bool) -> list[Split]:
    """Splits that each cut off the solution, the most even first."""
    flows = routes.flows(weights, size)
    splits = [on_arc(arc, size) for arc in contested(flows)[:count]]
    if pooled:
        visits = visit_counts(routes, size)[:, 1:]
        shared = np.einsum("ra,r,rb->ab", visits, weights, visits, optimize=False)
        others = [on_pair((a + 1, b + 1), size) for a, b in _even(shared, count)]
    else:
        both = np.where(np.minimum(flows, flows.T) > 0.05, flows + flows.T, 0)[1:, 1:]
        others = [on_edge((a + 1, b + 1), size) for a, b in _even(both, count)]
    mixed = [split for pair in zip_longest(others, splits) for split in pair if split]
    return mixed[:count]


def _even(shares: Array, count: int) -> list[Arc]:
    """The pairs whose share is nearest a half, with no customer in two of them."""
    firsts, seconds = np.nonzero(np.triu(np.abs(shares - 0.5) < 0.35, 1))
    pairs: list[Arc] = []
    for k in np.argsort(np.round(np.abs(shares[firsts, seconds] - 0.5), 4), kind="stable"):
        pair = int(firsts[k]), int(seconds[k])
        if not any(set(pair) & set(other) for other in pairs):
            pairs.append(pair)
        if len(pairs) == count:
            break
    return pairs


def strongest(master: Master, splits: list[Split], cutoff: float) -> Split:
    """The split whose children raise the restricted master most. The best few get a longer look."""
    room = max(cutoff - master.objective, ZERO)

    def growth(split: Split, pivots: int) -> float:
        gains = [
            master.objective_without(~side.keeps(master.routes), pivots) - master.objective
            for side in split.sides
        ]
        return _growth(np.clip(np.array(gains) / room, 1e-3, 2))

    for pivots, kept in LOOKS:
        if len(splits) > kept:
            splits = sorted(splits, key=partial(growth, pivots=pivots))[:kept]
    return splits[0]


def _growth(gains: Array) -> float:
    """The logarithm of a tree's size if every node gained as much (Le Bodic and Nemhauser 2017)."""
    rates = np.geomspace(0.1, 2000, 400)
    return float(rates[np.argmax(np.exp(-rates[:, None] * gains).sum(axis=1) < 1)])


def restricted(limits: Array, arcs: Array) -> Array:
    """Departure limits in both directions with only the marked arcs left."""
    return np.where(np.stack([arcs, arcs.T]), limits, -np.inf)
