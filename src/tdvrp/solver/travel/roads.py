"""Travel times for the kernels. All times and distances here are in ticks, tenths of a unit."""

from typing import NamedTuple

import numpy as np

from tdvrp.model.travel import CUT_GUARD
from tdvrp.solver.jit import Array, inline_kernel

TICKS = 10
GUARD = float(CUT_GUARD * TICKS)
EPS = 1e-7
TINY = 1e-9


class Roads(NamedTuple):
    """The network as driven in one direction of time. Node 0 is the depot."""

    distance: Array  # [from, to]
    road: Array  # [from, to]: the road class
    speed: Array  # [class, period]
    pace: Array  # 1 / speed
    ends: Array  # when each period ends; the last never does
    opens: Array
    closes: Array
    service: Array
    demand: Array
    capacity: float
    last_rise: float  # no speed rises after this time
    truncate: bool
    duration: bool  # the objective: duration if true, else travel


def last_rise(speed: Array, ends: Array, truncate: bool) -> float:
    rises = ends[:-1][(np.diff(speed, axis=1) > 0).any(axis=0)]
    if not len(rises):
        return -np.inf
    return float(np.ceil(rises[-1]) if truncate else rises[-1])


def mirrored(roads: Roads) -> Roads:
    """The same network with the clock running backwards, so that one kernel serves both ways.

    A mirrored service starts at minus the time at which the real one ends. A truncated leg
    arrives by tick s exactly when its uncut arrival is before s + 1, hence the shift of periods.
    """
    shift = 1 - GUARD if roads.truncate else 0.0
    ends = np.append(shift - roads.ends[:-1][::-1], np.inf)
    speed = roads.speed[:, ::-1].copy()
    return roads._replace(
        distance=roads.distance.T.copy(),
        road=roads.road.T.copy(),
        speed=speed,
        pace=1 / speed,
        ends=ends,
        opens=-(roads.closes + roads.service),
        closes=-(roads.opens + roads.service),
        last_rise=last_rise(speed, ends, roads.truncate),
    )


@inline_kernel
def drive(roads: Roads, tail: int, head: int, departure: float) -> tuple[float, int, int]:
    """The uncut driving time, and the periods in which the leg starts and ends."""
    road = roads.road[tail, head]
    first = 0
    while roads.ends[first] <= departure:
        first += 1
    period = first
    left = roads.distance[tail, head]
    now = departure
    time = left * roads.pace[road, period]
    while departure + time > roads.ends[period]:
        left -= (roads.ends[period] - now) * roads.speed[road, period]
        now = roads.ends[period]
        period += 1
        time = now - departure + left * roads.pace[road, period]
    return time, first, period


@inline_kernel
def travel_time(roads: Roads, tail: int, head: int, departure: float) -> float:
    time = drive(roads, tail, head, departure)[0]
    return np.floor(time + GUARD) if roads.truncate else time


@inline_kernel
def latest_departure(mirror: Roads, tail: int, head: int, arrival: float) -> float:
    """The last departure from `tail` that reaches `head` by `arrival`."""
    return arrival - travel_time(mirror, head, tail, -arrival)


@inline_kernel
def leg_piece(roads: Roads, tail: int, head: int, departure: float) -> tuple[float, float, float]:
    """The driving time, its slope against the departure, and for how long that slope holds."""
    time, first, final = drive(roads, tail, head, departure)
    while roads.ends[first] <= departure + TINY:
        first += 1
    final = max(first, final)
    while roads.ends[final] <= departure + time + TINY:
        final += 1
    road = roads.road[tail, head]
    ratio = roads.speed[road, first] * roads.pace[road, final]
    span = min(roads.ends[first] - departure, (roads.ends[final] - departure - time) / ratio)
    if roads.truncate:
        return np.floor(time + GUARD), ratio - 1, max(1.0, np.floor(span))
    return time, ratio - 1, max(span, 10 * TINY, 1e-15 * abs(departure))
