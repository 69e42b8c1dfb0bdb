"""Plans by ruin and recreate, after the string removals of Christiaens and Vanden Berghe (2020).

Insertions are ranked by a local estimate. The best few are then costed exactly, because a stop
shifts every later leg of its route into other periods.
"""

from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array, inline_kernel, inner_kernel, kernel
from tdvrp.solver.network import Network
from tdvrp.solver.roads import EPS, Roads, latest_departure, travel_time
from tdvrp.solver.routes import Path, Routes, pad, path_cost, priced

SLICE = 2_000_000
MEAN_REMOVED, LONGEST_STRING = 10, 12
SEED, WORK, CURRENT, BEST = 0, 1, 0, 1


class Problem(NamedTuple):
    roads: Roads
    mirror: Roads
    limits: Array
    near: Array  # [customer]: all customers, nearest first
    timed: bool
    shortlist: int  # how many insertions are costed exactly
    absence: float  # the cost of leaving a customer out
    rejoining: float  # the share of moves that begin by rejoining routes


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
    counters: Array  # SEED and WORK
    values: Array  # CURRENT and BEST


class LocalSearch:
    """Simulated annealing from a given start. It draws from its own seeded generator."""

    def __init__(self, network: Network, budget: Budget) -> None:
        size, vehicles = network.size, network.vehicles
        roads, mirror = network.directions
        apart = network.quickest + network.quickest.T
        near = 1 + np.argsort(apart[:, 1:], axis=1, kind="stable")
        shortlist = 4 if roads.duration else 1 if len(roads.ends) == 1 else 3
        limits = network.limits[0]
        absence = 4 * network.horizon + 1
        self._problem = Problem(roads, mirror, limits, near, network.timed, shortlist, absence, 0.3)
        self._network, self._budget = network, budget
        self._fleet = Fleet(
            stops=np.zeros((vehicles, size + 1), np.int16),
            length=np.zeros(vehicles, np.int64),
            load=np.zeros(vehicles),
            cost=np.zeros(vehicles),
            leaves=np.zeros((vehicles, size + 1)),
            latest=np.zeros((vehicles, size + 1)),
            vehicle=np.zeros(size, np.int64),
            saved=np.zeros((vehicles, size + 1), np.int16),
            touched=np.zeros(vehicles, np.bool_),
            ruined=np.zeros(vehicles, np.bool_),
            best=np.zeros((vehicles, size + 1), np.int16),
            absent=np.zeros(size, np.int64),
            rank=np.zeros(size),
            options=np.zeros((shortlist, 3)),
            trial=np.zeros(size + 1, np.int16),
            rows=np.zeros((100_000 if network.timed else 2, 2)),
            counters=np.array([88172645463325252, 0]),
            values=np.zeros(2),
        )

    def start(self, paths: list[Path]) -> None:
        """Begin from disjoint routes, which need not serve everybody."""
        stops = pad(paths[: self._network.vehicles])
        self._fleet.stops[:] = 0
        self._fleet.stops[: len(stops), : stops.shape[1]] = stops
        _load(self._problem, self._fleet)

    def anneal(self, effort: float, heat: float) -> None:
        """Cool from `heat` times the mean cost of a leg, over `effort` work."""
        fleet = self._fleet
        slices = max(20, int(effort / SLICE))
        for step in range(slices):
            travel = fleet.cost.sum()
            if self._network.roads.duration:
                travel -= self._network.roads.service[fleet.vehicle >= 0].sum()
            temperature = heat * travel / self._network.size * 0.02 ** (step / slices)
            fleet.counters[WORK] = 0
            _anneal(self._problem, fleet, temperature, int(effort / slices))
            self._budget.work += int(fleet.counters[WORK])
            self._budget.check()

    def best(self) -> Routes:
        """The best routes since `start`. They may leave customers out."""
        stops = self._fleet.best[self._fleet.best[:, 0] > 0]
        return priced(self._network, pad(Routes(stops, np.zeros(len(stops))).paths()))


@inline_kernel
def _random(fleet: Fleet) -> float:
    """Uniform in (0, 1), from a linear congruential generator."""
    fleet.counters[SEED] = fleet.counters[SEED] * 6364136223846793005 + 1442695040888963407
    return ((fleet.counters[SEED] >> 33 & 0x7FFFFFFF) + 0.5) / 2**31


@inline_kernel
def _copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]
        if source[k] == 0:
            break


