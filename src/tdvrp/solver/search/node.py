"""A node of the exact search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdvrp.solver.jit import Array
from tdvrp.solver.master.cuts.subset_rows import SubsetRow
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import Cut, Master
from tdvrp.solver.routes.batch import Routes, varied
from tdvrp.solver.search.evidence import Record


class Centre(NamedTuple):
    """Where column generation last ended, beside the customers' duals."""

    routes: Routes
    fleet: tuple[float, float]  # the duals of the most and the fewest vehicles
    cuts: dict[Cut, float]
    objective: float


class Rounds(NamedTuple):
    """How a node's rounds of cuts have gone."""

    done: int = 0
    stalls: int = 0
    objective: float = -np.inf  # of the master, in the last one


@dataclass
class Node:
    """The plans within a range of fleet sizes that use only what `limits` allows."""

    bound: float
    fleet: tuple[int, int]
    limits: Array
    # To start the master with.
    routes: Routes
    cuts: list[Cut]
    duals: Array
    pool: Routes | None = None  # all the routes that it needs, once they are listed
    record: Record | None = None  # if a certificate is wanted
    centre: Centre | None = None
    fixed_at: float = np.inf  # the gap at the last fixing
    listable: float = 0.0  # the gap that one unit of work would list, judged by the last listing
    storable: float = np.inf  # and the gap whose paths would fit in memory
    paused: Rounds | None = None  # if it went back among the others

    def records(self, **split: object) -> Sequence[Record | None]:
        """Those of its two children."""
        return self.record.branch(**split) if self.record else (None, None)

    def adopt(self, pool: Routes, master: Master, prices: Prices) -> None:
        """Go on from a pool. Its cuts need no limit on their memory, as nothing is labelled."""
        self.pool, self.centre = pool, None
        self.cuts = [
            SubsetRow(cut.members, None) if isinstance(cut, SubsetRow) else cut
            for cut in master.cuts
        ]
        best = pool[np.argsort(prices.reduced_costs(pool), kind="stable")[:20_000]]
        count = min(4 * master.size, 400)
        self.routes = best[:count] + best[varied(best.stops, count, 40)]
