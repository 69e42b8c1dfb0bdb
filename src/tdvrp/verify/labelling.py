"""Looks for a route whose reduced cost is under a limit, by plain forward labelling."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from tdvrp.verify.reading import Invalid
from tdvrp.verify.ticks import BIG, Array, Ticks

MAX_BYTES = 4 * 2**30
SLICE = 20_000_000  # comparisons between two returns to Python, which lets Ctrl-C through
# A label is a path from the depot. After these columns come two sets as bits: the customers that
# it remembers, and the cuts for which it has half a visit pending.
TIME, COST, LOAD, STOPS, NODE, LINK, BITS = range(7)
NONE_BELOW, FOUND, FULL, PAUSED, OVERFLOW = range(5)
WORD = 62


class Pricing(NamedTuple):
    """The routes of one leaf, and their reduced costs."""

    arcs: Array  # [from, to]: whether the leaf allows it
    prices: Array  # [from, to]: what the arc adds, besides time
    per_tick: int  # the cost of a tick of driving or, for `duration`, of the return time
    duration: bool
    demand: Array  # zeros if load is ignored
    per_stop: int  # 1 if stops are counted, else 0
    own: Array  # [node, word]: its bit as a customer, and the bits of the cuts that it is in
    keeps: Array  # [from, to, word]: the bits that outlive the arc
    memory_words: int  # so many words are of customers
    penalties: Array  # [word, bit]


def has_route_below(ticks: Ticks, pricing: Pricing, limit: int) -> bool:
    width, size = BITS + pricing.own.shape[1], len(ticks.ready)
    labels = np.zeros((1 << 14, width), np.int64)
    # Labels wait in a list for each span of time. Any order is right, and this one is quick.
    waiting, kept = np.full(4096, -1), np.full(size, -1)
    labels[0, LINK], waiting[0] = -1, 0
    used = np.ones(1, np.int64)
    while True:
        outcome = _compiled()(ticks, pricing, limit, labels, used, waiting, kept)
        if outcome in (NONE_BELOW, FOUND):
            return outcome == FOUND
        if outcome == OVERFLOW or (outcome == FULL and 2 * labels.nbytes > MAX_BYTES):
            raise Invalid("its reduced costs or its paths grow beyond this verifier's limits")
        if outcome == FULL:
            labels = np.concatenate([labels, np.zeros_like(labels)])


def _search(
    ticks: Ticks, p: Pricing, limit: int, labels: Array, used: Array, waiting: Array, kept: Array
) -> int:
    size, words = p.own.shape
    span, work = 0, 0
    while span < len(waiting):
        if waiting[span] < 0:
            span += 1
            continue
        if used[0] + size > len(labels) or work > SLICE:
            return PAUSED if work > SLICE else FULL
        index = waiting[span]
        label = labels[index]
        waiting[span], tail = label[LINK], label[NODE]
        leaves = label[TIME] + ticks.service[tail]

        # Drop the label if a kept one can follow every way on that it can, for no more.
        other = kept[tail]
        while other >= 0:
            rival = labels[other]
            work += 1
            # Earlier is not always cheaper: the rival may lose its lead, until legs have settled.
            lead = min(leaves, ticks.settled) - min(
                rival[TIME] + ticks.service[tail], ticks.settled
            )
            cost = rival[COST] + (0 if p.duration else lead * p.per_tick)
            beats = cost <= label[COST] and rival[TIME] <= label[TIME]
            beats = beats and rival[LOAD] <= label[LOAD] and rival[STOPS] <= label[STOPS]
            for word in range(words if beats else 0):
                extra, bit = rival[BITS + word] & ~label[BITS + word], 0
                beats = beats and not (extra and word < p.memory_words)
                while extra and beats:  # each half visit that only the rival has may cost it
                    cost += p.penalties[word, bit] * (extra & 1)
                    extra, bit, beats = extra >> 1, bit + 1, cost <= label[COST]
            if beats:
                break
            other = rival[LINK]
        if other >= 0:
            continue
        label[LINK], kept[tail] = kept[tail], index

        for head in range(size):
            if not p.arcs[tail, head] or (head and label[BITS + head // WORD] >> head % WORD & 1):
                continue
            load, stops = label[LOAD] + p.demand[head], label[STOPS] + p.per_stop * (head > 0)
            piece, end = ticks.first[tail * size + head], ticks.first[tail * size + head + 1]
            while piece + 1 < end and ticks.pieces[piece + 1, 0] <= leaves:
                piece += 1
            start, a, b, c = ticks.pieces[piece]
            if leaves > ticks.last[tail, head] or load > ticks.capacity or stops >= size:
                continue
            leg = (a + b * (leaves - start)) // c
            time = max(leaves + leg, ticks.ready[head])
            if time > min(ticks.due[head], ticks.due[0]):
                continue
            cost = label[COST] + p.prices[tail, head]
            cost += p.per_tick * ((time if head == 0 else 0) if p.duration else leg)
            new = labels[used[0]]
            for word in range(words):
                bits, own = label[BITS + word] & p.keeps[tail, head, word], p.own[head, word]
                whole, bit = bits & own, 0
                new[BITS + word] = bits ^ own
                while whole:  # two halves make a visit
                    cost += p.penalties[word, bit] * (whole & 1)
                    whole, bit = whole >> 1, bit + 1
            if abs(cost) > 4 * BIG:
                return OVERFLOW
            if head == 0 and cost < limit:
                return FOUND
            if head:
                later = time * len(waiting) // (ticks.due[0] + 1)
                new[TIME], new[COST], new[LOAD], new[STOPS] = time, cost, load, stops
                new[NODE], new[LINK], waiting[later] = head, waiting[later], used[0]
                used[0] += 1
    return NONE_BELOW


@cache
def _compiled() -> Callable[..., int]:
    """Compiled anew in each process, so that no cache need be trusted.

    With NUMBA_DISABLE_JIT=1 the same code runs as plain Python.
    """
    import numba

    return numba.njit(_search)
