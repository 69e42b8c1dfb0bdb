"""Plans by ruin and recreate, after the string removals of Christiaens and Vanden Berghe (2020).

Insertions are ranked by a local estimate. The best few are then costed exactly, because a stop
shifts every later leg of its route into other periods.
"""

import numpy as np

from tdvrp.solver.heuristic.fleet import (
    STOP,
    WORK,
    Fleet,
    Problem,
    copy_stops,
    exact_cost,
    refresh,
    touch,
    uniform,
)
from tdvrp.solver.jit import Array, as_int, inline_kernel, inner_kernel
from tdvrp.solver.travel.roads import travel_time

MEAN_REMOVED, LONGEST_STRING = 10, 12
REJOINING = 0.3  # the share of moves that begin by rejoining routes


@inner_kernel
def _drop_late(problem: Problem, fleet: Fleet, vehicle: int) -> None:
    """Leave out the stops that the vehicle cannot make, or has no room for."""
    roads, stops = problem.roads, fleet.stops[vehicle]
    kept = tail = k = 0
    time, load = roads.opens[0], 0.0
    while stops[k]:
        head = as_int(stops[k])
        k += 1
        fleet.vehicle[head] = -1
        start = max(time + travel_time(roads, tail, head, time), roads.opens[head])
        late = (
            time > problem.limits[tail, head]
            or start + roads.service[head] > problem.limits[head, 0]
        )
        if not late and load + roads.demand[head] <= roads.capacity:
            stops[kept] = tail = head
            time, load = start + roads.service[head], load + roads.demand[head]
            kept += 1
    stops[kept] = 0
    refresh(problem, fleet, vehicle, np.nan)


@inner_kernel
def _rejoin(problem: Problem, fleet: Fleet, customer: int) -> None:
    """Make a near customer follow this one, by swapping two routes' ends or reversing a stretch.

    Now and then the end goes to an unused vehicle instead. Strings alone rarely get that far.
    """
    other = problem.near[customer, int(uniform(fleet) ** 2 * min(12, len(fleet.vehicle) - 1))]
    a, b = fleet.vehicle[customer], fleet.vehicle[other]
    if a < 0 or b < 0:
        return
    i = k = 0
    while fleet.stops[a, i] != customer:
        i += 1
    while fleet.stops[b, k] != other:
        k += 1
    if other == customer:
        k = 0
        for vehicle in range(len(fleet.length)):
            if fleet.length[vehicle] == 0:
                b = vehicle
    touch(fleet, a)
    touch(fleet, b)
    if a == b:
        low, high = min(i, k) + 1, max(i, k)
        for step in range(high - low + 1):
            fleet.stops[a, low + step] = fleet.saved[a, high - step]
    else:
        copy_stops(fleet.saved[b, k:], fleet.stops[a, i + 1 :])
        copy_stops(fleet.saved[a, i + 1 :], fleet.stops[b, k:])
        _drop_late(problem, fleet, b)
    _drop_late(problem, fleet, a)


@inner_kernel
def ruin(problem: Problem, fleet: Fleet) -> None:
    """Cut a string of stops out of each of a few routes that pass near one customer."""
    customers = len(fleet.vehicle) - 1
    used = 0
    for length in fleet.length:
        used += length > 0
    longest = min(LONGEST_STRING, customers / max(used, 1))
    strings = int(uniform(fleet) * (4 * MEAN_REMOVED / (1 + longest) - 1)) + 1
    seed = 1 + int(uniform(fleet) * customers)
    if uniform(fleet) < REJOINING:
        _rejoin(problem, fleet, seed)
        strings = 1 + (strings > 1)
    for vehicle in range(len(fleet.length)):
        fleet.ruined[vehicle] = False
    for customer in problem.near[seed]:
        vehicle = fleet.vehicle[customer]
        if vehicle < 0 or fleet.ruined[vehicle]:
            continue
        fleet.ruined[vehicle] = True
        touch(fleet, vehicle)
        stops, length = fleet.stops[vehicle], fleet.length[vehicle]
        cap = length if uniform(fleet) < 0.05 else min(length, longest)
        removed = min(length, int(uniform(fleet) * cap) + 1)
        spared = 0
        if removed > 1 and uniform(fleet) < 0.5:
            spared = int(uniform(fleet) * (length - removed + 1))
        span, at = removed + spared, 0
        while stops[at] != customer:
            at += 1
        low, high = max(0, at - span + 1), min(at, length - span)
        first = low + int(uniform(fleet) * (high - low + 1))
        gap = first + 1 + int(uniform(fleet) * (removed - 1))
        kept = 0
        for k in range(length + 1):
            if first <= k < first + span and not gap <= k < gap + spared:
                fleet.vehicle[stops[k]] = -1
            else:
                stops[kept] = stops[k]
                kept += 1
        refresh(problem, fleet, vehicle, np.nan)
        strings -= 1
        if strings == 0:
            break


