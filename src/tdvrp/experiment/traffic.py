"""The cost of ignoring traffic: the baseline's optimal plans, driven under the other profiles."""

import numpy as np
import pandas as pd

from tdvrp.experiment.study import Study
from tdvrp.experiment.tables import ratio
from tdvrp.model.checker import check
from tdvrp.model.plan import Itinerary

COLUMNS = (
    "instance customers profile missed_windows worst_lateness total_lateness travel "
    "optimal_travel extra_travel extra_percent"
)


def traffic(study: Study) -> pd.DataFrame:
    """Vehicles leave as planned and serve as early as they can. A late one serves and goes on."""
    rows = []
    for case in study.cases:
        if not (planned := study.solved(case, study.baseline)):
            continue
        plan = [Itinerary(route.customers, route.departure) for route in planned.routes]
        for name in study.compared:
            driven = check(case.instance, plan, study.profiles[name], **vars(study.options))
            late = [violation.late for violation in driven.violations]
            best = study.solved(case, name)
            optimum = best.travel if best and best.travel is not None else np.nan
            extra = (driven.travel - optimum, ratio(driven.travel, optimum))
            rows.append(
                (
                    *(case.name, case.instance.customers, name),
                    *(len(late), max(late, default=0.0), sum(late)),
                    *(driven.travel, optimum),
                    *((np.nan, np.nan) if late else extra),
                )
            )
    return pd.DataFrame(rows, columns=COLUMNS.split())
