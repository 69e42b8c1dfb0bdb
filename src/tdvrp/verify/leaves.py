"""The bound at a leaf: its duals, plus the least reduced cost for each route."""

from typing import Any, NamedTuple

import numpy as np

from tdvrp.verify.labelling import WORD, Pricing, has_route_below
from tdvrp.verify.reading import Invalid, field, whole, wholes
from tdvrp.verify.ticks import BIG, Array, Ticks

MAX_CUTS = 1000


class Costs(NamedTuple):
    """How plans are priced, in ticks."""

    duration: bool
    per_vehicle: int
    scale: int  # a dual of this much is one tick


def vehicles_needed(ticks: Ticks, customers: list[int]) -> int:
    """No vehicle carries more than the capacity, and a customer needs a vehicle."""
    demand = sum(int(ticks.demand[k]) for k in set(customers))
    return max(min(len(customers), 1), -(-demand // max(ticks.capacity, 1)))


def check_leaf(
    ticks: Ticks, costs: Costs, leaf: Any, arcs: Array, fleet: tuple[int, int], bound: int
) -> None:
    """Raise Invalid unless each plan over these arcs, with such a fleet, costs `bound` or more."""
    pricing, duals = _pricing(ticks, costs, leaf, arcs)
    # A plan costs a whole number of ticks, so it is enough that it costs more than bound - 1.
    missing = (bound - 1) * costs.scale + 1 - duals
    # Its routes' reduced costs must make up what is missing, however many they are.
    limit = max(-(-missing // routes) for routes in fleet)
    if abs(limit) > 4 * BIG or has_route_below(ticks, pricing, limit):
        raise Invalid("its duals do not prove the bound: some route's reduced cost is too low")


def _pricing(ticks: Ticks, costs: Costs, leaf: Any, arcs: Array) -> tuple[Pricing, int]:
    """The reduced costs, and the sum of the duals times their rows' right-hand sides."""
    size = len(ticks.ready)
    most = BIG // (2 * MAX_CUTS)
    duals = wholes(field(leaf, "duals", list), "the duals", -most, most, size - 1)
    subsets, capacities = field(leaf, "subset_rows", list), field(leaf, "capacity_cuts", list)
    if len(subsets) + len(capacities) > MAX_CUTS:
        raise Invalid(f"it has more than {MAX_CUTS} cuts")
    total = sum(duals)
    prices = np.tile(-np.array([0, *duals], np.int64), (size, 1))
    prices[0] += costs.per_vehicle * costs.scale

    for cut in capacities:
        # A plan enters a set of customers once for each vehicle that the set needs, or more.
        members, dual = _members(cut, size), whole(cut, "dual", 0, most)
        vehicles = whole(cut, "vehicles", 0, size)
        if vehicles > vehicles_needed(ticks, members):
            raise Invalid(f"a capacity cut is not valid: its set needs under {vehicles} vehicles")
        inside = np.isin(np.arange(size), members)
        prices -= dual * (~inside[:, None] & inside)
        total += dual * vehicles

    memory_words = size // WORD + 1
    words = memory_words + -(-len(subsets) // WORD)
    own, keeps = np.zeros((size, words), np.int64), np.zeros((size, size, words), np.int64)
    penalties = np.zeros((words, WORD), np.int64)
    remembers = field(leaf, "memory", list)
    if len(remembers) != size - 1:
        raise Invalid("it needs a memory for each customer")
    for node, customers in enumerate(remembers, 1):
        own[node, node // WORD] = 1 << node % WORD
        for customer in set(wholes(customers, "a memory", 1, size - 1)):
            keeps[:, node, customer // WORD] |= 1 << customer % WORD

    for k, cut in enumerate(subsets):
        # A route counts one for every two visits to the set, and a plan visits each member once.
        members, penalty = _members(cut, size), whole(cut, "dual", 0, most)
        pairs = whole(cut, "pairs", 0, size)
        if pairs < len(members) // 2:
            raise Invalid(f"a subset-row cut is not valid: its set holds over {pairs} pairs")
        word, bit = memory_words + k // WORD, k % WORD
        own[members, word] |= 1 << bit
        kept = wholes(field(cut, "arcs", list), "a cut's arcs", 0, size * size - 1)
        keeps.reshape(size * size, words)[kept, word] |= 1 << bit
        penalties[word, bit] = penalty
        total -= penalty * pairs

    demand = ticks.demand * field(leaf, "loads", bool)
    stops = int(field(leaf, "stops", bool))
    return Pricing(
        arcs,
        prices,
        costs.scale,
        costs.duration,
        demand,
        stops,
        own,
        keeps,
        memory_words,
        penalties,
    ), total


def _members(cut: Any, size: int) -> list[int]:
    return sorted(set(wholes(field(cut, "customers", list), "a cut's customers", 1, size - 1)))
