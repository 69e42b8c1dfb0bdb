"""One round of cuts: drop the slack ones, and add the violated ones."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master.cuts import capacity, subset_rows
from tdvrp.solver.master.cuts.subset_rows import MAX_ACTIVE_CUTS, SubsetRow
from tdvrp.solver.master.restricted import ZERO, Master
from tdvrp.solver.routes.fleet import Fleet

CAPACITY_CUTS = 20
MAX_CUTS_BY_INSPECTION = 600


def add_capacity_cuts(master: Master, fleet: Fleet, budget: Budget, steps: int) -> bool:
    with budget.timing("cuts"):
        routes, weights = master.support()
        flows = routes.flows(weights, fleet.size)
        roads = fleet.largest.roads
        cuts = capacity.separate(flows, roads.demand, roads.capacity, CAPACITY_CUTS)
        if steps and roads.demand.sum() > roads.capacity:
            more = capacity.separate_by_tabu_search(
                flows, roads.demand, roads.capacity, CAPACITY_CUTS // 2, steps
            )
            cuts = list({cut.inside.tobytes(): cut for cut in cuts + more}.values())
            budget.work += steps * min(2 * fleet.size, capacity.STARTS) * fleet.size / 5
        if cuts:
            master.keep_cuts(master.tight_cuts())
            master.add_cuts(cuts)
    budget.statistics.capacity_cuts += len(cuts)
    return bool(cuts)


def add_subset_rows(master: Master, fleet: Fleet, budget: Budget, reach: subset_rows.Reach) -> bool:
    """Among enumerated routes, cuts cost pricing nothing, so there are more of them."""
    inspected = reach == "all"
    with budget.timing("cuts"):
        routes, weights = master.support()
        most = MAX_CUTS_BY_INSPECTION if inspected else MAX_ACTIVE_CUTS
        wanted = min(fleet.size, 80) if inspected else int(np.clip(fleet.size * 0.8, 10, 70))
        keep = master.tight_cuts()
        rows = np.array([isinstance(cut, SubsetRow) for cut in master.cuts], np.bool_)
        if (keep & rows).sum() + wanted > most:
            keep &= ~rows | (master.cut_duals() > ZERO)
        wanted = min(wanted, most - int((keep & rows).sum()))
        if wanted <= 0:
            return False
        found = subset_rows.separate(
            routes, weights, fleet.size, fleet.largest.apart, wanted, reach
        )
        budget.work += 30 * len(routes) * fleet.size**1.5
        if not found:
            return False
        # A set that is violated again had too short a memory: the new cut takes over the old.
        cuts = {cut.members: cut for cut in found}
        for k, old in enumerate(master.cuts):
            if isinstance(old, SubsetRow) and old.members in cuts:
                keep[k] = False
                memory = cuts[old.members].memory
                if memory is not None and old.memory is not None:
                    cuts[old.members] = SubsetRow(old.members, np.union1d(memory, old.memory))
        master.keep_cuts(keep)
        master.add_cuts(list(cuts.values()))
    budget.statistics.subset_row_cuts += len(cuts)
    return True
