"""The restricted master: routes as columns; the fleet, the customers and the cuts as rows."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.cuts import capacity, late_routes, subset_rows
from tdvrp.solver.master.cuts.capacity import CapacityCut
from tdvrp.solver.master.cuts.late_routes import LateRoutes
from tdvrp.solver.master.cuts.subset_rows import SubsetRow
from tdvrp.solver.master.duals import Duals
from tdvrp.solver.master.lp.base import LinearProgram
from tdvrp.solver.master.rows import row_entries, row_limits
from tdvrp.solver.routes.batch import Known, Routes
from tdvrp.solver.routes.fleet import Counts
from tdvrp.solver.workers import Workers

Cut = SubsetRow | CapacityCut | LateRoutes
ZERO = 1e-6


class Box(NamedTuple):
    """Where the customers' duals may lie."""

    centre: Array
    radius: float
    fixed_cost: float = 0.0

    def costs(self) -> Array:
        vehicle = np.abs(self.centre).sum() + len(self.centre) * self.radius + self.fixed_cost
        return np.concatenate([self.centre + self.radius, [vehicle], self.radius - self.centre])


class Estimate(NamedTuple):
    """A solution that is only near the optimum."""

    routes: Routes
    weights: Array
    row_duals: Array
    tight: Array  # [cut]
    distance: float  # of the duals below the optimum


