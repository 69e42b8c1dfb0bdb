"""One direction of labelling: its store, and the passes that fill it in one thread or several."""

from functools import partial

import numpy as np

from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.pricing import fixing, labelling
from tdvrp.solver.pricing.labels import (
    BLOCK,
    DONE,
    FULL,
    LABELS,
    PAUSED,
    ROWS,
    STORE_FULL,
    WAITING,
    Store,
    new_store,
    store_with_room,
)
from tdvrp.solver.pricing.part import PACE, Part
from tdvrp.solver.pricing.rules import Pass, Rules
from tdvrp.solver.pricing.team import members_among, new_teams
from tdvrp.solver.travel.roads import Roads
from tdvrp.solver.workers import Workers


class TooHard(Exception):
    """A pass that is optional has used up the work or the labels allowed for it."""


class Direction:
    def __init__(self, size: int, buckets: int, in_order: bool, further_rows: int = 0) -> None:
        self.store = new_store(size, buckets, further_rows)
        self._all = [Part.first(size, buckets, in_order, further_rows)]
        self._parts = self._all[:]  # of the last pass
        self._teams = {1: [self._all[0].progress.team]}
        self._given = [0, 0]  # of the store's LABELS and ROWS, to the parts

    @property
    def work(self) -> float:
        """Of the last pass."""
        return sum(part.work for part in self._parts)

    @property
    def count(self) -> int:
        """The labels that it stored."""
        return sum(part.count for part in self._parts)

    @property
    def joins(self) -> Array:
        """See `note_join`."""
        joins, *others = (part.progress.joins for part in self._parts)
        for other in others:
            joins = np.where(other["cost"] < joins["cost"], other, joins)
        return np.asarray(joins)

    def finished(self, below: float) -> tuple[Array, Array]:
        """The labels whose route home costs under `below`, cheapest first, and those costs."""
        finish = self.store.labels.items["finish"]
        stretches = (slots for part in self._parts for slots in part.slots)
        ends = np.concatenate(
            [own.start + (finish[own.start : own.stop] < below).nonzero()[0] for own in stretches]
        )
        if len(self._parts) > 1:  # the order of their stretches depends on the threads' speed
            ends = ends[np.argsort(self.store.labels.items["node"][ends], kind="stable")]
        ends = ends[finish[ends].argsort(kind="stable")]
        return ends, finish[ends]

    def run(self, task: Pass, opposite: Store | None, allowance: float, budget: Budget) -> None:
        """A pass in one thread or, without the opposite store, as much as needs none.

        May raise TooHard.
        """
        self._begin(1)
        self.go_on(task, opposite, allowance, budget)

    def go_on(self, task: Pass, opposite: Store | None, allowance: float, budget: Budget) -> None:
        (part,) = self._parts
        part.outcome = PAUSED
        while part.outcome != DONE:
            before = part.work
            part.advance(task, self.store, opposite, budget)
            account(budget, before, part.work, allowance)
            if part.outcome == STORE_FULL:
                self._make_room(part, budget)

    def run_together(
        self, task: Pass, opposite: Store, allowance: float, budget: Budget, workers: Workers
    ) -> None:
        """A whole pass in several threads. The store grows only while all stand still."""

        def pursue(part: Part, its_budget: Budget) -> None:
            part.is_running = True
            try:
                while part.outcome != DONE:
                    part.advance(task, self.store, opposite, its_budget)
                    account(its_budget, part.work, part.work, allowance / len(parts))
                    alone = part.outcome == WAITING and not all(p.is_running for p in parts)
                    if alone or part.outcome == STORE_FULL:
                        return
            finally:
                part.is_running = False

        parts = self._begin(members_among(workers.threads))
        try:
            while any(part.outcome != DONE for part in parts):
                workers.each([partial(pursue, part) for part in parts])
                for part in parts:
                    if part.outcome == STORE_FULL:
                        self._make_room(part, budget)
        except TooHard:
            # How far the others had got depends on the clock, so nothing of that may remain.
            self._all = [part.another() for part in self._all]
            workers.count_shared(allowance)
            raise
        workers.count_shared(self.work)

    def earliest_uses(self, roads: Roads, rules: Rules, opposite: Store, budget: Budget) -> Array:
        earliest, state = np.full(rules.graph.limits.shape, np.inf), np.zeros(4, np.int64)
        while True:
            before, stores = PACE * state[labelling.WORK], (self.store, opposite)
            scratch = self._all[0].progress.scratch
            outcome = fixing.earliest_uses(roads, rules, *stores, scratch, earliest, state, SLICE)
            account(budget, before, PACE * state[labelling.WORK], np.inf)
            if outcome == DONE:
                return earliest
            if outcome == FULL:
                self._all[0].grow(budget)

    def _begin(self, members: int) -> list[Part]:
        """Share out the whole store."""
        if members not in self._teams:
            self._all += [self._all[0].another() for _ in range(len(self._all), members)]
            self._teams[members] = new_teams(members, len(self.store.end))
        labels, self._parts = self.store.labels, self._all[:members]
        slots, rows = len(labels.items) // BLOCK // members * BLOCK, len(labels.rows) // members
        for k, (part, team) in enumerate(zip(self._parts, self._teams[members], strict=True)):
            part.begin(team, range(k * slots, (k + 1) * slots), range(k * rows, (k + 1) * rows))
        self._given = [members * slots, members * rows]
        return self._parts

    def _make_room(self, part: Part, budget: Budget) -> None:
        """Give the part more of what it lacks, and double the store's if none is left."""
        labels, members = self.store.labels, len(self._parts)
        lacking = LABELS if part.used[LABELS] + BLOCK > part.progress.room[LABELS] else ROWS
        sizes, start = [len(labels.items), len(labels.rows)], self._given[lacking]
        if sizes[lacking] - start < max(part.curve, sizes[lacking] // (4 * members)):
            sizes[lacking] = 2 * sizes[lacking] + members * part.curve
            self.store = store_with_room(self.store, budget, *sizes)
        end = min(start + sizes[lacking] // (2 * members * BLOCK) * BLOCK + BLOCK, sizes[lacking])
        self._given[lacking] = end
        part.extend_room(lacking, range(start, end))


def account(budget: Budget, before: float, work: float, allowance: float) -> None:
    """Keep the limits after a kernel has taken a job from the work `before` to this."""
    budget.work += float(work - before)
    budget.check()
    if work > allowance:
        raise TooHard
