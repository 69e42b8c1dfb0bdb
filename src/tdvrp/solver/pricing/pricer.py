"""Pricing by labelling: heuristic passes, the exact pass, fixing and enumeration."""

from typing import Any, NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Priced, Prices
from tdvrp.solver.precision import NEGATIVE, tie
from tdvrp.solver.pricing.extension import choose_varied
from tdvrp.solver.pricing.labeller import Labeller
from tdvrp.solver.pricing.labels import Rules
from tdvrp.solver.pricing.memory import Memory
from tdvrp.solver.pricing.pool import RESERVE, Reserve
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings
from tdvrp.solver.travel import bounds

FORWARD, BACKWARD = 0, 1
NEW_COLUMNS, CANDIDATES = 100, 2000
MOST_ROWS = 16  # in the curve of one label, where each arc adds rows all through the day
PARTS = 100  # that splits a day into about so many labels
DEAR_PASS = 2e7


class Heuristic(NamedTuple):
    """A quick pass: a beam over the cheapest arcs."""

    arcs: int  # into and out of each node
    labels: int  # for each node, shared among the buckets; fewer beyond 60 nodes
    loose: bool  # whether it runs forward only, and compares only cost and time


HEURISTICS = (Heuristic(10, 200, True), Heuristic(7, 1000, False), Heuristic(14, 5000, False))


class Relaxation(NamedTuple):
    """Which paths the exact pass counts as routes."""

    memory: Array  # [node]: the customers that it remembers, padded with zeros
    loads: bool
    stops: bool  # whether they are held to the number of customers


