"""Listing routes one length after another, in two halves that may run side by side."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.jit import Array
from tdvrp.solver.pricing import enumeration, extension
from tdvrp.solver.pricing.enumeration import CURRENT, HEAD, Listing, Source
from tdvrp.solver.pricing.labels import (
    DONE,
    FULL,
    LABELS,
    Rules,
    Store,
    enlarged,
    new_labels,
    with_room,
)
from tdvrp.solver.pricing.side import PACE, TooHard, account
from tdvrp.solver.pricing.sweep import WORK
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.travel.roads import Roads

LISTING_WORK = 80  # for each path listed: its hashing and its memory
LINK = np.dtype([("node", "i4"), ("parent", "i4"), ("hops", "i4")])


class Listed(NamedTuple):
    routes: Routes
    sets: Array  # [route, word]: its customers, as bits
    paths: int  # that were stored on the way


class _Half:
    """The paths that end at the even nodes, or at the odd ones. Only these can be rivals."""

    def __init__(
        self, parity: int, roads: Roads, rules: Rules, margin: float, tie: float, most: int
    ) -> None:
        own = np.arange(len(roads.opens)) % 2 == parity
        arcs = np.tile(own, (len(own), 1))
        arcs[:, 0] = own  # the way home is noted in the label itself
        self._pass = roads, rules._replace(limits=np.where(arcs, rules.limits, -np.inf))
        labels = new_labels()
        visited = np.zeros((len(labels.items), len(own) // 64 + 1), np.int64)
        table = np.full(1 << max(10, most.bit_length() - 1), -1, np.int32)
        state = np.zeros(3, np.int64)
        self.listing = Listing(labels, new_labels(), visited, table, state, margin, tie)
        self._parity, self._curve, self._extended = parity, 256, 0

    @property
    def count(self) -> int:
        return int(self.listing.labels.used[LABELS])

    @property
    def work(self) -> float:
        return float(PACE * self.listing.state[WORK] + LISTING_WORK * self.count)

    def longest(self) -> Source:
        """The paths that are new since the last call."""
        first, self._extended = self._extended, self.count
        return Source(self.listing.labels, self.listing.visited, first, self.count, self._parity)

    def extend(
        self,
        sources: list[Source],
        stores: tuple[Store, Store],
        most: float,
        allowance: float,
        budget: Budget,
    ) -> None:
        for source in sources:
            state, outcome = self.listing.state, FULL
            state[CURRENT], state[HEAD] = source.first, 0
            while outcome != DONE:
                before, listing = self.work, self.listing
                if source.parity == self._parity:  # its arrays may have grown
                    source = source._replace(labels=listing.labels)
                outcome = enumeration.extend_paths(*self._pass, *stores, source, listing, SLICE)
                account(budget, before, self.work, allowance)
                if self.count > most:
                    raise TooHard
                if outcome == FULL:
                    self._grow(budget)

    def _grow(self, budget: Budget) -> None:
        old = self.listing
        labels, scratch = (with_room(each, budget, self._curve) for each in old[:2])
        if labels.items is old.labels.items and labels.rows is old.labels.rows:
            self._curve *= 2
        visited = enlarged(old.visited, len(labels.items), budget)
        self.listing = old._replace(labels=labels, scratch=scratch, visited=visited)


def list_routes(
    roads: Roads,
    rules: Rules,
    stores: tuple[Store, Store],
    crew: Crew,
    budget: Budget,
    *,
    margin: float,
    tie: float,
    max_labels: int,
    depth: float,
    allowance: float,
) -> Listed:
    """The routes under the threshold. May raise TooHard.

    The number of paths grows with each stop up to about `depth`, so a listing that is large well
    before then is given up early.
    """
    even, odd = (_Half(parity, roads, rules, margin, tie, max_labels) for parity in (0, 1))
    enumeration.begin(roads, rules, even.listing)
    hops = 0
    while True:
        sources, hops = [even.longest(), odd.longest()], hops + 1
        if all(source.first == source.end for source in sources):
            listed = Listed(*_routes([even.listing, odd.listing]), even.count + odd.count)
            budget.statistics.labels += listed.paths
            return listed
        most = max_labels / 2 * max(0.6 ** max(0.0, depth - hops), 1 / 20)
        shares = sources, stores, most, allowance / 2
        crew.both(partial(even.extend, *shares), partial(odd.extend, *shares))


def _routes(halves: list[Listing]) -> tuple[Routes, Array]:
    """A parent's number is twice its place, plus the parity of its half."""
    links = np.zeros((max(half.labels.used[LABELS] for half in halves), 2), LINK)
    ends, costs, sets = [], [], []
    for parity, half in enumerate(halves):
        items = half.labels.items[: half.labels.used[LABELS]]
        links[: len(items), parity] = items[["node", "parent", "hops"]]
        home = np.flatnonzero(items["finish"] < np.inf)
        ends.append(2 * home + parity)
        costs.append(items["finish"][home])
        sets.append(half.visited[home])
    stops = extension.paths(links.ravel(), np.concatenate(ends))
    return Routes(stops, np.concatenate(costs)), np.concatenate(sets)
