"""One round of ng-memory and cuts, with as much memory as pricing can bear."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master import separation
from tdvrp.solver.master.restricted import Master
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.search.generation import Generation
from tdvrp.solver.search.node import Node
from tdvrp.solver.settings import Settings

# The work of an exact pass. Under the first, cycles are remembered on all arcs among their nodes,
# and under the second cuts are. Over the third no more subset rows are added.
LIGHT, FAIR, HARD = 5e6, 8e6, 2.5e8
HARMLESS = 2.5  # cuts that have raised the work by less than this factor may go on as they began
FEW_ROUTES = 20  # do not show which arcs matter


class Cutting:
    def __init__(
        self, pricer: Pricer, generation: Generation, settings: Settings, budget: Budget
    ) -> None:
        self._pricer = pricer
        self._generation = generation
        self._settings = settings
        self._budget = budget
        self._lightest = np.inf  # the least strain on pricing so far

    def strengthen(self, node: Node, master: Master) -> bool:
        """Cut off the master's solution. False if nothing can."""
        settings, pricer, budget = self._settings, self._pricer, self._budget
        work, paths = pricer.strain, master.support()[0].paths()
        self._lightest = min(self._lightest, work or np.inf)
        # A certificate's memory has only nodes.
        widely = work < LIGHT or len(paths) <= FEW_ROUTES or node.record is not None
        cyclic = settings.dynamic_memory and node.pool is None
        changed = cyclic and pricer.memory.forbid_cycles(paths, widely)
        if settings.capacity_cuts:
            changed |= separation.add_capacity_cuts(master, pricer.network, budget)
        if settings.subset_row_cuts and node.pool is not None:
            changed |= separation.add_subset_rows(master, pricer.network, budget, "all")
        elif settings.subset_row_cuts and work < HARD:
            harmless = len(master.cuts) > 0 and work < min(HARMLESS * self._lightest, 8 * FAIR)
            generous = (work < FAIR or harmless) and settings.node_memory
            changed |= separation.add_subset_rows(
                master, pricer.network, budget, "nodes" if generous else "arcs"
            )
        if changed:
            master.move_box(self._generation.radius(node) / 2, node.duals)
            master.keep_routes(self._generation.usable(node, master.routes))
        return changed