@inner_kernel
def _cost(problem: Problem, fleet: Fleet, stops: Array, length: int) -> float:
    fleet.counters[WORK] += (length + 1) * (20 if problem.timed else 1)
    cost = path_cost(problem.roads, problem.limits, problem.timed, True, stops, fleet.rows)
    return np.inf if np.isnan(cost) else cost


@inner_kernel
def _refresh(problem: Problem, fleet: Fleet, vehicle: int, cost: float) -> None:
    """Recompute a route's times after its stops have changed; its cost too if that is NaN."""
    roads, stops = problem.roads, fleet.stops[vehicle]
    length, tail, load = 0, 0, 0.0
    fleet.leaves[vehicle, 0] = time = roads.opens[0]
    while stops[length]:
        head = np.int64(stops[length])
        time = max(time + travel_time(roads, tail, head, time), roads.opens[head])
        time += roads.service[head]
        load += roads.demand[head]
        length += 1
        fleet.leaves[vehicle, length], fleet.vehicle[head], tail = time, vehicle, head
    fleet.latest[vehicle, length] = time = roads.closes[0]
    for k in range(length - 1, -1, -1):
        tail = np.int64(stops[k])
        time = latest_departure(problem.mirror, tail, np.int64(stops[k + 1]), time)
        fleet.latest[vehicle, k] = time = min(time - roads.service[tail], roads.closes[tail])
    if np.isnan(cost):
        cost = _cost(problem, fleet, stops, length) if length else 0.0
    fleet.length[vehicle], fleet.load[vehicle], fleet.cost[vehicle] = length, load, cost
    fleet.counters[WORK] += 3 * length + 10


@inline_kernel
def _touch(fleet: Fleet, vehicle: int) -> None:
    if not fleet.touched[vehicle]:
        fleet.touched[vehicle] = True
        _copy(fleet.stops[vehicle], fleet.saved[vehicle])


@inner_kernel
def _drop_late(problem: Problem, fleet: Fleet, vehicle: int) -> None:
    """Leave out the stops that the vehicle cannot make, or has no room for."""
    roads, stops = problem.roads, fleet.stops[vehicle]
    kept = tail = k = 0
    time, load = roads.opens[0], 0.0
    while stops[k]:
        head = np.int64(stops[k])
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
    _refresh(problem, fleet, vehicle, np.nan)


@inner_kernel
def _rejoin(problem: Problem, fleet: Fleet, customer: int) -> None:
    """Make a near customer follow this one, by swapping two routes' ends or reversing a stretch.

    Now and then the end goes to an unused vehicle instead. Strings alone rarely get that far.
    """
    other = problem.near[customer, int(_random(fleet) ** 2 * min(12, len(fleet.vehicle) - 1))]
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
    _touch(fleet, a)
    _touch(fleet, b)
    if a == b:
        low, high = min(i, k) + 1, max(i, k)
        for step in range(high - low + 1):
            fleet.stops[a, low + step] = fleet.saved[a, high - step]
    else:
        _copy(fleet.saved[b, k:], fleet.stops[a, i + 1 :])
        _copy(fleet.saved[a, i + 1 :], fleet.stops[b, k:])
        _drop_late(problem, fleet, b)
    _drop_late(problem, fleet, a)