class Pricer:
    """Prices over the arcs that `limits` allows. The search sets these for each node."""

    levels = len(HEURISTICS) + 1

    def __init__(self, network: Network, settings: Settings, budget: Budget) -> None:
        self.network = network
        self.limits = network.limits
        self.memory = Memory(network, settings.initial_memory, budget)
        self.exact_work = 0  # of the last exact pass
        self._heuristic_work = np.zeros(len(HEURISTICS))
        shortest = np.sort(network.quickest, axis=1)[:, :4]
        self._leg = float(np.median(shortest[np.isfinite(shortest)])) + 1
        self._margin = 0.0  # of the present pass
        self._settings = settings
        self._budget = budget
        self._labeller = Labeller(network, budget)
        # Where a vehicle fills up long before the day ends, routes are halved by load, not time.
        roads = network.roads
        stops = network.horizon / (roads.service[1:].mean() + self._leg)
        self._by_load = stops * roads.demand[1:].mean() > 2.5 * roads.capacity
        split = bounds.bends_all_day(roads) and roads.duration
        self._most_rows = MOST_ROWS if split else 2**31
        self._reserve = Reserve(budget) if split else None
        # A wait that cannot be avoided counts in a duration, and uses up the day in any case.
        waits = roads.opens - (roads.closes + roads.service)[:, None] - network.least_legs
        self._remoteness = network.least_legs + waits.clip(0) * (1.0 if roads.duration else 0.1)
        self._missed = np.zeros((network.size,) * 2, np.bool_)  # arcs for the heuristics to keep
        self._use_load = self._by_load or not settings.drop_load
        # Where the clock hardly moves, only a count of stops ends a cycle of negative cost.
        step = network.horizon / (20 * (network.size + 5))
        self._endless = network.shortest_step <= step and not (
            settings.initial_memory and self.memory.end_quick_cycles(step)
        )
        self._split = 0.5  # the share of the day or load that forward labels cover unbounded
        self._fixed_with: tuple[Rules, float] | None = None

    @property
    def strain(self) -> float:
        """How much pricing would suffer from cuts, as the work of an exact pass.

        Split curves multiply the work, but not the harm that a cut does.
        """
        if self._reserve is None:
            return self.exact_work
        return max(self.exact_work, 4 * self._heuristic_work[-1]) / PARTS

    @property
    def splits(self) -> bool:
        return self._reserve is not None

    @property
    def dear(self) -> bool:
        """Whether rounds of cuts over the reserve cost much less than an exact pass."""
        return self._reserve is not None and self._heuristic_work[-1] > DEAR_PASS

    def relaxation(self) -> Relaxation:
        loads = self._use_load and self.network.roads.capacity < np.inf
        return Relaxation(self.memory.members.copy(), bool(loads), bool(self._endless))

    def price(self, prices: Prices, level: int, margin: float = 0.0) -> Priced:
        """Routes of negative reduced cost. The last level is exact, and bounds the least."""
        self._margin = margin
        if level < self.levels - 1:
            if self._reserve and len(routes := self._reserved(prices, self._reserve)) > 0:
                return Priced(routes, None)
            # A heuristic is worth its misses only while it is much quicker than the exact pass.
            futile = 0 < self.exact_work < 2.5 * self._heuristic_work[level]
            if (futile and not margin) or not self._settings.heuristic_pricing:
                return Priced(Routes(pad([]), np.zeros(0)), None)
            before = self._budget.work
            self._guess(prices, HEURISTICS[level])
            self._heuristic_work[level] = self._budget.work - before
            return Priced(self._columns(prices), None)
        self._heuristic_work *= 0.97
        self._exact(prices)
        ends, costs = self._labeller.finished(NEGATIVE)
        routes = self._columns(prices)
        self._missed[routes.tails(), routes.stops] = True
        if len(ends) and not self._use_load:
            # Ignoring load is a relaxation, and is given up once it makes a difference.
            best = self._labeller.stops(ends[:1])
            if self.network.roads.demand[best].sum() > self.network.roads.capacity:
                self._use_load = True
                return self.price(prices, level, margin)
        # No two routes of a plan end at the same customer.
        vehicles = self.network.vehicles
        total = self._labeller.cheapest_ends()[:vehicles].sum() + vehicles * NEGATIVE
        return Priced(routes, float(costs[0]) if len(ends) else NEGATIVE, float(total))

    def fix(self, prices: Prices, gap: float, allowance: float) -> Array:
        """New limits that keep every route of reduced cost under `gap`. May raise TooHard."""
        self._fixed_with = None
        labeller, (roads, mirror) = self._labeller, self.network.directions
        forward = self._halves(prices, self.limits, gap, allowance)[0]
        backward = self._rules(prices, BACKWARD, threshold=gap, bounded_after=-np.inf)
        labeller.run(mirror, backward, allowance)
        limits = self.limits.copy()
        earliest = labeller.earliest_uses(roads, forward), labeller.earliest_uses(mirror, backward)
        unused = np.isinf(earliest[FORWARD]) | np.isinf(earliest[BACKWARD].T)
        if self._settings.interval_fixing:
            # The earliest arrival in one direction is the latest departure in the other.
            limits = np.minimum(limits, 2 * roads.slack - np.stack([earliest[1].T, earliest[0].T]))
        limits[FORWARD][unused] = limits[BACKWARD][unused.T] = -np.inf
        least = labeller.finished(0.0)[1].min(initial=0.0)
        self._fixed_with = forward._replace(limits=limits[FORWARD]), least
        return limits

    def enumerate(
        self, below: float, keep_ties: bool, max_labels: int, depth: float
    ) -> tuple[Routes, Array]:
        """The routes under `below`, at most the gap of the last `fix`. May raise TooHard."""
        assert self._fixed_with is not None
        rules, least = self._fixed_with
        roads = self.network.roads
        rules = rules._replace(capacity=roads.capacity, threshold=below)
        lead = tie(self.network.horizon) * keep_ties
        return self._labeller.list_routes(roads, rules, below - least, lead, max_labels, depth)

    def _cheapest(self, prices: Prices, arcs: int) -> Array:
        """The limits, with only so many of the cheapest arcs into and out of each customer."""
        if arcs >= self.network.size - 2:
            return self.limits
        score = np.where(self.limits[FORWARD] > -np.inf, self._remoteness + prices.arcs, np.inf)
        cheap = score <= np.partition(score, arcs, axis=1)[:, arcs, None]
        cheap |= score <= np.partition(score, arcs, axis=0)[arcs]
        cheap |= self._missed
        cheap[0] = cheap[:, 0] = True
        return np.where(np.stack([cheap, cheap.T]), self.limits, -np.inf)

    def _guess(self, prices: Prices, heuristic: Heuristic) -> None:
        limits, roads = self._cheapest(prices, heuristic.arcs), self.network.roads
        labels = heuristic.labels * min(1.0, 60 / self.network.size)
        beam = max(2, int(labels // self._labeller.buckets))
        if heuristic.loose:
            rules = self._rules(prices, FORWARD, limits=limits[FORWARD], beam=beam, smooth=True)
            loose = rules._replace(loose=True, charge_until=-np.inf, capacity=roads.capacity)
            self._labeller.run(roads, loose)
        elif self._reserve and self._by_load:
            # A beam fills up with the heaviest labels, and so misses most routes that load ends.
            self._halves(prices, limits, max(self._margin, 0.1 * self._leg), np.inf)
        else:
            self._halves(prices, limits, self._margin, np.inf, beam=beam, smooth=True)

    def _exact(self, prices: Prices) -> None:
        if not self._settings.completion_bounds:
            self.exact_work = self._labeller.run(self.network.roads, self._rules(prices, FORWARD))
            return
        _, forward, backward = self._halves(prices, self.limits, NEGATIVE + self._margin, np.inf)
        self.exact_work = forward + backward
        imbalance = np.log((1.5 * backward + 1) / (forward + 1))
        self._split = np.clip(self._split + np.clip(0.04 * imbalance, -0.06, 0.06), 0.1, 0.9)

    def _halves(
        self, prices: Prices, limits: Array, threshold: float, allowance: float, **changes: Any
    ) -> tuple[Rules, int, int]:
        """Label the routes' second halves backward, as a bound, and then all of them forward.

        Returns the forward rules, and the work in each direction.
        """
        roads, mirror = self.network.directions
        ahead = self._rules(prices, FORWARD, limits=limits[FORWARD], threshold=threshold, **changes)
        behind = self._rules(prices, BACKWARD, limits=limits[BACKWARD], **changes)
        if self._by_load:
            load = float(np.floor(self._split * roads.capacity))
            behind = behind._replace(stop_load=max(roads.capacity - load - 1, 0.0))
            ahead = ahead._replace(bounded_over=load)
        else:
            middle = float(np.floor(self._split * self.network.horizon))
            behind = behind._replace(stop=-middle)
            ahead = ahead._replace(bounded_after=middle + 4 * roads.slack)
        backward = self._labeller.run(mirror, behind, allowance)
        return ahead, self._labeller.run(roads, ahead, allowance), backward

    def _rules(self, prices: Prices, direction: int, **changes: Any) -> Rules:
        network, labeller = self.network, self._labeller
        roads = network.directions[direction]
        forward = direction == FORWARD
        # Backward labels may idle. That keeps their curves falling, and they are only a bound.
        curves = network.timed if forward else roads.duration or bounds.varies(roads)
        arcs = prices.arcs
        if roads.vehicle_cost:
            arcs = arcs.copy()
            arcs[0] += roads.vehicle_cost
        return Rules(
            limits=self.limits[direction],
            earliest=network.first_departures[direction],
            quickest=network.quickest if forward else network.quickest_mirrored,
            prices=arcs if forward else np.ascontiguousarray(arcs.T),
            position=self.memory.position,
            members=self.memory.members,
            expired=self.memory.expired(direction, labeller.width, labeller.buckets),
            visits=prices.cuts.visits,
            keeps=prices.cuts.keeps,
            penalties=prices.penalties,
            words=(len(prices.penalties) + 63) // 64,
            origin=float(roads.opens[0]),
            width=labeller.width,
            charge_until=-np.inf if curves or roads.duration else roads.last_rise,
            charge_rate=network.charge_rate,
            threshold=NEGATIVE,
            bounded_after=np.inf,
            bounded_over=np.inf,
            stop=np.inf,
            stop_load=np.inf,
            most_rows=self._most_rows,
            capacity=roads.capacity if self._use_load else np.inf,
            max_hops=network.size - 1 if self._endless else 0,
            beam=0,
            loose=False,
            curves=curves,
            smooth=not forward,
            forward=forward,
        )._replace(**changes)

    def _columns(self, prices: Prices) -> Routes:
        """The best few routes of the last forward pass, over varied customers."""
        labeller = self._labeller
        if self._margin:
            return self._varied(self._within_margin(), 3 * NEW_COLUMNS, 25)
        if self._reserve is None:
            return self._varied(labeller.stops(labeller.finished(NEGATIVE)[0][:CANDIDATES]))
        ends, reduced = (column[:RESERVE] for column in labeller.finished(3 * self._leg))
        self._reserve.add(labeller.stops(ends), reduced, prices)
        return self._reserved(prices, self._reserve)

    def _within_margin(self) -> Array:
        """The stops of the routes that came home or met the backward store, best first."""
        labeller = self._labeller
        ends, costs = (column[:CANDIDATES] for column in labeller.finished(self._margin))
        joined = labeller.joined(CANDIDATES)
        # Their prices may be too low, and must not crowd out the best of those that are true.
        floor = costs[:20].max(initial=-np.inf) + 1e-5 * np.arange(len(joined))
        joined = Routes(joined.stops, np.maximum(joined.costs, floor))
        found = Routes(labeller.stops(ends), costs) + joined[self.memory.allows(joined.stops)]
        return found.stops[np.unique(np.round(found.costs, 5), return_index=True)[1]]

    def _reserved(self, prices: Prices, reserve: Reserve) -> Routes:
        arcs = self.limits[FORWARD] > -np.inf
        return self._varied(
            reserve.take(
                prices, lambda routes: routes.within(arcs) & self.memory.allows(routes.stops)
            )
        )

    def _varied(self, stops: Array, wanted: int = NEW_COLUMNS, often: int = 8) -> Routes:
        chosen = np.zeros(len(stops), np.bool_)
        choose_varied(stops, np.zeros(self.network.size, np.int64), wanted, often, chosen)
        routes = priced(self.network, stops[chosen], self._budget)
        return routes[np.isfinite(routes.costs)]
