"""The master's duals in the form that a pricer needs, and what a pricer answers."""

from typing import NamedTuple, Protocol

import numpy as np

from tdvrp.solver.jit import Array, kernel, trailing_zeros
from tdvrp.solver.master.cuts.subset_rows import Packed, pack
from tdvrp.solver.routes.batch import Routes


class Prices(NamedTuple):
    """Reduced cost = cost + the prices of a route's arcs + a penalty for each use of a cut."""

    arcs: Array
    cuts: Packed
    penalties: Array
    objective: float  # of the dual solution
    duals: Array | None = None  # of the master's rows, which all this was made from

    @classmethod
    def on_arcs(cls, arcs: Array, objective: float = 0.0) -> "Prices":
        """With no penalties."""
        return cls(arcs, pack([], len(arcs)), np.zeros(0), float(objective))

    def reduced_costs(self, routes: Routes) -> Array:
        reduced = routes.costs.copy()
        pending = np.zeros(self.cuts.visits.shape[1], np.int64)
        _add_prices(self.arcs, self.cuts, self.penalties, routes.stops, pending, reduced)
        return reduced


class Priced(NamedTuple):
    routes: Routes
    least: float | None  # a lower bound on all reduced costs, if the pass was exact
    total: float | None = None  # and on their sum over a plan, if there is a better one than that


class RouteSource(Protocol):
    """All that column generation knows of pricing. Levels run from quick to exact."""

    levels: int

    def price(self, prices: Prices, level: int, margin: float = 0.0) -> Priced:
        """Routes of negative reduced cost. With a `margin`, many more, of any cost under it."""


@kernel
def _add_prices(
    arcs: Array, cuts: Packed, penalties: Array, stops: Array, pending: Array, reduced: Array
) -> None:
    for route in range(len(stops)):
        tail = 0
        for k in range(stops.shape[1]):
            head = stops[route, k]
            reduced[route] += arcs[tail, head]
            for word in range(len(pending)):
                kept = pending[word] & cuts.keeps[tail, head, word] if k else 0
                whole = kept & cuts.visits[head, word]
                pending[word] = kept ^ cuts.visits[head, word]
                while whole:
                    reduced[route] += penalties[64 * word + trailing_zeros(whole)]
                    whole &= whole - 1
            if head == 0:
                break
            tail = head
