"""Which level of pricing to use next, from what each has cost and found."""

import numpy as np

from tdvrp.solver.budget import Budget

TURN = 2  # a level has a turn once the cheaper ones have cost so many of its passes
EXACT_TURN = 4  # and the exact one, which finds little that the last heuristic would not
UNKNOWN = 5  # one that has never run is taken to be so many times as dear as the one below
# The ratio in cost up to which a heuristic, or the exact level, replaces one that misses much.
AFFORDABLE, EXACT_AFFORDABLE = 5, 2
OVERHEAD = 3e5  # the work that goes with any pass


class Levels:
    """Heuristics that miss routes lead the duals astray, and it is cheapest to learn that early."""

    def __init__(self, count: int, budget: Budget) -> None:
        self.exact = count - 1
        self._budget = budget
        self._costs = np.zeros(count)
        self.restart()

    def restart(self) -> None:
        self._floor = 0
        self._last = np.full(self.exact + 1, self._budget.work)

    def due(self, highest: int) -> int:
        level = self._floor
        for higher in range(level + 1, min(highest, self.exact) + 1):
            cost = self._costs[higher] or UNKNOWN * self._costs[higher - 1] or np.inf
            turn = EXACT_TURN if higher == self.exact else TURN
            if self._budget.work - self._last[higher] > turn * cost:
                level = higher
        return level

    def record(self, level: int, work: float, much: bool) -> None:
        """After a pass, which found `much` or not."""
        if level == self.exact - 1 and self._costs[level]:
            # A round of cuts may make all passes many times dearer.
            self._costs[self.exact] *= (work + 1) / self._costs[level]
        self._costs[level], self._last[: level + 1] = work + 1, self._budget.work
        ratio = EXACT_AFFORDABLE if level == self.exact else AFFORDABLE
        if much and work < ratio * (self._costs[self._floor] + OVERHEAD):
            self._floor = max(self._floor, level)

    def exhausted(self) -> None:
        """The quickest level has nothing more to give."""
        self._floor = max(self._floor, 1)
