"""The restricted master: routes as columns; the fleet, the customers and the cuts as rows."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.cuts import capacity, subset_rows
from tdvrp.solver.master.cuts.capacity import CapacityCut
from tdvrp.solver.master.cuts.subset_rows import SubsetRow
from tdvrp.solver.master.lp.base import LinearProgram
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.routes.batch import Known, Routes, pad

Cut = SubsetRow | CapacityCut
ZERO = 1e-6


class Box(NamedTuple):
    """Where the customers' duals may lie."""

    centre: Array
    radius: float
    vehicle_cost: float = 0.0

    def costs(self) -> Array:
        vehicle = np.abs(self.centre).sum() + len(self.centre) * self.radius + self.vehicle_cost
        return np.concatenate([self.centre + self.radius, [vehicle], self.radius - self.centre])


class Estimate(NamedTuple):
    """A solution that is only near the optimum."""

    routes: Routes
    weights: Array
    duals: Array
    tight: Array  # [cut]
    distance: float  # of the duals below the optimum


def visit_counts(routes: Routes, size: int) -> Array:
    """[route, node]: the visits to each customer, and 1 for the depot."""
    cells = routes.stops + size * np.arange(len(routes))[:, None]
    counts = np.bincount(cells.ravel(), minlength=size * len(routes)).reshape(len(routes), size)
    counts[:, 0] = 1
    return counts


