"""The plan that the local search changes, and kernels that keep its times up to date."""

from typing import NamedTuple

import numpy as np

from tdvrp.solver.jit import Array, as_int, inline_kernel, inner_kernel
from tdvrp.solver.routes.costs import LEG, path_cost, timed_cost
from tdvrp.solver.routes.costs import WORK as CURVE_WORK
from tdvrp.solver.travel.roads import Roads, latest_departure, travel_time

SEED, WORK, STOP = 0, 1, 2
CURRENT, BEST = 0, 1


class Problem(NamedTuple):
    roads: Roads
    mirror: Roads
    limits: Array
    near: Array  # [customer]: all customers, nearest first
    remote: Array  # [customer]: how far from the depot
    timed: bool
    shortlist: int  # how many insertions are costed exactly
    absence: float  # the cost of leaving a customer out


class Fleet(NamedTuple):
    """The plan being changed, and the scratch space to change it."""

    stops: Array  # [vehicle]: zero-terminated
    length: Array
    load: Array
    cost: Array
    leaves: Array  # [vehicle, k]: the earliest departure from the node before stop k
    latest: Array  # [vehicle, k]: the latest arrival at stop k
    vehicle: Array  # [customer]: -1 if left out
    saved: Array  # the stops of each vehicle before this move
    touched: Array
    ruined: Array
    best: Array
    absent: Array
    rank: Array
    options: Array  # [shortlist]: (estimate, vehicle, position)
    trial: Array
    rows: Array
    curve: Array  # the state of `timed_cost`
    counters: Array  # the SEED, the WORK done, and the work at which to STOP inserting
    values: Array  # CURRENT and BEST


@inline_kernel
def uniform(fleet: Fleet) -> float:
    """Uniform in (0, 1), from a linear congruential generator."""
    fleet.counters[SEED] = fleet.counters[SEED] * 6364136223846793005 + 1442695040888963407
    return ((fleet.counters[SEED] >> 33 & 0x7FFFFFFF) + 0.5) / 2**31


@inline_kernel
def copy_stops(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]
        if source[k] == 0:
            break


@inline_kernel
def exact_cost(problem: Problem, fleet: Fleet, stops: Array, length: int) -> float:
    """Infinite too if the route's curves are too long for a move to wait for."""
    fleet.counters[WORK] += length + 1
    cost = path_cost(problem.roads, problem.limits, stops)
    if problem.timed and cost < np.inf:
        fleet.curve[CURVE_WORK] = fleet.curve[LEG] = 0
        cost = timed_cost(problem.roads, problem.limits, True, stops, fleet.rows, fleet.curve)
        fleet.counters[WORK] += fleet.curve[CURVE_WORK]
    return np.inf if np.isnan(cost) else cost


@inner_kernel
def refresh(problem: Problem, fleet: Fleet, vehicle: int, cost: float) -> None:
    """Recompute a route's times after its stops have changed; its cost too if that is NaN."""
    roads, stops = problem.roads, fleet.stops[vehicle]
    length, tail, load = 0, 0, 0.0
    fleet.leaves[vehicle, 0] = time = roads.opens[0]
    while stops[length]:
        head = as_int(stops[length])
        time = max(time + travel_time(roads, tail, head, time), roads.opens[head])
        time += roads.service[head]
        load += roads.demand[head]
        length += 1
        fleet.leaves[vehicle, length], fleet.vehicle[head], tail = time, vehicle, head
    fleet.latest[vehicle, length] = time = roads.closes[0]
    for k in range(length - 1, -1, -1):
        tail = as_int(stops[k])
        time = latest_departure(problem.mirror, tail, as_int(stops[k + 1]), time)
        fleet.latest[vehicle, k] = time = min(time - roads.service[tail], roads.closes[tail])
    if np.isnan(cost):
        cost = exact_cost(problem, fleet, stops, length) if length else 0.0
    fleet.length[vehicle], fleet.load[vehicle], fleet.cost[vehicle] = length, load, cost
    fleet.counters[WORK] += 3 * length + 10


@inline_kernel
def touch(fleet: Fleet, vehicle: int) -> None:
    if not fleet.touched[vehicle]:
        fleet.touched[vehicle] = True
        copy_stops(fleet.stops[vehicle], fleet.saved[vehicle])
