"""Travel times for the kernels. All times and distances here are in ticks, tenths of a unit."""

from typing import NamedTuple

import numpy as np

from tdvrp.model.travel import CUT_GUARD
from tdvrp.solver.jit import Array, allocating_kernel, inline_kernel

TICKS = 10
GUARD = float(CUT_GUARD * TICKS)
EPS = 1e-7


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


@allocating_kernel
def latest_departures(mirror: Roads, arrivals: Array) -> Array:
    """[from, to]: the last departure that reaches each node by its entry in `arrivals`."""
    size = len(arrivals)
    departures = np.empty((size, size))
    for tail in range(size):
        for head in range(size):
            departures[tail, head] = latest_departure(mirror, tail, head, arrivals[head])
    return departures


@allocating_kernel
def earliest_starts(roads: Roads) -> Array:
    """The earliest start of service at each node over all paths, by Dijkstra's method.

    The cut to tenths and road classes both break the triangle inequality, so the direct leg
    from the depot need not be the quickest way.
    """
    size = len(roads.opens)
    start = np.full(size, np.inf)
    start[0] = roads.opens[0]
    done = np.zeros(size, np.bool_)
    for _ in range(size):
        tail = -1
        for node in range(size):
            if not done[node] and (tail < 0 or start[node] < start[tail]):
                tail = node
        done[tail] = True
        if start[tail] > roads.closes[tail] + EPS:
            continue
        departure = start[tail] + roads.service[tail]
        for head in range(1, size):
            if not done[head]:
                arrival = departure + travel_time(roads, tail, head, departure)
                start[head] = min(start[head], max(arrival, roads.opens[head]))
    return start
