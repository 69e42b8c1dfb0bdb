"""Kernels that compare a label with a store: to drop it, or to find it a completion."""

import numpy as np

from tdvrp.solver.jit import (
    Array,
    as_int,
    inline_kernel,
    lanes_at_most,
    lanes_without,
    trailing_zeros,
)
from tdvrp.solver.pricing.extension import end_time, penalty
from tdvrp.solver.pricing.labels import ALWAYS, BLOCK, Labels, Record, Rules, Store
from tdvrp.solver.travel import curves
from tdvrp.solver.travel.bounds import CUT_ALLOWANCE
from tdvrp.solver.travel.curves import COST, TIME
from tdvrp.solver.travel.roads import Roads, idle_toll

KEY, TILTED, EARLIEST, LIGHTEST, KEY_SO_FAR, TILTED_SO_FAR = range(6)


@inline_kernel
def bucket_of(origin: float, width: float, buckets: int, time: float) -> int:
    return max(0, min(buckets - 1, int((time - origin) / width)))


@inline_kernel
def _before_rise(roads: Roads, rules: Rules, node: int, time: float) -> float:
    return max(0.0, rules.charge_until - time - roads.service[node])


@inline_kernel
def charge(roads: Roads, rules: Rules, earlier: Record, later: Record) -> float:
    """The most that the earlier label can drive in excess of the later on the same way on.

    Earlier is not always cheaper: it may drive slowly where the later one drives fast. The
    excess is at most its lead before the last rise in speed, and often a known share of that.
    """
    lead = _before_rise(roads, rules, earlier.node, earlier.time)
    lead -= _before_rise(roads, rules, later.node, later.time)
    return min(lead, rules.charge_rate * lead + (CUT_ALLOWANCE if roads.truncate else 0.0))


@inline_kernel
def least_charge(roads: Roads, rules: Rules, node: int, time: float) -> float:
    """The charge between two labels is at least the difference in this."""
    return rules.charge_rate * _before_rise(roads, rules, node, time)


@inline_kernel
def tilt(roads: Roads, rules: Rules, node: int, time: float) -> float:
    """A label dominates only if its cost plus this is no higher, so scans can filter on it."""
    if roads.duration:
        return time
    return least_charge(roads, rules, node, time) + idle_toll(roads, time)


@inline_kernel
def keys(roads: Roads, rules: Rules, labels: Labels, label: Record) -> tuple[float, float]:
    """The lowest reduced cost, and the lowest with its tilt added."""
    if label.last <= label.first:
        key = label.cost + label.offset
        return key, key + tilt(roads, rules, label.node, label.time)
    first, last = as_int(label.first), as_int(label.last)
    key = labels.rows[last, COST] + label.offset
    if roads.duration:
        return key, curves.least_tilted(labels.rows, first, last) + label.offset
    if not roads.idle_price:
        return key, key
    return key, curves.least_with_toll(roads, labels.rows, first, last) + label.offset


@inline_kernel
def _matches(
    store: Store, block: int, key: float, tilted: float, time: float, load: float, banned: int
) -> int:
    """A bit for each label of the block that may be under all limits and hold no banned bit."""
    first = 4 * BLOCK * block
    # The scan waits for memory, and most blocks are done with after two of the five columns.
    column, limit = (TILTED, tilted) if tilted < np.inf else (KEY, key)
    found = lanes_at_most(store.sieve, first + column * BLOCK, limit)
    found &= lanes_without(store.memory, block * BLOCK, banned)
    if found:
        found &= lanes_at_most(store.sieve, first + KEY * BLOCK, key)
        found &= lanes_at_most(store.sieve, first + EARLIEST * BLOCK, time)
        found &= lanes_at_most(store.sieve, first + LIGHTEST * BLOCK, load)
    return found