class Master:
    """Its rows are those of rows.py, and then the cuts.

    The first columns are artificial: one that adds a visit and one that takes a visit away for
    each customer, and one for all the rows that ask for vehicles. They keep the LP feasible, and
    their costs hold the duals in a box (Marsten et al. 1975). No proof depends on the box.
    """

    def __init__(
        self,
        backend: Callable[[Budget], LinearProgram],
        budget: Budget,
        counts: Counts,
        box: Box,
        max_columns: int,
        unit: float = 1.0,
        covering: bool = False,
    ) -> None:
        self.size = size = len(box.centre) + 1
        budget.reserve_matrices(6, size)
        self.counts, self.box = counts, box
        self.routes = Routes.none()
        self.cuts: list[Cut] = []
        self.objective = np.inf
        self.solved = False  # whether the solution is the simplex's own
        self.artificial = 0.0  # the weight on artificial columns
        self.weights = np.zeros(0)
        self._lower, self._upper = row_limits(counts, size, covering)
        self.first_cut = len(self._lower)  # its row
        self.row_duals = np.zeros(self.first_cut)
        self._unit = unit  # of the costs that the LP sees
        self._first = 2 * size - 1  # the column of the first route
        self._budget = budget
        self._lp = backend(budget)
        self._max_columns = max_columns + 2 * size
        self._known = Known(by_cost=True)
        self._primal = False
        self._tight = np.zeros(0, np.bool_)  # [cut]: by the last estimate, or because it is new
        self._late = np.zeros(0, np.bool_)  # [cut]: whether it is on late routes
        self._packed = subset_rows.pack([], size)
        self._active: tuple[bytes, subset_rows.Packed] = b"", self._packed
        self._lp.add_rows(self._lower, self._upper, np.zeros((self.first_cut, 0)))
        units = np.eye(size, self.first_cut, 1)
        units[-1, size::2] = 1
        self._lp.add_columns(box.costs() / unit, np.vstack([units, -units[:-1]]))

    @property
    def room(self) -> int:
        """For so many routes."""
        return int(
            min(self._max_columns + len(self.cuts), self._lp.max_columns - self._first - 200)
        )

    @property
    def sides(self) -> Array:
        return np.where(self._lower > -np.inf, self._lower, self._upper)

    def slack_signs(self) -> Array:
        """[row]: 1 for an upper limit, -1 for a lower one, and 0 for an equation."""
        return 1.0 * (self._lower == -np.inf) - (self._upper == np.inf)

    def with_right_signs(self, duals: Array) -> Array:
        """Any such duals give a valid bound, whatever the tolerances that they were found with."""
        return np.where(duals * self.slack_signs() > 0, 0.0, duals)

    def matrix(self, routes: Routes) -> Array:
        """[route, row]."""
        before_cuts = row_entries(routes, self.counts, self.size)
        return np.hstack([before_cuts, _coefficients(self.cuts, self._packed, routes)])

    def add_routes(self, routes: Routes) -> int:
        """Add those that are new, and return how many."""
        if not (routes := self._known.admit(routes)):
            return 0
        with self._budget.timing("master"):
            self._lp.add_columns(routes.costs / self._unit, self.matrix(routes))
            self.routes += routes
            self.weights = np.append(self.weights, np.zeros(len(routes)))
        return len(routes)

    def keep_routes(self, keep: Array) -> None:
        if keep.all():
            return
        self._primal &= not (self.weights[~keep] > 0).any()
        self._lp.delete_columns(self._first + np.flatnonzero(~keep))
        self._known.forget(self.routes[~keep])
        self.routes, self.weights = self.routes[keep], self.weights[keep]

    def shed_routes(self) -> None:
        """If the LP has grown too wide, drop the routes least likely to be used."""
        keep = np.ones(len(self.routes), np.bool_)
        most = self.room
        if len(keep) > most:
            reduced = self.duals_of(self.row_duals).reduced_costs(self.routes) - (self.weights > 0)
            keep[np.argsort(reduced, kind="stable")[int(0.6 * most) :]] = False
            keep |= self.weights > 0
        self.keep_routes(keep)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        lower, upper = np.array([cut.limits for cut in cuts], np.float64).T.copy()
        artificial = np.zeros((len(cuts), self._first))
        artificial[:, self.size - 1] = lower > -np.inf
        matrix = _coefficients(cuts, self._pack(cuts), self.routes).T
        self._lp.add_rows(lower, upper, np.hstack([artificial, matrix]))
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        self.row_duals = np.append(self.row_duals, np.zeros(len(cuts)))
        self._tight = np.append(self._tight, np.ones(len(cuts), np.bool_))
        self._set_cuts([*self.cuts, *cuts])

    def keep_cuts(self, keep: Array) -> None:
        """Those of branching stay in any case."""
        keep = keep | self._late
        if keep.all():
            return
        rows = np.append(np.ones(self.first_cut, np.bool_), keep)
        self._lp.delete_rows(np.flatnonzero(~rows))
        self._lower, self._upper = self._lower[rows], self._upper[rows]
        self.row_duals, self._tight = self.row_duals[rows], self._tight[keep]
        self._set_cuts([cut for cut, kept in zip(self.cuts, keep, strict=True) if kept])

    def cuts_that_matter(self) -> list[Cut]:
        """Those with a dual, and those of branching."""
        return [self.cuts[k] for k in np.flatnonzero((self.cut_duals() > 0) | self._late)]

    def cut_duals(self) -> Array:
        return np.abs(self.row_duals[self.first_cut :])

    def tight_cuts(self) -> Array:
        if not self.solved:
            return self._tight.copy()
        routes, weights = self.support()
        activity = weights @ _coefficients(self.cuts, self._packed, routes)
        first = self.first_cut
        slacks = np.minimum(activity - self._lower[first:], self._upper[first:] - activity)
        return slacks < ZERO

    def move_box(self, radius: float, centre: Array | None = None) -> None:
        """Centre the box on the present duals, unless others are given."""
        centre = self.row_duals[1 : self.size] if centre is None else centre
        self.box = self.box._replace(centre=centre, radius=radius)
        self._lp.set_costs(np.arange(self._first), self.box.costs() / self._unit)

    def solve(self) -> None:
        with self._budget.timing("master"):
            solution = self._lp.solve(self._primal)
        self._primal = self.solved = True
        self.objective = solution.objective * self._unit
        self.artificial = float(solution.values[: self._first].sum())
        self.weights = solution.values[self._first :]
        self.row_duals = self.with_right_signs(solution.duals * self._unit)

    def assume(self, estimate: Estimate) -> None:
        """Take a solution that was found elsewhere. Only tight cuts keep their duals."""
        self.keep_routes(np.zeros(len(self.routes), np.bool_))
        self.add_routes(estimate.routes)
        self.weights, self.row_duals, self.solved = (
            estimate.weights,
            estimate.row_duals.copy(),
            False,
        )
        self.objective, self.artificial = (
            float(self.row_duals @ self.sides) + estimate.distance,
            0.0,
        )
        self.row_duals[self.first_cut :][~estimate.tight] = 0.0
        self._tight = estimate.tight

    def objectives_without(self, marks: Sequence[Array], pivots: int, workers: Workers) -> Array:
        """About what the LP would cost without each set of routes. It keeps its own solution."""

        def estimate(routes: Array, budget: Budget) -> float:
            program = self._lp.twin(budget) or self._lp
            objective = program.estimate(self._first + np.flatnonzero(routes), pivots)
            budget.check()
            return objective * self._unit

        calls = [partial(estimate, routes) for routes in marks]
        with self._budget.timing("master"):
            if self._lp.twin(self._budget):
                return np.array(workers.each(calls))
            return np.array([call(self._budget) for call in calls])

    def vehicles(self) -> list[float]:
        """How many the solution uses, for each of the `counts`."""
        by_type = np.bincount(self.routes.types, self.weights, len(self.counts) - 1)
        return [float(self.weights.sum()), *by_type[: len(self.counts) - 1]]

    def counts_within(self, duals: Duals, gap: float) -> Counts:
        """The counts left to plans within `gap` of the bound of these duals.

        Each vehicle by which a plan is off an end of a range costs it that end's dual.
        """
        ends = np.append(duals.rows[0], duals.rows[self.size : self.first_cut]).reshape(-1, 2)
        return tuple(
            (fewest, fewest) if at_least > gap else (most if -at_most > gap else fewest, most)
            for (fewest, most), (at_most, at_least) in zip(self.counts, ends, strict=True)
        )

    def support(self) -> tuple[Routes, Array]:
        """The routes in use, and their weights."""
        used = self.weights > ZERO
        return self.routes[used], self.weights[used]

    def duals_of(self, duals: Array) -> Duals:
        size = self.size
        # Half of a node's dual on each side makes a route's price the same in both directions.
        nodes = duals[:size].copy()
        nodes[0] += duals[size]
        arcs = -0.5 * (nodes[:, None] + nodes)
        objective, cut_duals = float(duals @ self.sides), duals[self.first_cut :]
        types = duals[size + 1 : self.first_cut : 2] + duals[size + 2 : self.first_cut : 2]
        if not self.cuts:
            return Duals(arcs, self._packed, cut_duals, objective, duals, types)
        late = np.flatnonzero(self._late & (cut_duals != 0))
        on_late = _thresholds([self.cuts[k] for k in late]), late_routes.SCALE * cut_duals[late]
        cut_duals = np.where(self._late, 0.0, cut_duals)
        for k in np.flatnonzero(cut_duals > 0):
            cut = self.cuts[k]
            assert isinstance(cut, CapacityCut)
            arcs -= 0.5 * cut_duals[k] * (cut.inside[:, None] != cut.inside)
        active = np.flatnonzero(cut_duals < -1e-9)  # to leave out a penalty only lowers a bound
        if self._active[0] != active.tobytes():
            self._active = active.tobytes(), self._pack([self.cuts[k] for k in active])
        return Duals(arcs, self._active[1], -cut_duals[active], objective, duals, types, *on_late)

    def _set_cuts(self, cuts: list[Cut]) -> None:
        self.cuts, self._late = cuts, _are(cuts, LateRoutes)
        self._packed = self._pack(cuts)
        self._active = b"", self._pack([])
        self._primal = False

    def _pack(self, cuts: Sequence[Cut]) -> subset_rows.Packed:
        return subset_rows.pack([cut for cut in cuts if isinstance(cut, SubsetRow)], self.size)


def _coefficients(cuts: Sequence[Cut], packed: subset_rows.Packed, routes: Routes) -> Array:
    """[route, cut], where `packed` holds the subset rows among the cuts."""
    matrix, rows = np.empty((len(routes), len(cuts))), _are(cuts, SubsetRow)
    matrix[:, rows] = subset_rows.coefficients(packed, int(rows.sum()), routes.stops)
    sets = [cut for cut in cuts if isinstance(cut, CapacityCut)]
    matrix[:, _are(cuts, CapacityCut)] = capacity.coefficients(sets, routes)
    if len(sets) + rows.sum() < len(cuts):
        late = late_routes.coefficients(_thresholds(cuts), routes.costs)
        matrix[:, _are(cuts, LateRoutes)] = late_routes.SCALE * late
    return matrix


def _are(cuts: Sequence[Cut], kind: type) -> Array:
    return np.array([isinstance(cut, kind) for cut in cuts], np.bool_)


def _thresholds(cuts: Sequence[Cut]) -> Array:
    return np.array([cut.cost for cut in cuts if isinstance(cut, LateRoutes)])