@inner_kernel
def _ruin(problem: Problem, fleet: Fleet) -> None:
    """Cut a string of stops out of each of a few routes that pass near one customer."""
    customers = len(fleet.vehicle) - 1
    used = 0
    for length in fleet.length:
        used += length > 0
    longest = min(LONGEST_STRING, customers / max(used, 1))
    strings = int(_random(fleet) * (4 * MEAN_REMOVED / (1 + longest) - 1)) + 1
    seed = 1 + int(_random(fleet) * customers)
    if _random(fleet) < problem.rejoining:
        _rejoin(problem, fleet, seed)
        strings = 1 + (strings > 1)
    for vehicle in range(len(fleet.length)):
        fleet.ruined[vehicle] = False
    for customer in problem.near[seed]:
        vehicle = fleet.vehicle[customer]
        if vehicle < 0 or fleet.ruined[vehicle]:
            continue
        fleet.ruined[vehicle] = True
        _touch(fleet, vehicle)
        stops, length = fleet.stops[vehicle], fleet.length[vehicle]
        cap = length if _random(fleet) < 0.05 else min(length, longest)
        removed = min(length, int(_random(fleet) * cap) + 1)
        spared = 0
        if removed > 1 and _random(fleet) < 0.5:
            spared = int(_random(fleet) * (length - removed + 1))
        span, at = removed + spared, 0
        while stops[at] != customer:
            at += 1
        low, high = max(0, at - span + 1), min(at, length - span)
        first = low + int(_random(fleet) * (high - low + 1))
        gap = first + 1 + int(_random(fleet) * (removed - 1))
        kept = 0
        for k in range(length + 1):
            if first <= k < first + span and not gap <= k < gap + spared:
                fleet.vehicle[stops[k]] = -1
            else:
                stops[kept] = stops[k]
                kept += 1
        _refresh(problem, fleet, vehicle, np.nan)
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
            tail = np.int64(fleet.stops[vehicle, k - 1]) if k else 0
            head = np.int64(fleet.stops[vehicle, k])
            if roads.opens[customer] > latest or leaves > problem.limits[tail, customer] + EPS:
                continue
            there = travel_time(roads, tail, customer, leaves)
            onward = max(leaves + there, roads.opens[customer]) + roads.service[customer]
            back = travel_time(roads, customer, head, onward)
            if onward + back > latest + EPS:
                continue
            detour = there + back - min(travel_time(roads, tail, head, leaves), problem.absence)
            at = len(options)
            if detour >= options[at - 1, 0] or (length and _random(fleet) < 0.02):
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
def _recreate(problem: Problem, fleet: Fleet) -> float:
    """Insert the customers left out, in one of several orders, and return the plan's cost."""
    roads = problem.roads
    draw, count = _random(fleet), 0
    for customer in range(1, len(fleet.vehicle)):
        if fleet.vehicle[customer] >= 0:
            continue
        if draw < 0.4:
            rank = _random(fleet)
        elif draw < 0.55:
            rank = -roads.demand[customer]
        elif draw < 0.75:
            rank = roads.distance[0, customer] * (-1 if draw < 0.7 else 1)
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
        _shortlist(problem, fleet, customer)
        least, cost, vehicle, position = np.inf, 0.0, -1, 0
        for option in fleet.options:
            if option[0] < np.inf:
                v, k = int(option[1]), int(option[2])
                _splice(fleet.stops[v], fleet.trial, fleet.length[v], k, customer)
                trial = _cost(problem, fleet, fleet.trial, fleet.length[v] + 1)
                if trial - fleet.cost[v] < least:
                    least, cost, vehicle, position = trial - fleet.cost[v], trial, v, k
        if vehicle < 0:
            total += problem.absence
            continue
        _touch(fleet, vehicle)
        stops = fleet.stops[vehicle]
        _splice(stops, stops, fleet.length[vehicle], position, customer)
        _refresh(problem, fleet, vehicle, cost)
    for cost in fleet.cost:
        total += cost
    return total


@inner_kernel
def _accept(fleet: Fleet, value: float) -> None:
    fleet.values[CURRENT] = value
    better = value < fleet.values[BEST]
    fleet.values[BEST] = min(value, fleet.values[BEST])
    for vehicle in range(len(fleet.length)):
        fleet.touched[vehicle] = False
        if better:
            _copy(fleet.stops[vehicle], fleet.best[vehicle])


@kernel
def _load(problem: Problem, fleet: Fleet) -> None:
    for customer in range(len(fleet.vehicle)):
        fleet.vehicle[customer] = -1
    for vehicle in range(len(fleet.length)):
        if _cost(problem, fleet, fleet.stops[vehicle], 0) == np.inf:
            fleet.stops[vehicle, 0] = 0
        _refresh(problem, fleet, vehicle, np.nan)
    fleet.values[BEST] = np.inf
    _accept(fleet, _recreate(problem, fleet))


@kernel
def _anneal(problem: Problem, fleet: Fleet, temperature: float, effort: int) -> None:
    while fleet.counters[WORK] < effort:
        fleet.counters[WORK] += 50 + len(fleet.vehicle) // 2
        _ruin(problem, fleet)
        value = _recreate(problem, fleet)
        if value < fleet.values[CURRENT] - temperature * np.log(_random(fleet)):
            _accept(fleet, value)
            continue
        for vehicle in range(len(fleet.length)):
            for k in range(fleet.length[vehicle] if fleet.touched[vehicle] else 0):
                fleet.vehicle[fleet.stops[vehicle, k]] = -1
        for vehicle in range(len(fleet.length)):
            if fleet.touched[vehicle]:
                fleet.touched[vehicle] = False
                _copy(fleet.saved[vehicle], fleet.stops[vehicle])
                _refresh(problem, fleet, vehicle, np.nan)
