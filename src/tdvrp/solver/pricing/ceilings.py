"""A shortcut to dominance that drops most extensions before they are built.

A stored label that remembers nobody who can still be reached dominates every later, heavier
label that costs more than it does with all its pending cuts paid. The least such cost, by node,
bucket and class of load, is a ceiling. Extensions over long arcs nearly all lie above it.
"""

import numpy as np

from tdvrp.solver.jit import Array, inline_kernel
from tdvrp.solver.pricing.dominance import bucket_of, cost_by, tilt
from tdvrp.solver.pricing.extension import end_time, penalty
from tdvrp.solver.pricing.labels import Labels, Rules
from tdvrp.solver.travel.bounds import CUT_ALLOWANCE
from tdvrp.solver.travel.roads import Roads

LOAD_CLASSES = 16


@inline_kernel
def load_classes(rules: Rules) -> int:
    return 1 if rules.loose or rules.capacity == np.inf else LOAD_CLASSES


@inline_kernel
def lower(roads: Roads, rules: Rules, ceilings: Array, labels: Labels, index: int) -> None:
    """Enter a label that has just been stored, for the buckets after its own."""
    label = labels.items[index]
    buckets = ceilings.shape[1]
    bucket = bucket_of(rules.origin, rules.width, buckets, label.time)
    extra, load_class = label.offset, 0
    if not rules.loose:
        if rules.max_hops or label.memory & ~rules.expired[label.node, bucket]:
            return
        load_class = int(np.ceil(label.load / rules.capacity * LOAD_CLASSES))
        if load_class >= LOAD_CLASSES:
            return
        for word in range(rules.words):
            extra += penalty(rules, word, labels.cuts[index, word])
    charge = 0.0 if roads.duration else tilt(roads, rules, label.node, label.time)
    if charge > 0:
        extra += charge + CUT_ALLOWANCE
    for later in range(bucket + 1, buckets):
        time = rules.origin + later * rules.width
        cost = cost_by(labels, label, time) + extra
        ceilings[label.node, later, load_class] = min(ceilings[label.node, later, load_class], cost)
        if time >= end_time(labels, label):
            break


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
    if not roads.duration:
        cost += tilt(roads, rules, node, time)
    return cost >= ceilings[node, bucket, load_class]
