"""Kernels that put labels into a store's blocks, and walk along them."""

import numpy as np

from tdvrp.solver.jit import as_int, inline_kernel, inner_kernel
from tdvrp.solver.pricing import extension
from tdvrp.solver.pricing.dominance import (
    EARLIEST,
    KEY,
    KEY_SO_FAR,
    LIGHTEST,
    TILTED,
    TILTED_SO_FAR,
    bucket_of,
    keys,
)
from tdvrp.solver.pricing.labels import BLOCK, LABELS, Labels, Rules, Store
from tdvrp.solver.travel.roads import Roads


@inline_kernel
def next_slot(store: Store, slot: int) -> int:
    if (slot + 1) % BLOCK:
        return slot + 1
    return store.following[slot // BLOCK] * BLOCK


@inner_kernel
def open_block(store: Store, node: int, previous: int) -> None:
    block = store.labels.used[LABELS] // BLOCK
    store.labels.used[LABELS] += BLOCK
    for slot in range(block * BLOCK, (block + 1) * BLOCK):
        store.sieve[block, KEY, slot % BLOCK] = np.nan
        store.labels.items[slot].finish = np.inf
    for column in range(store.lows.shape[1]):
        store.lows[block, column] = np.inf
    store.previous[block] = previous
    if previous >= 0:
        store.following[previous] = block
        store.lows[block, KEY_SO_FAR] = store.lows[previous, KEY_SO_FAR]
        store.lows[block, TILTED_SO_FAR] = store.lows[previous, TILTED_SO_FAR]
    store.end[node] = block * BLOCK


@inline_kernel
def keep(
    roads: Roads, rules: Rules, store: Store, source: Labels, index: int, advantage: int
) -> None:
    """Copy a label to the end of its node's store."""
    node = as_int(source.items[index].node)
    slot = store.end[node]
    block = slot // BLOCK
    extension.copy_label(rules, source, index, store.labels, slot)
    label = store.labels.items[slot]
    key, tilted = keys(roads, rules, store.labels, label)
    store.key[slot], store.tilted[slot] = key, tilted
    store.memory[slot], store.advantages[slot] = label.memory & 0xFFFFFFFF, advantage
    sieve, lane = store.sieve[block], slot % BLOCK
    sieve[KEY, lane], sieve[TILTED, lane] = key, tilted
    sieve[EARLIEST, lane], sieve[LIGHTEST, lane] = label.time, label.load
    lows = store.lows[block]
    lows[KEY], lows[KEY_SO_FAR] = min(lows[KEY], key), min(lows[KEY_SO_FAR], key)
    lows[TILTED], lows[TILTED_SO_FAR] = min(lows[TILTED], tilted), min(lows[TILTED_SO_FAR], tilted)
    lows[EARLIEST], lows[LIGHTEST] = (
        min(lows[EARLIEST], label.time),
        min(lows[LIGHTEST], label.load),
    )
    bucket = bucket_of(rules.origin, rules.width, store.entry.shape[1], label.time)
    store.entry[node, bucket], floor = block, store.floors[node, bucket]
    floor[KEY], floor[TILTED] = min(floor[KEY], key), min(floor[TILTED], tilted)
    store.end[node] += 1
    if store.end[node] % BLOCK == 0:
        open_block(store, node, block)


@inner_kernel
def close(store: Store) -> None:
    """Let each bucket's entry and floors stand for the earlier buckets too."""
    size, buckets = store.entry.shape
    for node in range(size):
        entry, floors = store.entry[node], store.floors[node]
        for bucket in range(1, buckets):
            entry[bucket] = max(entry[bucket], entry[bucket - 1])
            for column in (KEY, TILTED):
                floors[bucket, column] = min(floors[bucket, column], floors[bucket - 1, column])