@inline_kernel
def _shortlist(problem: Problem, fleet: Fleet, customer: int) -> None:
    """Find the feasible insertions with the least detour, overlooking one now and then."""
    roads, options = problem.roads, fleet.options
    for option in range(len(options)):
        options[option, 0] = np.inf
    seen_empty = False
    for vehicle in range(len(fleet.length)):
        length = fleet.length[vehicle]
        if fleet.load[vehicle] + roads.demand[customer] > roads.capacity:
            continue
        if length == 0 and seen_empty:
            continue
        seen_empty |= length == 0
        fleet.counters[WORK] += 1 + length
        for k in range(length + 1):
            leaves, latest = fleet.leaves[vehicle, k], fleet.latest[vehicle, k]
            if leaves > roads.closes[customer]:
                break
            tail = as_int(fleet.stops[vehicle, k - 1]) if k else 0
            head = as_int(fleet.stops[vehicle, k])
            if roads.opens[customer] > latest or leaves > problem.limits[tail, customer]:
                continue
            there = travel_time(roads, tail, customer, leaves)
            onward = max(leaves + there, roads.opens[customer]) + roads.service[customer]
            back = travel_time(roads, customer, head, onward)
            if onward + back > latest + roads.slack:
                continue
            detour = there + back - min(travel_time(roads, tail, head, leaves), problem.absence)
            detour += 0.0 if length else roads.vehicle_cost
            at = len(options)
            if detour >= options[at - 1, 0] or (length and uniform(fleet) < 0.02):
                continue
            while at > 1 and options[at - 2, 0] > detour:
                at -= 1
                for column in range(3):
                    options[at, column] = options[at - 1, column]
            options[at - 1, 0], options[at - 1, 1], options[at - 1, 2] = detour, vehicle, k


@inline_kernel
def _splice(source: Array, target: Array, length: int, position: int, customer: int) -> None:
    for k in range(length, -1, -1):
        target[k + (k >= position)] = source[k]
    target[position] = customer


@inner_kernel
def recreate(problem: Problem, fleet: Fleet) -> float:
    """Insert the customers left out, in one of several orders, and return the plan's cost."""
    roads = problem.roads
    draw, count = uniform(fleet), 0
    for customer in range(1, len(fleet.vehicle)):
        if fleet.vehicle[customer] >= 0:
            continue
        if draw < 0.4:
            rank = uniform(fleet)
        elif draw < 0.55:
            rank = -roads.demand[customer]
        elif draw < 0.75:
            rank = problem.remote[customer] * (-1 if draw < 0.7 else 1)
        elif draw < 0.9:
            rank = roads.closes[customer] - roads.opens[customer]
        else:
            rank = roads.opens[customer] if draw < 0.95 else -roads.closes[customer]
        at = count
        while at and fleet.rank[at - 1] > rank:
            fleet.rank[at], fleet.absent[at] = fleet.rank[at - 1], fleet.absent[at - 1]
            at -= 1
        fleet.rank[at], fleet.absent[at] = rank, customer
        count += 1
    total = 0.0
    for customer in fleet.absent[:count]:
        if fleet.counters[WORK] > fleet.counters[STOP]:
            total += problem.absence
            continue
        _shortlist(problem, fleet, customer)
        least, cost, vehicle, position = np.inf, 0.0, -1, 0
        for option in fleet.options:
            if option[0] < np.inf:
                v, k = int(option[1]), int(option[2])
                _splice(fleet.stops[v], fleet.trial, fleet.length[v], k, customer)
                trial = exact_cost(problem, fleet, fleet.trial, fleet.length[v] + 1)
                if trial - fleet.cost[v] < least:
                    least, cost, vehicle, position = trial - fleet.cost[v], trial, v, k
        if vehicle < 0:
            total += problem.absence
            continue
        touch(fleet, vehicle)
        stops = fleet.stops[vehicle]
        _splice(stops, stops, fleet.length[vehicle], position, customer)
        refresh(problem, fleet, vehicle, cost)
    for cost in fleet.cost:
        total += cost
    return total
