"""One thread's part of a pass: its own arrays, and the stretches of the store that it fills."""

import time
from typing import Any

import numpy as np

from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.pricing import bucket_filter, candidates, labelling
from tdvrp.solver.pricing.labelling import Progress
from tdvrp.solver.pricing.labels import (
    DONE,
    FULL,
    LABELS,
    PAUSED,
    WAITING,
    Store,
    counters,
    enlarged,
    new_labels,
    with_room,
)
from tdvrp.solver.pricing.rules import Pass
from tdvrp.solver.pricing.team import MOST_MEMBERS, Team, new_teams

JOINS = 4096
PACE = 1.7  # the budget's work for each step that a kernel counts


class Part:
    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.curve = 256  # room kept for one curve; doubled whenever it proves too little
        self.outcome, self.is_running = DONE, False
        self.used = counters()  # as `Labels.used`, within its present stretches
        self._filled: list[range] = []  # its earlier stretches of slots
        self._first = self._pause = 0

    @classmethod
    def first(cls, size: int, buckets: int, in_order: bool, further_rows: int) -> "Part":
        arcs = size * (size + MOST_MEMBERS)
        shared: dict[str, Any] = {
            "arcs": np.zeros((size, 2), np.int64),
            "tails": np.zeros(arcs, np.int32),
            "cursor": np.zeros(arcs, np.int64),
            "due": np.zeros(arcs),
            "waiting": np.zeros((size, buckets), np.int32),
            "table": np.zeros((size, buckets, bucket_filter.LOAD_CLASSES)),
        }
        own = _own_arrays(buckets, further_rows)
        return cls(Progress(team=new_teams(1, size)[0], in_order=in_order, **shared, **own))

    def another(self) -> "Part":
        progress = self.progress
        own = _own_arrays(len(progress.peaks), progress.batch.further.shape[1])
        return Part(progress._replace(**own))

    @property
    def work(self) -> float:
        """Of the pass so far."""
        return PACE * int(self.progress.state[labelling.WORK])

    @property
    def count(self) -> int:
        """The labels that it has stored."""
        return int(self.progress.state[labelling.COUNT])

    @property
    def slots(self) -> list[range]:
        """The stretches that hold those."""
        return [*self._filled, range(self._first, self.used[LABELS])]

    def begin(self, team: Team, slots: range, rows: range) -> None:
        if team is not self.progress.team:
            self.progress = self.progress._replace(team=team)
        progress = self.progress
        progress.joins["cost"], progress.state[:], team.reports[team.member] = np.inf, 0, 0
        self.outcome, self._pause, self._filled, self._first = PAUSED, SLICE, [], slots.start
        self.used[:2], progress.room[:] = (slots.start, rows.start), (slots.stop, rows.stop)

    def extend_room(self, which: int, stretch: range) -> None:
        """Go on in this stretch of the store's LABELS or ROWS, which lies after all it has had."""
        if stretch.start != self.progress.room[which]:
            if which == LABELS:
                self._filled, self._first = self.slots, stretch.start
            self.used[which] = stretch.start
        self.progress.room[which] = stretch.stop

    def advance(self, task: Pass, store: Store, opposite: Store | None, budget: Budget) -> None:
        """For a slice of work at most, and without the opposite store only until it needs that.

        The slices do not depend on how often it has waited.
        """
        until = np.inf if opposite else task.rules.extent.bounded_after
        if store.labels.used is not self.used:
            store = store._replace(labels=store.labels._replace(used=self.used))
        self.outcome = labelling.advance(
            *task, store, opposite or store, self.progress, self._pause, until
        )
        if self.outcome == PAUSED:
            self._pause += SLICE
        elif self.outcome == FULL:
            self.grow(budget)
        elif self.outcome == WAITING:
            time.sleep(0)  # the other thread may need this very core

    def grow(self, budget: Budget) -> None:
        old = self.progress
        before = old.batch, old.postponed, old.scratch
        batch, postponed, scratch = after = [with_room(x, budget, self.curve) for x in before]
        if all(a.items is b.items and a.rows is b.rows for a, b in zip(after, before, strict=True)):
            self.curve *= 2
        order = enlarged(old.order, len(batch.items), budget)
        self.progress = old._replace(batch=batch, postponed=postponed, scratch=scratch, order=order)


def _own_arrays(buckets: int, further_rows: int) -> dict[str, Any]:
    return {
        "state": counters(),
        "room": np.zeros(2, np.int64),
        "batch": new_labels(further_rows),
        "order": np.zeros((1024, 3)),
        "postponed": new_labels(further_rows),
        "peaks": np.zeros((buckets, bucket_filter.LOAD_CLASSES)),
        "scratch": new_labels(further_rows),
        "joins": np.zeros(JOINS, candidates.JOIN),
    }
