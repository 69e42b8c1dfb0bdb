"""Enumerating routes one length after another, in two halves that may run side by side."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.pricing import enumeration, extension
from tdvrp.solver.pricing.direction import TooHard, account
from tdvrp.solver.pricing.enumeration import CHOICE, CURRENT, Paths, Source
from tdvrp.solver.pricing.further_resources import rows_for
from tdvrp.solver.pricing.labelling import WORK
from tdvrp.solver.pricing.labels import (
    DONE,
    FULL,
    LABELS,
    Store,
    enlarged,
    new_labels,
    with_room,
)
from tdvrp.solver.pricing.part import PACE
from tdvrp.solver.pricing.rules import Pass, Rules
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.travel.roads import Roads
from tdvrp.solver.workers import Workers

PATH_WORK = 80  # for each path kept: its hashing and its memory
LINK = np.dtype([("node", "i4"), ("parent", "i4"), ("hops", "i4")])


class Allowance(NamedTuple):
    """When an enumeration is given up."""

    paths: int
    work: float = np.inf
    # Paths multiply with each stop up to about so many, so fewer are allowed well before then.
    depth: float = 0.0


class Needs(NamedTuple):
    """Which paths are needed: see `Paths`."""

    margin: float
    tie: float
    last_chances: Array


class Enumerated(NamedTuple):
    routes: Routes
    sets: Array  # [route, word]: its customers, as bits
    paths: int  # that were stored on the way


class _Half:
    """The paths that end at the even nodes, or at the odd ones. Only these can be rivals."""

    def __init__(self, parity: int, roads: Roads, rules: Rules, needs: Needs, most: int) -> None:
        own = np.arange(len(roads.opens)) % 2 == parity
        arcs = np.tile(own, (len(own), 1))
        arcs[:, 0] = own  # the way home is noted in the label itself
        self._pass = roads, rules.within(np.where(arcs, rules.graph.limits, -np.inf))
        labels, scratch = (new_labels(rows_for(rules.side)) for _ in range(2))
        visited = np.zeros((len(labels.items), len(own) // 64 + 1), np.int64)
        # Zeros take no time or memory until they are written.
        table = np.zeros(1 << max(10, most.bit_length() - 1), np.int32)
        state = np.zeros(3, np.int64)
        self.paths = Paths(labels, scratch, visited, table, state, *needs)
        self._parity, self._curve, self._extended = parity, 256, 0

    @property
    def count(self) -> int:
        return int(self.paths.labels.used[LABELS])

    @property
    def work(self) -> float:
        return float(PACE * self.paths.state[WORK] + PATH_WORK * self.count)

    def longest(self) -> Source:
        """The paths that are new since the last call."""
        first, self._extended = self._extended, self.count
        return Source(self.paths.labels, self.paths.visited, first, self.count, self._parity)

    def extend(
        self,
        sources: list[Source],
        stores: tuple[Store, Store],
        most: float,
        allowance: float,
        budget: Budget,
    ) -> None:
        for source in sources:
            state, outcome = self.paths.state, FULL
            state[CURRENT], state[CHOICE] = source.first, 0
            while outcome != DONE:
                before, paths = self.work, self.paths
                if source.parity == self._parity:  # its arrays may have grown
                    source = source._replace(labels=paths.labels)
                outcome = enumeration.extend_paths(*self._pass, *stores, source, paths, SLICE)
                account(budget, before, self.work, allowance)
                if self.count > most:
                    raise TooHard
                if outcome == FULL:
                    self._grow(budget)

    def _grow(self, budget: Budget) -> None:
        old = self.paths
        labels, scratch = (with_room(each, budget, self._curve) for each in old[:2])
        if labels.items is old.labels.items and labels.rows is old.labels.rows:
            self._curve *= 2
        visited = enlarged(old.visited, len(labels.items), budget)
        self.paths = old._replace(labels=labels, scratch=scratch, visited=visited)


def enumerate_routes(
    forward: Pass,
    stores: tuple[Store, Store],
    workers: Workers,
    budget: Budget,
    allowance: Allowance,
    needs: Needs,
) -> Enumerated:
    """The routes under the threshold. May raise TooHard."""
    even, odd = (_Half(parity, *forward, needs, allowance.paths) for parity in (0, 1))
    enumeration.begin(*forward, even.paths)
    hops = 0
    while True:
        sources, hops = [even.longest(), odd.longest()], hops + 1
        if not (sources := [source for source in sources if source.first < source.end]):
            found = Enumerated(*_routes([even.paths, odd.paths]), even.count + odd.count)
            budget.statistics.labels += found.paths
            return found
        most = allowance.paths / 2 * max(0.6 ** max(0.0, allowance.depth - hops), 1 / 20)
        shares = sources, stores, most, allowance.work / 2
        workers.both(partial(even.extend, *shares), partial(odd.extend, *shares))


def _routes(halves: list[Paths]) -> tuple[Routes, Array]:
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
    return Routes.of(stops, np.concatenate(costs)), np.concatenate(sets)
