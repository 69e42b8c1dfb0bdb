import numpy as np
import pytest

from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.master.lp import dense
from tdvrp.solver.master.lp.dense import Dense
from tdvrp.solver.master.lp.highs import Highs

ROWS = 25


class Twins:
    """The same degenerate program, in the dense simplex and in HiGHS."""

    def __init__(self, seed, scale=1.0, library=None):
        self.rng, self.scale = np.random.default_rng(seed), scale
        self.budget = Budget()
        self.programs = Dense(library, self.budget), Highs(Budget())
        self.lower, self.upper, self.costs = np.ones(ROWS), np.ones(ROWS), np.full(ROWS, 50 * scale)
        self.matrix = np.eye(ROWS)
        self.tell("add_rows", self.lower, self.upper, np.zeros((ROWS, 0)))
        self.tell("add_columns", self.costs, self.matrix)
        self.add_columns()

    def tell(self, name, *arguments):
        return [getattr(program, name)(*arguments) for program in self.programs]

    def add_columns(self):
        new = self.rng.poisson(0.2, (40, len(self.lower))).astype(float)
        costs = self.scale * self.rng.integers(8, 12, 40)
        self.matrix, self.costs = np.hstack([self.matrix, new.T]), np.append(self.costs, costs)
        self.tell("add_columns", costs, new)

    def add_rows(self):
        """The first columns keep it feasible."""
        new, needs = self.rng.poisson(0.4, (6, len(self.costs))), self.rng.random(6) < 0.3
        new[:, :ROWS] = needs[:, None]
        lower, upper = np.where(needs, 3.0, -np.inf), np.where(needs, np.inf, 1.0)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.matrix = np.vstack([self.matrix, new])
        self.tell("add_rows", lower, upper, new.astype(float))

    def delete_columns(self):
        gone = ROWS + np.flatnonzero(self.rng.random(len(self.costs) - ROWS) < 0.1)
        self.matrix, self.costs = np.delete(self.matrix, gone, 1), np.delete(self.costs, gone)
        self.tell("delete_columns", gone)

    def delete_rows(self):
        gone = ROWS + np.flatnonzero(self.rng.random(len(self.lower) - ROWS) < 0.3)
        parts = self.matrix, self.lower, self.upper
        self.matrix, self.lower, self.upper = (np.delete(part, gone, 0) for part in parts)
        self.tell("delete_rows", gone)

    def set_costs(self):
        self.costs[:ROWS] = self.scale * self.rng.uniform(1, 50, ROWS)
        self.tell("set_costs", np.arange(ROWS), self.costs[:ROWS])

    def check(self):
        ours, theirs = self.tell("solve", False)
        assert ours.objective == pytest.approx(theirs.objective, rel=1e-7)
        activity = self.matrix @ ours.values
        assert min(ours.values.min(), *(activity - self.lower), *(self.upper - activity)) > -1e-6
        assert (self.costs - ours.duals @ self.matrix).min() > -1e-7 * self.scale
        sides = np.where(self.upper < np.inf, self.upper, self.lower)
        assert ours.duals @ sides == pytest.approx(ours.objective, rel=1e-7)
        return ours

    def wander(self, steps):
        edits = "add_columns", "add_rows", "delete_columns", "delete_rows", "set_costs"
        for _ in range(steps):
            for edit in self.rng.choice(edits, self.rng.integers(1, 3)):
                getattr(self, edit)()
            self.check()


@pytest.mark.parametrize("scale", [1.0, 1e5])
@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_highs_after_every_kind_of_edit(seed, scale):
    Twins(seed, scale).wander(30)


def test_an_old_inverse_is_made_anew(monkeypatch):
    monkeypatch.setattr(dense, "STALE", 5)
    Twins(0).wander(10)


def test_the_library_takes_over_where_it_fails_and_hands_back(monkeypatch):
    called = []
    twins = Twins(1, library=lambda budget: called.append(1) or Highs(budget))
    with monkeypatch.context() as patch:
        patch.setattr(dense, "PIVOTS_A_ROW", 0)
        twins.wander(6)
    count = len(called)
    twins.wander(6)
    assert len(called) == count > 0


def test_an_estimate_rises_to_the_optimum_without_the_columns():
    twins = Twins(2)
    twins.wander(8)
    before = twins.check()
    without = ROWS + np.flatnonzero(before.values[ROWS:] > 0.1)
    ours, theirs = twins.tell("estimate", without, 10_000)
    assert before.objective + 0.1 < ours == pytest.approx(theirs, rel=1e-3)
    assert before.objective - 0.05 < twins.programs[0].estimate(without, 3) < ours
    assert twins.check().values == pytest.approx(before.values)


def test_it_keeps_the_limits():
    twins = Twins(3)
    twins.budget.interrupted = True
    with pytest.raises(Stopped):
        twins.check()
