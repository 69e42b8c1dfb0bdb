"""Labels, the partial routes of pricing, and the arrays that hold them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import LANES, Array
from tdvrp.solver.master.cuts.subset_rows import CUT_WORDS
from tdvrp.solver.structs import by_reference

Record = Any

LABEL = np.dtype(
    [
        ("time", "f8"),  # the earliest start of service
        ("cost", "f8"),  # the true cost at that time
        ("offset", "f8"),  # reduced cost minus true cost
        ("load", "f8"),
        ("penalty_due", "f8"),  # what the cuts charge for this visit, paid on leaving
        ("finish", "f8"),  # the reduced cost of the route that goes home from here
        ("memory", "i8"),  # the visited among the node's ng-neighbours, as bits
        ("node", "i4"),
        ("parent", "i4"),
        ("link", "i4"),  # the next label in a waiting list or hash chain
        ("hops", "i4"),
        ("first", "i4"),  # the rows of its cost curve; last < first if the label is a point
        ("last", "i4"),
    ],
    align=True,
)
BLOCK = LANES
LABELS, ROWS, STEPS = 0, 1, 2

# What a resumable kernel returns.
DONE, PAUSED, FULL, STORE_FULL, WAITING = range(5)


@by_reference
class Labels(NamedTuple):
    """A growing list of labels."""

    items: Array
    cuts: Array  # [label, word]: the subset-row cuts with half a visit pending on arrival
    rows: Array  # the cost curves
    used: Array  # how many LABELS and ROWS are taken, and the STEPS that the draft took
    further: Array  # [label, row, 2]: see further_resources.py


@by_reference
class Store(NamedTuple):
    """The labels kept by a pass. Each node has a chain of blocks, filled in order of time.

    A scan tests a whole block at once on copies in 32 bits. Rounding keeps their order, so it
    misses nothing.
    """

    labels: Labels
    key: Array  # the label's lowest reduced cost
    timed_key: Array  # the same plus a term in time: see dominance.keys
    packed: Array  # [block, column, label]: its two keys, time and load
    memory: Array  # the first bits
    lows: Array  # [block]: its least keys, time and load, and the least keys up to it
    previous: Array  # [block]
    following: Array  # [block]
    end: Array  # [node]: the next free slot
    entry: Array  # [node, bucket]: the last block with a label no later than the bucket
    completion_bounds: Array  # [node, bucket]: the least keys of those labels


def _aligned(shape: tuple[int, ...], kind: DTypeLike) -> Array:
    """Zeros that begin with a line of the processor's cache."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    raw = np.zeros(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(kind).reshape(shape)


def counters() -> Array:
    """Up to 16 whole numbers, which share no line of the cache with another thread's."""
    return _aligned((16,), np.int64)


def new_labels(further_rows: int = 0, count: int = 1024, rows: int = 1024) -> Labels:
    return Labels(
        np.zeros(count, LABEL),
        np.zeros((count, CUT_WORDS), np.int64),
        np.zeros((rows, 2)),
        counters(),
        np.zeros((count, further_rows, 2)),
    )


def new_store(nodes: int, buckets: int, further_rows: int) -> Store:
    blocks = 4 * nodes + 64
    slots = blocks * BLOCK
    return Store(
        labels=new_labels(further_rows, slots),
        key=np.zeros(slots),
        timed_key=np.zeros(slots),
        packed=_aligned((blocks, 4, BLOCK), np.float32),
        memory=_aligned((slots,), np.uint32),
        lows=np.zeros((blocks, 6)),
        previous=np.zeros(blocks, np.int32),
        following=np.zeros(blocks, np.int32),
        end=np.zeros(nodes, np.int64),
        entry=np.zeros((nodes, buckets), np.int32),
        completion_bounds=np.zeros((nodes, buckets, 2)),
    )


def enlarged(array: Array, length: int, budget: Budget) -> Array:
    """A longer copy, if the memory limit allows the part that is still to be written."""
    if length <= len(array):
        return array
    budget.reserve(array.nbytes * length // len(array))
    longer = _aligned((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def with_room(labels: Labels, budget: Budget, curve: int) -> Labels:
    """Grow what is nearly full, and make room for a curve of the given length."""
    count, rows = len(labels.items), len(labels.rows)
    if labels.used[LABELS] + 4 * BLOCK + curve // 16 > count:
        count = (count * 2 // BLOCK + 4) * BLOCK
    if labels.used[ROWS] + curve + 16 > rows:
        rows = rows * 2 + curve + 16
    return Labels(
        enlarged(labels.items, count, budget),
        enlarged(labels.cuts, count, budget),
        enlarged(labels.rows, rows, budget),
        labels.used,
        enlarged(labels.further, count, budget),
    )


def store_with_room(store: Store, budget: Budget, slots: int, rows: int) -> Store:
    """With at least so many of each."""
    old, slots = store.labels, max(slots, len(store.key))
    items, cuts, further = (enlarged(x, slots, budget) for x in (old.items, old.cuts, old.further))
    labels = Labels(items, cuts, enlarged(old.rows, rows, budget), old.used, further)
    return store._replace(
        labels=labels,
        key=enlarged(store.key, slots, budget),
        timed_key=enlarged(store.timed_key, slots, budget),
        packed=enlarged(store.packed, slots // BLOCK, budget),
        memory=enlarged(store.memory, slots, budget),
        lows=enlarged(store.lows, slots // BLOCK, budget),
        previous=enlarged(store.previous, slots // BLOCK, budget),
        following=enlarged(store.following, slots // BLOCK, budget),
    )
