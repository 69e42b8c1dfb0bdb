"""What routes cost when driven at best, and the times at which they do."""

import numpy as np

from tdvrp.solver.jit import Array, as_int, inner_kernel, kernel
from tdvrp.solver.routes.batch import Path, Routes
from tdvrp.solver.routes.network import Network
from tdvrp.solver.travel import curves
from tdvrp.solver.travel.curves import COST, OUT_OF_ROOM, TIME
from tdvrp.solver.travel.roads import EPS, Roads, latest_departure, travel_time


def priced(network: Network, stops: Array) -> Routes:
    """The routes with their costs: infinite for one that breaks a window or the capacity."""
    costs = np.empty(len(stops))
    rows = np.empty((1024, 2))
    while not _price(network.roads, network.limits[0], network.timed, stops, rows, costs):
        rows = np.empty((4 * len(rows), 2))
    return Routes(stops, costs)


def earliest_times(network: Network, stops: Array) -> Array:
    """When each service starts if nobody idles. The padding holds the return time."""
    times = np.empty(stops.shape)
    _earliest_times(network.roads, stops, times)
    return times


def waiting(network: Network, routes: Routes) -> Array:
    """The waiting on each route, for the travel objective without idling."""
    roads = network.roads
    durations = earliest_times(network, routes.stops)[:, -1] - roads.opens[0]
    return durations - routes.costs - roads.service[routes.stops].sum(axis=1)


def best_times(network: Network, path: Path) -> Array:
    """The departure and the service starts that give a route its cost, where they are free."""
    stops = np.array([*path, 0], np.int16)
    times = np.empty(len(stops))
    ends = np.empty(len(stops) + 1, np.int64)
    rows = np.empty((1024, 2))
    while not _best_times(*network.directions, network.limits[0], stops, rows, ends, times):
        rows = np.empty((4 * len(rows), 2))
    return times


@inner_kernel
def start_curve(roads: Roads, free: bool, rows: Array) -> int:
    """Write the curve of a vehicle that has not left the depot, and return its last row."""
    rows[0, TIME] = roads.opens[0]
    rows[0, COST] = -roads.opens[0] if roads.duration else 0.0
    if not (free and roads.duration and roads.closes[0] > roads.opens[0]):
        return 0
    rows[1, TIME], rows[1, COST] = roads.closes[0], -roads.closes[0]
    return 1


@inner_kernel
def path_cost(
    roads: Roads, limits: Array, timed: bool, smooth: bool, stops: Array, rows: Array
) -> float:
    """The cost of one zero-terminated route; NaN if its curves do not fit in `rows`."""
    first, last = 0, start_curve(roads, timed, rows)
    time, cost, load = roads.opens[0], 0.0, 0.0
    tail = 0
    for stop in stops:
        head = as_int(stop)
        departure = time + roads.service[tail]
        load += roads.demand[head]
        if departure > limits[tail, head] + EPS or load > roads.capacity:
            return np.inf
        if timed:
            out = last + 1
            last, _ = curves.extend(
                roads, tail, head, rows, first, last, -np.inf, limits[tail, head], smooth, rows, out
            )
            if last == OUT_OF_ROOM:
                return np.nan
            first, time = out, rows[out, TIME]
        else:
            leg = travel_time(roads, tail, head, departure)
            cost += leg
            time = max(departure + leg, roads.opens[head])
        if head == 0:
            break
        tail = head
    if timed:
        return curves.route_cost(roads, rows, first, last)
    return time - roads.opens[0] if roads.duration else cost


@kernel
def _price(
    roads: Roads, limits: Array, timed: bool, stops: Array, rows: Array, costs: Array
) -> bool:
    for route in range(len(stops)):
        costs[route] = path_cost(roads, limits, timed, False, stops[route], rows)
        if np.isnan(costs[route]):
            return False
    return True


@kernel
def _earliest_times(roads: Roads, stops: Array, times: Array) -> None:
    for route in range(len(stops)):
        tail, time = 0, roads.opens[0]
        for k in range(stops.shape[1]):
            head = as_int(stops[route, k])
            departure = time + roads.service[tail]
            time = max(departure + travel_time(roads, tail, head, departure), roads.opens[head])
            times[route, k] = time
            tail = head


@kernel
def _best_times(
    roads: Roads, mirror: Roads, limits: Array, stops: Array, rows: Array, ends: Array, times: Array
) -> bool:
    """Build the curves forward, then walk back, taking the earliest of the cheapest starts."""
    legs = len(stops)
    ends[0] = start_curve(roads, True, rows)
    arrival = roads.closes[0]
    for step in range(2 * legs):
        back = step >= legs
        k = 2 * legs - 1 - step if back else step
        tail, head = as_int(stops[k - 1]), as_int(stops[k])
        limit = limits[tail, head]
        if back:
            limit = min(limit, latest_departure(mirror, tail, head, arrival))
        first = ends[k - 1] + 1 if k else 0
        out = ends[min(step, legs)] + 1
        last, start = curves.extend(
            roads, tail, head, rows, first, ends[k], -np.inf, limit, False, rows, out
        )
        if last == OUT_OF_ROOM:
            return False
        if back:
            arrival = times[k] = start
        else:
            ends[k + 1] = last
            if head == 0 and roads.duration:
                arrival = rows[curves.least_tilted(rows, out, last)[1], TIME]
    return True
