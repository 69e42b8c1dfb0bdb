"""The best times for a route that comes without any. Like the checker, it is not the solver's.

Between two waits a route's cost is piecewise linear in the time at which it sets off, and jumps
only upwards. So in some best timetable each such run has one event on a window's end or on a
corner of a leg, and only the departures that lead to such an event need to be tried.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tdvrp.model.grid_legs import FineLeg, TenthsLeg, Times
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.travel import TOLERANCE, Legs, exact


class _Stage(NamedTuple):
    """A leg, the service after it, and the span within which that service may end."""

    leg: FineLeg | TenthsLeg
    service: int
    earliest: int
    latest: int

    def ends(self, arrivals: Times) -> Times:
        return np.minimum(np.maximum(arrivals + self.service, self.earliest), self.latest)


def best_times(
    instance: Instance, legs: Legs, options: Options, customers: list[int]
) -> list[float | None]:
    """The departure and each start of service; None stands for as early as possible.

    This is for models with idling. Of equally good times the earliest are taken. A route that
    no times can save gets none.
    """
    times: list[float | None] = [None] * (len(customers) + 1)
    duration = options.objective == "duration"
    # Nobody overtakes, so idling at a customer never brings the vehicle home sooner.
    if duration and options.idle == "customers":
        return times
    path = [0, *customers, 0]
    stages = _stages(instance, legs, options, path)
    if stages is None:
        return times
    grid = stages[0].leg
    for k, leaves in (_least_duration(stages) if duration else _least_travel(stages)).items():
        service = stages[k - 1].service if k else 0
        times[k] = _float_up_to(int(leaves) - service, grid.scale, grid.noise)
    return times


def _stages(
    instance: Instance, legs: Legs, options: Options, path: list[int]
) -> list[_Stage] | None:
    nodes = [instance.nodes[k] for k in path]
    services = [exact(node.service) for node in nodes]
    latest = [exact(node.due) + service for node, service in zip(nodes, services, strict=True)]
    if instance.travel_times and math.isfinite(last := instance.travel_times.last_departure):
        latest[:-1] = [min(time, exact(last)) for time in latest[:-1]]
    earliest = [exact(instance.depot.ready)]
    for k, (tail, head) in enumerate(pairwise(path), 1):
        time = legs(tail, head, earliest[-1])
        if time is None:
            return None
        earliest.append(max(earliest[-1] + time, exact(nodes[k].ready)) + services[k])
    if any(early > late + TOLERANCE for early, late in zip(earliest, latest, strict=True)):
        return None
    if options.idle != "anywhere":
        latest[0] = earliest[0]
    grid = TenthsLeg if options.rounding == "truncate" else FineLeg
    stages: list[_Stage] = []
    until = max(latest[-1], earliest[-1])
    for k in range(len(path) - 1, 0, -1):
        span = earliest[k - 1], max(earliest[k - 1], min(latest[k - 1], until - services[k]))
        leg = grid(legs.corners(path[k - 1], path[k], *span))
        stage = _Stage(leg, grid.whole(services[k]), grid.whole(earliest[k]), grid.whole(until))
        stages.insert(0, stage)
        leaves = leg.latest(np.array([stage.latest - stage.service], dtype=leg.corners.dtype))
        until = max(earliest[k - 1], Fraction(int(leaves[0]), grid.scale))
    return stages


def _departures(stage: _Stage, ends: Times) -> Times:
    """The departures worth a try: the leg's corners, and the last to lead to each of `ends`."""
    ends = np.append(ends, np.array([stage.earliest, stage.latest], dtype=ends.dtype))
    leading = stage.leg.latest(ends - stage.service)
    return _merged(stage.leg.corners[stage.leg.corners <= leading[-1]], leading)


def _least_duration(stages: list[_Stage]) -> dict[int, int]:
    departures = stages[0].leg.corners[:0]
    for stage in reversed(stages):
        departures = _departures(stage, departures)
    times = departures
    for stage in stages:
        times = stage.ends(stage.leg.arrivals(times))
    return {0: departures[_records(times - departures, stages[0].leg.tie)[-1]]}


def _least_travel(stages: list[_Stage]) -> dict[int, int]:
    """When to leave each stop at which the vehicle idles."""
    grid = stages[0].leg
    none = grid.corners[:0]
    worth = [none]
    for stage in reversed(stages):
        # On a staircase each leg's own drops are all that is worth idling for.
        worth.insert(0, _departures(stage, none if isinstance(grid, TenthsLeg) else worth[0]))
    # A label is a time at which the vehicle is free to leave. A later one has driven less.
    free = grid.corners[:1]
    driven = free * 0
    trail = []
    for stage, tries in zip(stages, worth[:-1], strict=True):
        leaves = _merged(free, tries)
        parents = (free.searchsorted(leaves, "right") - 1).clip(0)
        arrivals = stage.leg.arrivals(leaves)
        driven = driven[parents] + arrivals - leaves
        kept = _records(driven, grid.tie)
        trail.append((free, leaves[kept], parents[kept]))
        free, driven = stage.ends(arrivals[kept]), driven[kept]
    chosen, label = {}, -1
    for k, (free, leaves, parents) in reversed(list(enumerate(trail))):
        time, label = leaves[label], parents[label]
        if time > free[label] + grid.noise:
            chosen[k] = time
    return chosen


def _merged(first: Times, second: Times) -> Times:
    # A stable sort merges runs that are in order, at one comparison an element.
    times = np.sort(np.concatenate([first, second]), kind="stable")
    return times[np.append(True, times[1:] != times[:-1])]


def _records(costs: Times, tie: int) -> Times:
    """Where a cost is below all before it."""
    least = np.minimum.accumulate((costs + tie // 2) // tie)
    return np.flatnonzero(np.append(True, least[1:] < least[:-1]))


def _float_up_to(time: int, scale: int, noise: int) -> float:
    """Never the float above: a best time often sits on a jump, and just before it costs no more."""
    nearest = time / scale
    return nearest if exact(nearest) * scale <= time + noise else math.nextafter(nearest, 0)