@inline_kernel
def undominated(
    roads: Roads,
    rules: Rules,
    store: Store,
    labels: Labels,
    index: int,
    since: int,
    margin: float,
    work: Array,
) -> tuple[float, float]:
    """The times at which no stored label beats this one by `margin`; low > high if there are none.

    Only the blocks from `since` on are searched.
    """
    low, high, _ = _scan(roads, rules, store, labels, index, since, margin, 0, work)
    return low, high


@inline_kernel
def advantage(
    roads: Roads, rules: Rules, store: Store, labels: Labels, index: int, work: Array
) -> int:
    """The bits of memory that alone keep stored labels from dominating this one, or else ALWAYS.

    Over an arc that neither remembers nor leads to those customers, their extensions do dominate.
    """
    if rules.loose or not rules.shadows:
        return ALWAYS
    low, high, bits = _scan(roads, rules, store, labels, index, 0, 0.0, -1, work)
    return bits if low > high else ALWAYS


@inline_kernel
def _scan(
    roads: Roads,
    rules: Rules,
    store: Store,
    labels: Labels,
    index: int,
    since: int,
    margin: float,
    excused: int,
    work: Array,
) -> tuple[float, float, int]:
    """Rivals may remember the `excused` bits beyond the label's own. Also returns those they do."""
    label = labels.items[index]
    node = label.node
    low, high = label.time, end_time(labels, label)
    offset = label.offset - margin
    key = label.cost + offset + roads.fuzz
    tilted = key + tilt(roads, rules, label.node, label.time)
    if high > low:
        least = labels.rows[label.last, COST] + offset + roads.fuzz
        tilted = max(tilted, least + tilt(roads, rules, label.node, high))
    load, banned = np.inf, 0
    if not rules.loose:
        bucket = bucket_of(rules.origin, rules.width, rules.expired.shape[1], low)
        load, banned = label.load, ~(label.memory | rules.expired[node, bucket])
    excused, banned, used = excused & banned, banned & ~excused, 0
    kept = store.labels
    block = store.end[node] // BLOCK
    effort = 3
    while block >= since and low <= high:
        lows = store.lows[block]
        if lows[KEY_SO_FAR] > key or lows[TILTED_SO_FAR] > tilted:
            break
        found = _matches(store, block, key, tilted, high + roads.fuzz, load, banned)
        effort += 1
        while found:
            slot = block * BLOCK + trailing_zeros(found)
            found &= found - 1
            effort += 3
            # A pending half visit that only the stored label has may cost it the cut's penalty.
            owed, room = 0.0, tilted - store.tilted[slot]
            if not rules.loose:
                for word in range(rules.words):
                    owed += rules.heed * penalty(
                        rules, word, kept.cuts[slot, word] & ~labels.cuts[index, word]
                    )
                    if owed > room:
                        break
            if owed > room or store.key[slot] + owed > key:
                continue
            other = kept.items[slot]
            if other.load > load or other.memory & banned:
                continue
            if other.time > high + roads.fuzz * rules.curves or (
                rules.max_hops and other.hops > label.hops
            ):
                continue
            span = low, high
            if rules.curves:
                effort += 4
                low, high = curves.trim(
                    labels.rows, as_int(label.first), as_int(label.last), low, high,
                    kept.rows, as_int(other.first), as_int(other.last),
                    other.offset + owed - offset, roads.truncate, roads.fuzz,
                )  # fmt: skip
            elif store.key[slot] + owed + charge(roads, rules, other, label) <= key:
                low = np.inf
            if (low, high) != span:
                used |= other.memory & excused
            if low > high:
                break
        block = store.previous[block]
    work[0] += effort
    return low, high, used


@inline_kernel
def _opposite_bucket(roads: Roads, rules: Rules, opposite: Store, node: int, time: float) -> int:
    latest = roads.slack - roads.service[node] - time
    return bucket_of(-roads.closes[0] - roads.slack, rules.width, opposite.entry.shape[1], latest)


