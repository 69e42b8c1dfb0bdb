"""The owner of the labelling kernels' arrays: it runs them, and grows what fills up."""

import numpy as np

from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.pricing import candidates, ceilings, enumeration, extension, fixing, sweep
from tdvrp.solver.pricing.labels import (
    DONE,
    FULL,
    LABELS,
    Labels,
    Rules,
    enlarged,
    new_labels,
    new_store,
    store_with_room,
    with_room,
)
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.network import Network
from tdvrp.solver.travel.roads import Roads

LISTING_WORK = 80  # for each path listed: its hashing and its memory
JOINS = 4096
MIN_BUCKETS, MAX_BUCKETS = 24, 160


class TooHard(Exception):
    """A pass that is optional has used up the work or the labels allowed for it."""


class Labeller:
    """Holds one store for each direction; a pass fills one and may consult the other."""

    def __init__(self, network: Network, budget: Budget) -> None:
        size = network.size
        horizon = max(network.horizon, 1e-3)
        step = max(network.shortest_step, 1e-3)
        self.buckets = int(np.clip(np.ceil(horizon / step), MIN_BUCKETS, MAX_BUCKETS))
        self.width = horizon / self.buckets
        self.stores = [new_store(size, self.buckets) for _ in range(2)]
        self._budget = budget
        self._curve = 256  # room kept for one curve; doubled whenever it proves too little
        self._sweep = sweep.Sweep(
            state=np.zeros(8, np.int64),
            arcs_from=np.zeros(size + 1, np.int64),
            tails=np.zeros(size * size, np.int32),
            cursor=np.zeros(size * size, np.int64),
            due=np.zeros(size * size),
            batch=new_labels(),
            order=np.zeros((1024, 3)),
            postponed=new_labels(),
            waiting=np.zeros((size, self.buckets), np.int32),
            ceilings=np.zeros((size, self.buckets, ceilings.LOAD_CLASSES)),
            peaks=np.zeros((self.buckets, ceilings.LOAD_CLASSES)),
            scratch=new_labels(),
            joins=np.zeros(JOINS, candidates.JOIN),
            in_order=self.width <= network.shortest_step,
        )

    def run(self, roads: Roads, rules: Rules, allowance: float = np.inf) -> int:
        """Fill the store of the rules' direction, and return the work that it took."""
        side = 0 if rules.forward else 1
        state = self._sweep.state
        self._sweep.joins["cost"] = np.inf
        sweep.begin(roads, rules, self.stores[side], self._sweep)
        counted = 0
        while True:
            stores = self.stores[side], self.stores[1 - side]
            outcome = sweep.advance(roads, rules, *stores, self._sweep, SLICE)
            counted = self._account(state, counted, allowance)
            if outcome == DONE:
                self._budget.statistics.labels += int(state[sweep.COUNT])
                return counted
            if outcome == FULL:
                self._grow(side)

    def finished(self, below: float) -> tuple[Array, Array]:
        """The forward labels whose route home costs under `below`, cheapest first, and costs."""
        labels = self.stores[0].labels
        finish = labels.items["finish"][: labels.used[LABELS]]
        ends = np.flatnonzero(finish < below)
        ends = ends[np.argsort(finish[ends], kind="stable")]
        return ends, finish[ends]

    def stops(self, ends: Array) -> Array:
        return _trace(self.stores[0].labels, ends)

    def joined(self, count: int) -> Routes:
        """The best routes that met the backward store in the last pass, at about their price."""
        joins = self._sweep.joins[self._sweep.joins["cost"] < np.inf]
        joins = joins[np.argsort(joins["cost"], kind="stable")[:count]]
        ahead, behind = (store.labels.items for store in self.stores)
        lengths = ahead["hops"][joins["ahead"]] + behind["hops"][joins["behind"]]
        stops = np.zeros((len(joins), lengths.max(initial=0) + 1), np.int16)
        extension.trace(ahead, joins["ahead"].astype(np.int64), stops)
        extension.trace_back(behind, joins["behind"].astype(np.int64), stops)
        return Routes(stops, joins["cost"].copy())

    def cheapest_ends(self) -> Array:
        """In order, the least reduced cost of the routes that end at each customer, if negative."""
        ends, costs = self.finished(0.0)
        nodes = self.stores[0].labels.items["node"][ends]
        return costs[np.sort(np.unique(nodes, return_index=True)[1])]

    def earliest_uses(self, roads: Roads, rules: Rules) -> Array:
        side = 0 if rules.forward else 1
        earliest = np.full(rules.limits.shape, np.inf)
        state = np.zeros(4, np.int64)
        counted = 0
        while True:
            stores = self.stores[side], self.stores[1 - side]
            scratch = self._sweep.scratch
            outcome = fixing.earliest_uses(roads, rules, *stores, scratch, earliest, state, SLICE)
            counted = self._account(state, counted, np.inf)
            if outcome == DONE:
                return earliest
            if outcome == FULL:
                self._grow(side)

    def list_routes(
        self,
        roads: Roads,
        rules: Rules,
        margin: float,
        tie: float,
        max_labels: int,
        depth: float,
    ) -> tuple[Routes, Array]:
        """Routes under the threshold, with their sets of customers as bits.

        The number of paths grows with each stop up to about `depth`, so a listing that is large
        well before then is given up early.
        """
        labels = new_labels()
        visited = np.zeros((len(labels.items), len(roads.opens) // 64 + 1), np.int64)
        table = np.full(1 << max(10, max_labels.bit_length()), -1, np.int32)
        state = np.zeros(3, np.int64)
        counted, listed, outcome = 0, 0, FULL
        allowance = (5 if depth else 20) * LISTING_WORK * max_labels
        while outcome != DONE:
            listing = enumeration.Listing(
                labels, self._sweep.scratch, visited, table, state, margin, tie
            )
            forward, backward = self.stores
            outcome = enumeration.list_routes(roads, rules, forward, backward, listing, SLICE)
            self._budget.work += LISTING_WORK * (labels.used[LABELS] - listed)
            listed = labels.used[LABELS]
            counted = self._account(state, counted, allowance)
            to_go = max(0.0, depth - labels.items["hops"][listed - 1])
            if listed > max(max_labels * 0.6**to_go, max_labels / 20):
                raise TooHard
            if outcome == FULL:
                grown = with_room(labels, self._budget, self._curve)
                if grown.items is labels.items and grown.rows is labels.rows:
                    self._grow(0)
                labels = grown
                visited = enlarged(visited, len(labels.items), self._budget)
        finish = labels.items["finish"][: labels.used[LABELS]]
        ends = np.flatnonzero(finish < np.inf)
        return Routes(_trace(labels, ends), finish[ends]), visited[ends]

    def _account(self, state: Array, counted: int, allowance: float) -> int:
        work = int(state[sweep.WORK])
        self._budget.work += work - counted
        self._budget.check()
        if work > allowance:
            raise TooHard
        return work

    def _grow(self, side: int) -> None:
        budget, old, store = self._budget, self._sweep, self.stores[side]
        self.stores[side] = store_with_room(store, budget, self._curve)
        before = (store.labels, old.batch, old.postponed, old.scratch)
        after = (self.stores[side].labels, *(with_room(x, budget, self._curve) for x in before[1:]))
        if all(a.items is b.items and a.rows is b.rows for a, b in zip(after, before, strict=True)):
            self._curve *= 2
        order = enlarged(old.order, len(after[1].items), budget)
        self._sweep = old._replace(
            batch=after[1], postponed=after[2], scratch=after[3], order=order
        )


def _trace(labels: Labels, ends: Array) -> Array:
    stops = np.zeros((len(ends), labels.items["hops"][ends].max(initial=0) + 1), np.int16)
    extension.trace(labels.items, ends, stops)
    return stops
