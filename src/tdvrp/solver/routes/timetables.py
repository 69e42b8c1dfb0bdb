"""The times at which a route has its cost, where the vehicle may choose them."""

from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.costs import curves
from tdvrp.solver.costs.curves import COST, TIME
from tdvrp.solver.costs.extension import OUT_OF_ROOM, extend_curve, extend_point
from tdvrp.solver.jit import Array, as_int, kernel
from tdvrp.solver.routes.batch import Path
from tdvrp.solver.routes.evaluation import LEG, STEP_WORK, WORK, resume
from tdvrp.solver.routes.vehicle_type import VehicleType
from tdvrp.solver.travel.roads import Roads, latest_departure


class Timetable(NamedTuple):
    times: Array  # the departure and each start; NaN for a start that is as early as it can be
    cost: float  # when driven at those times if they are rough, and else the least there is


def timetable(
    vehicle_type: VehicleType, path: Path, rough: bool, budget: Budget | None = None
) -> Timetable:
    """The earliest of the best times. They take none of the deadlines' slack.

    Under truncation exact times can take long, and may raise Stopped. `rough` ones come at once,
    and may cost a few ticks more.
    """
    stops = np.array([*path, 0], np.int16)
    limits = vehicle_type.strict_limits
    times, ends = np.empty(len(stops) + 1), np.empty(len(stops) + 1, np.int64)
    rows, state = np.empty((4096, 2)), np.zeros(4, np.int64)
    while not _choose(*vehicle_type.directions, limits, rough, stops, rows, ends, state, times):
        rows = resume(rows, state, budget)
    driven, roads = _drive(vehicle_type.roads, stops, times), vehicle_type.roads
    home = rows[ends[-2] + 1 : ends[-1] + 1]
    least = roads.rates.fixed + (home[:, COST] + home[:, TIME] * roads.rates.per_duration).min()
    return Timetable(times[:-1], driven if rough else float(least))


@kernel
def _choose(
    roads: Roads,
    mirror: Roads,
    limits: Array,
    smooth: bool,
    stops: Array,
    rows: Array,
    ends: Array,
    state: Array,
    times: Array,
) -> bool:
    """Build the curves forward, then walk back, taking the earliest of the cheapest starts."""
    legs = len(stops)
    ends[0] = curves.start_curve(roads.rates.per_duration, roads.opens[0], roads.closes[0], rows, 0)
    for step in range(state[LEG], 2 * legs):
        state[LEG] = step
        if state[WORK] > SLICE:
            return False
        back = step >= legs
        k = 2 * legs - 1 - step if back else step
        tail, head = as_int(stops[k - 1]) if k else 0, as_int(stops[k])
        limit = limits[tail, head]
        if back:
            limit = min(limit, latest_departure(mirror, tail, head, times[k + 1]))
        first = ends[k - 1] + 1 if k else 0
        out = ends[min(step, legs)] + 1
        last, times[k], steps = extend_curve(
            roads, tail, head, rows, first, ends[k], -np.inf, limit, smooth, rows, out
        )
        if last == OUT_OF_ROOM:
            return False
        state[WORK] += STEP_WORK * steps
        if not back:
            ends[k + 1], times[legs] = last, roads.closes[0]
        if step == legs - 1 and roads.rates.per_duration:
            least = curves.least_cost(roads.rates.per_duration, rows, out, last) + roads.fuzz
            times[legs] = rows[
                curves.first_row_within(roads.rates.per_duration, rows, out, least), TIME
            ]
    return True


@kernel
def _drive(roads: Roads, stops: Array, times: Array) -> float:
    """The cost at these times. It blanks the starts at which the vehicle need not idle."""
    tail, time, cost = 0, times[0], 0.0
    for k in range(len(stops)):
        head = as_int(stops[k])
        time, leg = extend_point(roads, tail, head, time)
        if head and roads.rates.per_driving and times[k + 1] > time + roads.slack:
            time = times[k + 1]
        else:
            times[k + 1] = np.nan
        tail, cost = head, cost + leg
    return roads.rates.fixed + (cost + roads.rates.per_duration * (time - times[0]))
