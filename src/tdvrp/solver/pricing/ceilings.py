"""A shortcut to dominance that drops most extensions before they are built.

A stored label that remembers nobody who can still be reached dominates every later, heavier
label that costs more than it does with all its pending cuts paid. The least such cost, by node,
bucket and class of load, is a ceiling. Extensions over long arcs nearly all lie above it.
"""

import numpy as np

from tdvrp.solver.jit import Array, as_int, inline_kernel
from tdvrp.solver.pricing.dominance import (
    EARLIEST,
    KEY,
    LIGHTEST,
    TILTED,
    bucket_of,
    cost_by,
    least_charge,
)
from tdvrp.solver.pricing.extension import end_time, penalty
from tdvrp.solver.pricing.labels import Labels, Rules, Store
from tdvrp.solver.travel.bounds import CUT_ALLOWANCE
from tdvrp.solver.travel.roads import Roads, idle_toll, travel_time

LOAD_CLASSES = 16


@inline_kernel
def load_classes(rules: Rules) -> int:
    return 1 if rules.loose or rules.capacity == np.inf else LOAD_CLASSES


@inline_kernel
def _surcharge(
    roads: Roads, rules: Rules, labels: Labels, index: int, bucket: int
) -> tuple[float, int]:
    """How far a label's ceiling lies above its cost, and its class of load: -1 if it has none."""
    label = labels.items[index]
    extra, load_class = label.offset, 0
    if not rules.loose:
        load_class = int(np.ceil(label.load / rules.capacity * LOAD_CLASSES))
        remembers = label.memory & ~rules.expired[label.node, bucket]
        if rules.max_hops or remembers or load_class >= LOAD_CLASSES:
            return 0.0, -1
        for word in range(rules.words):
            extra += penalty(rules, word, labels.cuts[index, word])
    charge = least_charge(roads, rules, label.node, label.time)
    return extra + (charge + CUT_ALLOWANCE if charge > 0 else 0.0), load_class


@inline_kernel
def lower(roads: Roads, rules: Rules, ceilings: Array, labels: Labels, index: int) -> None:
    """Enter a label that has just been stored, for the buckets after its own."""
    label = labels.items[index]
    buckets = ceilings.shape[1]
    bucket = bucket_of(rules.origin, rules.width, buckets, label.time)
    extra, load_class = _surcharge(roads, rules, labels, index, bucket)
    for later in range(bucket + 1, buckets if load_class >= 0 else 0):
        time = rules.origin + later * rules.width
        cost = cost_by(labels, label, time) + extra
        ceilings[label.node, later, load_class] = min(ceilings[label.node, later, load_class], cost)
        if time >= end_time(labels, label):
            break


@inline_kernel
def lower_at_opening(
    roads: Roads, rules: Rules, ceilings: Array, labels: Labels, index: int
) -> None:
    """Enter a candidate that starts as the window opens, and so is no later than any other.

    It is about to be stored, unless one that is as good is.
    """
    label = labels.items[index]
    bucket = bucket_of(rules.origin, rules.width, ceilings.shape[1], label.time)
    extra, load_class = _surcharge(roads, rules, labels, index, bucket)
    own = ceilings[label.node, bucket]
    for heavier in range(load_class, load_classes(rules) if load_class >= 0 else -1):
        own[heavier] = min(own[heavier], label.cost + extra)


@inline_kernel
def carry_forward(rules: Rules, ceilings: Array, node: int, bucket: int) -> None:
    """What holds for an earlier bucket or a lighter class holds for this one."""
    least = np.inf
    for load_class in range(load_classes(rules) if bucket else 0):
        least = min(
            least, ceilings[node, bucket - 1, load_class], ceilings[node, bucket, load_class]
        )
        ceilings[node, bucket, load_class] = least


@inline_kernel
def least_after(
    roads: Roads, rules: Rules, key: float, tilted: float, node: int, leg: float
) -> float:
    """A label with these keys costs no less after the leg, at any time that the pass covers."""
    if roads.duration:
        return key
    if not roads.idle_price:
        return key + leg
    return tilted + leg - idle_toll(roads, min(rules.stop, roads.closes[node] + 4 * roads.slack))


@inline_kernel
def above(
    roads: Roads,
    rules: Rules,
    ceilings: Array,
    node: int,
    bucket: int,
    time: float,
    load: float,
    cost: float,
) -> bool:
    """Whether a label from `time` on, of at least this reduced cost, is sure to be dominated."""
    if time < rules.origin + bucket * rules.width:
        return False
    load_class = min(load_classes(rules) - 1, int(load / rules.capacity * LOAD_CLASSES))
    return cost + least_charge(roads, rules, node, time) >= ceilings[node, bucket, load_class]


@inline_kernel
def all_above(
    roads: Roads, rules: Rules, ceilings: Array, lows: Array, tail: int, node: int, bucket: int
) -> bool:
    """The same for every extension from a block of labels, by the least of each thing in it."""
    leg = rules.quickest[tail, node]
    time = max(lows[EARLIEST] + roads.service[tail] + leg - 4 * roads.slack, roads.opens[node])
    bucket = min(bucket, bucket_of(rules.origin, rules.width, ceilings.shape[1], time))
    load_class = int((lows[LIGHTEST] + roads.demand[node]) / rules.capacity * LOAD_CLASSES)
    cost = least_after(roads, rules, lows[KEY], lows[TILTED], node, leg) + rules.prices[tail, node]
    return cost >= ceilings[node, bucket, min(load_classes(rules) - 1, load_class)]


@inline_kernel
def find_peaks(
    roads: Roads, rules: Rules, ceilings: Array, peaks: Array, node: int, bucket: int
) -> None:
    """[bucket, class]: from now until then, the ceiling plus the time is never above this.

    A duration's curve falls all day, so its lowest cost says little. Its least duration does.
    """
    final = bucket_of(rules.origin, rules.width, len(peaks), roads.closes[node] + 4 * roads.slack)
    for load_class in range(load_classes(rules)):
        least, peak = np.inf, -np.inf
        for later in range(bucket, final + 1):
            least = min(least, ceilings[node, later, load_class])
            peak = max(peak, least + rules.origin + (later + 1) * rules.width + 8 * roads.slack)
            peaks[later, load_class] = (
                min(peak, peaks[later, load_class - 1]) if load_class else peak
            )


@inline_kernel
def above_peaks(
    roads: Roads, rules: Rules, peaks: Array, store: Store, slot: int, node: int, bucket: int
) -> bool:
    """Whether a duration's curve, once extended into this bucket, is dominated all along."""
    label = store.labels.items[slot]
    tail = as_int(label.node)
    load_class = int((label.load + roads.demand[node]) / rules.capacity * LOAD_CLASSES)
    own = peaks[:, min(load_classes(rules) - 1, load_class)]
    tilted = store.tilted[slot] + label.toll + rules.prices[tail, node]
    tilted += roads.service[tail] + rules.quickest[tail, node] - 4 * roads.slack
    final = bucket_of(rules.origin, rules.width, len(peaks), roads.closes[node] + 4 * roads.slack)
    if final < bucket or tilted < own[bucket]:
        return False
    if tilted >= own[final]:
        return True
    last = min(end_time(store.labels, label) + roads.service[tail], rules.limits[tail, node])
    last += travel_time(roads, tail, node, last) + 4 * roads.slack
    last = min(last, roads.closes[node] + 4 * roads.slack)
    return tilted >= own[max(bucket, bucket_of(rules.origin, rules.width, len(peaks), last))]