@inline_kernel
def under_floor(
    roads: Roads,
    rules: Rules,
    opposite: Store,
    tail: int,
    head: int,
    time: float,
    key: float,
    tilted: float,
) -> bool:
    """A quick test that every extension with a completion passes, before it is built.

    It arrives no sooner than `time`, and comes from a label with at least these keys.
    """
    floor = opposite.floors[head, _opposite_bucket(roads, rules, opposite, head, time)]
    room = rules.threshold - rules.prices[tail, head] + 8 * roads.slack + roads.fuzz
    if not roads.duration:
        room -= rules.quickest[tail, head]
        if not rules.forward:
            return tilted + floor[KEY] <= room
        return key + floor[TILTED] <= room
    step = roads.service[tail] + rules.quickest[tail, head] + roads.service[head]
    return key + floor[KEY] <= room and tilted + step + floor[TILTED] <= room


@inline_kernel
def completion(
    roads: Roads,
    rules: Rules,
    opposite: Store,
    labels: Labels,
    index: int,
    work: Array,
) -> tuple[int, float]:
    """An opposite label that may finish this one under the threshold, or -1, and their toll."""
    label = labels.items[index]
    node = label.node
    service = roads.service[node] - roads.slack
    latest = -service - label.time
    block = opposite.entry[node, _opposite_bucket(roads, rules, opposite, node, label.time)]
    key, tilted = keys(roads, rules, labels, label)
    toll = tilted - key if rules.tolled and rules.forward and node else 0.0
    if roads.duration:
        key, tilted = rules.threshold - key, rules.threshold - tilted - service + roads.fuzz
    elif rules.tolled:  # the forward label's tilt is the toll that the backward one's cost lacks
        tilted = key + toll if rules.forward else tilted
        key, tilted = rules.threshold - tilted + roads.fuzz, rules.threshold - key + roads.fuzz
    else:
        key, tilted = rules.threshold - key, np.inf
    load = rules.capacity - label.load + roads.demand[node]
    kept = opposite.labels
    effort = 2
    joined, slot, owed = False, -1, 0.0
    while block >= 0 and not joined:
        lows = opposite.lows[block]
        if lows[KEY_SO_FAR] > key or lows[TILTED_SO_FAR] > tilted:
            break
        found = _matches(opposite, block, key, tilted, latest, load, label.memory)
        effort += 1
        while found and not joined:
            slot = block * BLOCK + trailing_zeros(found)
            found &= found - 1
            effort += 3
            # Two pending halves make a whole, as does one with the visit to this node.
            owed, room = 0.0, min(key - opposite.key[slot], tilted - opposite.tilted[slot])
            for word in range(rules.words):
                mine, theirs = labels.cuts[index, word], kept.cuts[slot, word]
                whole = (mine & theirs) | ((mine | theirs) & rules.visits[node, word])
                owed += penalty(rules, word, whole)
                if owed > room:
                    break
            other = kept.items[slot]
            if (
                owed > room
                or other.time > latest
                or other.load > load
                or other.memory & label.memory
            ):
                continue
            target = rules.threshold - owed - label.offset - other.offset
            if rules.tolled and not rules.forward:
                toll = opposite.tilted[slot] - opposite.key[slot]
            target -= toll
            if label.last <= label.first:
                joined = label.cost + cost_by(kept, other, latest) < target
            elif other.last <= other.first:
                joined = other.cost + cost_by(labels, label, -service - other.time) < target
            else:
                effort += 4
                joined = curves.meet_below(
                    labels.rows, as_int(label.first), as_int(label.last),
                    kept.rows, as_int(other.first), as_int(other.last), service, target,
                )  # fmt: skip
        block = opposite.previous[block]
    work[0] += effort
    return slot if joined else -1, owed


@inline_kernel
def cost_by(labels: Labels, label: Record, time: float) -> float:
    if label.last <= label.first:
        return label.cost
    if time >= labels.rows[label.last, TIME]:
        return labels.rows[label.last, COST]
    return curves.cost_at(labels.rows, as_int(label.first), as_int(label.last), time)
