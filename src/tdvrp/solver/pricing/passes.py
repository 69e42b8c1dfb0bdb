"""The passes that pricing, fixing and enumeration are made of, and what they learn as they go."""

from typing import Any, NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.precision import NEGATIVE, tie
from tdvrp.solver.pricing.labeller import Labeller, Pass
from tdvrp.solver.pricing.labels import Rules
from tdvrp.solver.pricing.lister import Listed, list_routes
from tdvrp.solver.pricing.memory import Memory
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings
from tdvrp.solver.travel import bounds

FORWARD, BACKWARD = 0, 1
DEAR_PASS = 3e7  # in work
FULL = 0.7  # the share of its capacity that a plan uses if load is what ends its routes
LOPSIDED = 7  # forward work over backward, at which the bound is taken to be of no use


class Relaxation(NamedTuple):
    """Which paths the exact pass counts as routes."""

    memory: Array  # [node]: the customers that it remembers, padded with zeros
    loads: bool
    stops: bool  # whether they are held to the number of customers


class _Fixing(NamedTuple):
    """What a listing needs to know of the labels that a fixing left in the stores."""

    prices: Prices
    forward: Pass
    least: float  # reduced cost


class Passes:
    def __init__(self, network: Network, settings: Settings, budget: Budget, crew: Crew) -> None:
        self.network, roads = network, network.roads
        self.memory = Memory(network, settings.initial_memory, budget)
        self.labeller = Labeller(network, budget, crew)
        shortest = np.sort(network.quickest, axis=1)[:, :4]
        self.leg = float(np.median(shortest[np.isfinite(shortest)])) + 1
        # Where a vehicle fills up long before the day ends, routes are halved by load, not time.
        stops = network.horizon / (roads.service[1:].mean() + self.leg)
        self.by_load = stops * roads.demand[1:].mean() > 2.5 * roads.capacity
        self.use_load = self.by_load or not settings.drop_load
        self.roomy = False  # whether load is put off, though a vehicle could fill up early
        # Where the clock hardly moves, only a count of stops ends a cycle of negative cost.
        step = network.horizon / (20 * (network.size + 5))
        self.counts_stops = network.shortest_step <= step and not (
            settings.initial_memory and self.memory.end_quick_cycles(step)
        )
        self.split = 0.5  # the share of the day or load that forward labels cover unbounded
        self.most_rows = 2**31
        # The day may be cut short before the last rise, and the toll must be nil where it ends.
        last_rise = min(roads.last_rise, float(roads.closes[0]))
        self.charge_until = -np.inf if network.timed or roads.duration else last_rise
        self.tolled = False  # whether the backward labels of exact passes pay for idling
        self._settings, self._crew, self._budget = settings, crew, budget
        self._fixing: _Fixing | None = None

    def expect(self, plan: Routes) -> None:
        """Windows may keep routes short however long the day is, and then load seldom counts."""
        roads = self.network.roads
        # Even a tight plan's last vehicle may be nearly empty.
        light = roads.demand[plan.stops].sum() < FULL * (len(plan) - 1) * roads.capacity
        if self.by_load and light and self._settings.drop_load:
            self.by_load, self.use_load, self.roomy = False, False, True

    def count_load(self) -> None:
        self.use_load = True
        if self.roomy:
            self.by_load, self.roomy, self.split = True, False, 0.5

    def relaxation(self) -> Relaxation:
        loads = self.use_load and self.network.roads.capacity < np.inf
        return Relaxation(self.memory.members.copy(), bool(loads), bool(self.counts_stops))

    def forward(self, prices: Prices, limits: Array, **changes: Any) -> float:
        """Label the whole day without a bound. Returns the work."""
        return self.labeller.run(*self._pass(prices, limits, FORWARD, **changes))

    def halves(self, prices: Prices, limits: Array, threshold: float, **changes: Any) -> None:
        """A pass from both ends with other rules than the exact ones."""
        passes = self._halves(prices, limits, threshold, **changes)
        self.labeller.run_both(*passes, np.inf)

    def exact(
        self, prices: Prices, limits: Array, threshold: float, allowance: float = np.inf
    ) -> float:
        """Returns the work, and moves the split to balance that of the next pass."""
        if not self._settings.completion_bounds:
            return self.forward(prices, limits)
        passes = self._halves(prices, limits, threshold, tolled=self.tolled)
        forward, backward = self.labeller.run_both(*passes, allowance)
        shift = np.clip(0.04 * np.log((1.5 * backward + 1) / (forward + 1)), -0.06, 0.06)
        meeting = 0.0 if self.by_load else self.split * self.network.horizon
        useless = forward > max(DEAR_PASS, LOPSIDED * backward) and meeting < self.charge_until - 1
        if useless and not self.tolled:
            self.tolled, shift = True, 0.1
        # Before the last rise, labels that idle for free are too weak a bound to repay their work.
        weak = 0.0 if self.tolled or self.by_load else self.charge_until / self.network.horizon
        self.split = float(np.clip(self.split + shift, np.clip(weak, 0.1, 1 / 3), 0.9))
        return forward + backward

    def fix(self, prices: Prices, limits: Array, gap: float, allowance: float) -> Array:
        """New limits that keep every route of reduced cost under `gap`. May raise TooHard."""
        self._fixing, labeller = None, self.labeller
        forward, half = self._halves(prices, limits, gap, tolled=self.tolled)
        labeller.run_both(forward, half, allowance)
        backward = self._pass(
            prices, limits, BACKWARD, tolled=self.tolled, threshold=gap, bounded_after=-np.inf
        )
        labeller.run(*backward, allowance)
        ahead, behind = labeller.earliest_uses(forward, backward)
        unused, limits = np.isinf(ahead) | np.isinf(behind.T), limits.copy()
        if self._settings.interval_fixing:
            # The earliest arrival in one direction is the latest departure in the other.
            limits = np.minimum(limits, 2 * forward[0].slack - np.stack([behind.T, ahead.T]))
        limits[FORWARD][unused] = limits[BACKWARD][unused.T] = -np.inf
        least = labeller.finished(0.0)[1].min(initial=0.0)
        rules = forward[1]._replace(limits=limits[FORWARD])
        self._fixing = _Fixing(prices, (forward[0], rules), least)
        return limits

    def fixed_with(self, prices: Prices) -> bool:
        """Whether the last `fix` had these prices, and came to its end."""
        return self._fixing is not None and self._fixing.prices is prices

    def enumerate(
        self, below: float, keep_ties: bool, max_labels: int, depth: float, allowance: float
    ) -> Listed:
        """The routes under `below`, at most the gap of the last `fix`. May raise TooHard."""
        assert self._fixing is not None
        _, (roads, rules), least = self._fixing
        return list_routes(
            roads,
            rules._replace(capacity=roads.capacity, threshold=below),
            self.labeller.stores,
            self._crew,
            self._budget,
            margin=below - least,
            tie=tie(self.network.horizon) * keep_ties,
            max_labels=max_labels,
            depth=depth,
            allowance=allowance,
        )

    def _halves(
        self, prices: Prices, limits: Array, threshold: float, **changes: Any
    ) -> tuple[Pass, Pass]:
        """The routes' second halves are labelled backward, as a bound on all of them forward."""
        roads = self.network.roads
        ahead: dict[str, Any]
        behind: dict[str, Any]
        if self.by_load:
            load = float(np.floor(self.split * roads.capacity))
            ahead = {"bounded_over": load}
            behind = {"stop_load": max(roads.capacity - load - 1, 0.0)}
        else:
            middle = float(np.floor(self.split * self.network.horizon))
            ahead, behind = {"bounded_after": middle + 4 * roads.slack}, {"stop": -middle}
        return (
            self._pass(prices, limits, FORWARD, threshold=threshold, **ahead | changes),
            self._pass(prices, limits, BACKWARD, **behind | changes),
        )

    def _pass(
        self,
        prices: Prices,
        limits: Array,
        direction: int,
        ignored: Array | None = None,
        **changes: Any,
    ) -> Pass:
        """Dominance takes no heed of the `ignored` bits of memory, [direction, node]."""
        network, labeller, memory = self.network, self.labeller, self.memory
        roads, forward = network.directions[direction], direction == FORWARD
        if changes.get("tolled") and not forward:
            roads = roads._replace(idle_price=network.charge_rate, idle_from=-self.charge_until)
        arcs = prices.arcs
        if roads.vehicle_cost:
            arcs = arcs.copy()
            arcs[0] += roads.vehicle_cost
        expired = memory.expired(direction, labeller.width, labeller.buckets)
        return roads, Rules(
            limits=limits[direction],
            earliest=network.first_departures[direction],
            quickest=network.quickest if forward else network.quickest_mirrored,
            prices=arcs if forward else np.ascontiguousarray(arcs.T),
            position=memory.position,
            members=memory.members,
            carried=memory.carried,
            expired=expired if ignored is None else expired | ignored[direction, :, None],
            visits=prices.cuts.visits,
            keeps=prices.cuts.keeps,
            penalties=prices.penalties,
            words=(len(prices.penalties) + 63) // 64,
            origin=float(roads.opens[0]),
            width=labeller.width,
            charge_until=self.charge_until if forward else -np.inf,
            charge_rate=network.charge_rate,
            tolled=False,
            threshold=NEGATIVE,
            bounded_after=np.inf,
            bounded_over=np.inf,
            stop=np.inf,
            stop_load=np.inf,
            most_rows=self.most_rows,
            capacity=roads.capacity if self.use_load else np.inf,
            max_hops=network.size - 1 if self.counts_stops else 0,
            beam=0,
            heed=1.0,
            loose=False,
            shadows=self._settings.shadows,
            # Backward labels may idle. That keeps their curves falling, and they are only a bound.
            curves=network.timed if forward else roads.duration or bounds.varies(roads),
            smooth=not forward or network.blurred,
            forward=forward,
        )._replace(**changes)