class Master:
    """Rows: at most so many vehicles, one for each customer, at least so many vehicles, the cuts.

    The first columns are artificial: one that adds a visit and one that takes a visit away for
    each customer, and one for all the rows that ask for vehicles. They keep the LP feasible, and
    their costs hold the duals in a box (Marsten et al. 1975). No proof depends on the box.
    """

    def __init__(
        self,
        backend: Callable[[Budget], LinearProgram],
        budget: Budget,
        size: int,
        fleet: tuple[int, int],
        box: Box,
        max_columns: int,
        covering: bool = False,
        unit: float = 1.0,
    ) -> None:
        self.size = size
        self._unit = unit  # of the costs that the LP sees
        self.fleet = fleet
        self.box = box
        self._first = 2 * size - 1  # the column of the first route
        self.routes = Routes(pad([]), np.zeros(0))
        self.cuts: list[Cut] = []
        self.objective = np.inf
        self.solved = False  # whether the solution is the simplex's own
        self.artificial = 0.0  # the weight on artificial columns
        self.weights = np.zeros(0)
        self.duals = np.zeros(size + 1)
        self._budget = budget
        self._lp = backend(budget)
        self._max_columns = max_columns + 2 * size
        self._known = Known()
        self._primal = False
        self._tight = np.zeros(0, np.bool_)  # [cut]: by the last estimate, or because it is new
        self._packed = subset_rows.pack([], size)
        self._active: tuple[bytes, subset_rows.Packed] = b"", self._packed
        ones = np.ones(size - 1)
        self._lower = np.concatenate([[-np.inf], ones, [fleet[0]]])
        self._upper = np.concatenate([[fleet[1]], ones * np.inf if covering else ones, [np.inf]])
        self._lp.add_rows(self._lower, self._upper, np.zeros((size + 1, 0)))
        units = np.eye(size, size + 1, 1)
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
        visits = visit_counts(routes, self.size)
        return np.hstack([visits, visits[:, :1], _coefficients(self.cuts, self._packed, routes)])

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
            reduced = self.prices(self.duals).reduced_costs(self.routes) - (self.weights > 0)
            keep[np.argsort(reduced, kind="stable")[int(0.6 * most) :]] = False
            keep |= self.weights > 0
        self.keep_routes(keep)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        needs = np.array([isinstance(cut, CapacityCut) for cut in cuts])
        sides = [cut.vehicles if isinstance(cut, CapacityCut) else cut.limit for cut in cuts]
        lower, upper = np.where(needs, sides, -np.inf), np.where(needs, np.inf, sides)
        artificial = np.zeros((len(cuts), self._first))
        artificial[:, self.size - 1] = needs
        matrix = _coefficients(cuts, self._pack(cuts), self.routes).T
        self._lp.add_rows(lower, upper, np.hstack([artificial, matrix]))
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        self.duals = np.append(self.duals, np.zeros(len(cuts)))
        self._tight = np.append(self._tight, np.ones(len(cuts), np.bool_))
        self._set_cuts([*self.cuts, *cuts])

    def keep_cuts(self, keep: Array) -> None:
        if keep.all():
            return
        rows = np.append(np.ones(self.size + 1, np.bool_), keep)
        self._lp.delete_rows(np.flatnonzero(~rows))
        self._lower, self._upper = self._lower[rows], self._upper[rows]
        self.duals, self._tight = self.duals[rows], self._tight[keep]
        self._set_cuts([cut for cut, kept in zip(self.cuts, keep, strict=True) if kept])

    def cut_duals(self) -> Array:
        return np.abs(self.duals[self.size + 1 :])

    def tight_cuts(self) -> Array:
        if not self.solved:
            return self._tight.copy()
        routes, weights = self.support()
        activity = weights @ _coefficients(self.cuts, self._packed, routes)
        first = self.size + 1
        slacks = np.minimum(activity - self._lower[first:], self._upper[first:] - activity)
        return slacks < ZERO

    def move_box(self, radius: float, centre: Array | None = None) -> None:
        """Centre the box on the present duals, unless others are given."""
        centre = self.duals[1 : self.size] if centre is None else centre
        self.box = self.box._replace(centre=centre, radius=radius)
        self._lp.set_costs(np.arange(self._first), self.box.costs() / self._unit)

    def solve(self) -> None:
        with self._budget.timing("master"):
            solution = self._lp.solve(self._primal)
        self._primal = self.solved = True
        self.objective = solution.objective * self._unit
        self.artificial = float(solution.values[: self._first].sum())
        self.weights = solution.values[self._first :]
        self.duals = self.with_right_signs(solution.duals * self._unit)

    def assume(self, estimate: Estimate) -> None:
        """Take a solution that was found elsewhere. Only tight cuts keep their duals."""
        self.keep_routes(np.zeros(len(self.routes), np.bool_))
        self.add_routes(estimate.routes)
        self.weights, self.duals, self.solved = estimate.weights, estimate.duals.copy(), False
        self.objective, self.artificial = float(self.duals @ self.sides) + estimate.distance, 0.0
        self.duals[self.size + 1 :][~estimate.tight] = 0.0
        self._tight = estimate.tight

    def objective_without(self, routes: Array, pivots: int) -> float:
        """About what the LP would cost without the marked routes. The master keeps its solution."""
        with self._budget.timing("master"):
            objective = self._lp.estimate(self._first + np.flatnonzero(routes), pivots)
        self._budget.check()
        return objective * self._unit

    def fleet_within(self, prices: Prices, gap: float) -> tuple[int, int]:
        """The fleet sizes left to plans within `gap` of the bound of these prices.

        Each vehicle by which a plan is off an end of the range costs it that end's dual.
        """
        fewest, most = self.fleet
        assert prices.duals is not None
        if prices.duals[self.size] > gap:
            return fewest, fewest
        return (most, most) if -prices.duals[0] > gap else self.fleet

    def support(self) -> tuple[Routes, Array]:
        """The routes in use, and their weights."""
        used = self.weights > ZERO
        return self.routes[used], self.weights[used]

    def prices(self, duals: Array) -> Prices:
        size = self.size
        # Half of a node's dual on each side makes a route's price the same in both directions.
        nodes = duals[:size].copy()
        nodes[0] += duals[size]
        arcs = -0.5 * (nodes[:, None] + nodes)
        cut_duals = duals[size + 1 :]
        for k in np.flatnonzero(cut_duals > 0):
            cut = self.cuts[k]
            assert isinstance(cut, CapacityCut)
            arcs -= 0.5 * cut_duals[k] * (cut.inside[:, None] != cut.inside)
        active = np.flatnonzero(cut_duals < -1e-9)  # to leave out a penalty only lowers a bound
        if self._active[0] != active.tobytes():
            self._active = active.tobytes(), self._pack([self.cuts[k] for k in active])
        objective = duals @ self.sides
        return Prices(arcs, self._active[1], -cut_duals[active], float(objective), duals)

    def _set_cuts(self, cuts: list[Cut]) -> None:
        self.cuts = cuts
        self._packed = self._pack(cuts)
        self._active = b"", self._pack([])
        self._primal = False

    def _pack(self, cuts: Sequence[Cut]) -> subset_rows.Packed:
        return subset_rows.pack([cut for cut in cuts if isinstance(cut, SubsetRow)], self.size)


def _coefficients(cuts: Sequence[Cut], packed: subset_rows.Packed, routes: Routes) -> Array:
    """[route, cut], where `packed` holds the subset rows among the cuts."""
    needs = np.array([isinstance(cut, CapacityCut) for cut in cuts], np.bool_)
    matrix = np.empty((len(routes), len(cuts)))
    matrix[:, needs] = capacity.coefficients(
        [c for c in cuts if isinstance(c, CapacityCut)], routes
    )
    matrix[:, ~needs] = subset_rows.coefficients(packed, int((~needs).sum()), routes.stops)
    return matrix
