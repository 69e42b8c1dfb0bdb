"""The passes of labelling that pricing, fixing and enumeration are made of."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.costs.model import Margin
from tdvrp.solver.jit import Array
from tdvrp.solver.master.cuts import late_routes
from tdvrp.solver.master.duals import Duals
from tdvrp.solver.parameters.pricing import Pricing
from tdvrp.solver.precision import tie
from tdvrp.solver.pricing.bidirectional import Bidirectional
from tdvrp.solver.pricing.enumerator import Allowance, Enumerated, Needs, enumerate_routes
from tdvrp.solver.pricing.memory import Memory
from tdvrp.solver.pricing.rules import (
    Dominance,
    Extent,
    Graph,
    NgSets,
    Pass,
    Resources,
    Rules,
    SubsetRows,
)
from tdvrp.solver.resumable import Resumable
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.vehicle_type import VehicleType
from tdvrp.solver.workers import Workers

FORWARD, BACKWARD = 0, 1


class Load(Enum):
    """How labels treat load. To ignore it is a relaxation, which makes dominance far likelier."""

    IGNORED = auto()  # until an overloaded route is the best
    DEFERRED = auto()  # the same where a vehicle could fill up early, but seldom does
    COUNTED = auto()
    HALVING = auto()  # it counts, and the two directions meet at a load instead of a time


class Beam(NamedTuple):
    """What makes a pass heuristic."""

    width: int = 0  # the labels kept for each node and bucket; 0 for all
    cost_and_time_only: bool = False  # in dominance
    ignored: Array | None = None  # [direction, node]: bits of ng-memory that dominance leaves out
    cut_share: float = 1.0  # of the cuts' penalties that dominance counts


EXACT = Beam()


class Relaxation(NamedTuple):
    """Which paths the exact pass counts as routes."""

    memory: Array  # [node]: the customers that it remembers, padded with zeros
    loads: bool
    stops: bool  # whether they are held to the number of customers


class Completions(NamedTuple):
    """The labels that a fixing leaves for enumeration. The next pass writes over them."""

    forward: Pass
    least: float  # reduced cost
    serial: int  # of the fixing's last pass


class Passes(Resumable):
    """For one vehicle type. It learns where the two directions should meet, and if load counts."""

    REMEMBERS = ("memory", "load", "split")

    def __init__(
        self, vehicle_type: VehicleType, parameters: Pricing, budget: Budget, workers: Workers
    ) -> None:
        budget.reserve_matrices(10, vehicle_type.size)
        self.vehicle_type, roads = vehicle_type, vehicle_type.roads
        self.memory = Memory(vehicle_type, parameters.ng_size, budget)
        self.labeller = Bidirectional(vehicle_type, budget, workers, parameters.shared_above)
        self.load = Load.IGNORED if parameters.relax_load else Load.COUNTED
        stops = vehicle_type.horizon / (roads.service[1:].mean() + short_arc(vehicle_type.quickest))
        if stops * roads.demand[1:].mean() > parameters.halving_by_load * roads.capacity:
            self.load = Load.HALVING
        # Where the clock hardly moves, only a count of stops ends a cycle of negative cost.
        step = vehicle_type.horizon / (20 * (vehicle_type.size + 5))
        self.counts_stops = vehicle_type.shortest_step <= step and not (
            parameters.ng_size and self.memory.end_quick_cycles(step, parameters.largest_address)
        )
        self.split = 0.5  # the share of the day or load that forward labels cover unbounded
        self.most_rows = 2**31
        self.margin = vehicle_type.costs.margin
        self._parameters, self._workers, self._budget = parameters, workers, budget

    @property
    def counts_load(self) -> bool:
        return self.load in (Load.COUNTED, Load.HALVING)

    def expect(self, plan: Routes) -> None:
        """Windows may keep routes short however long the day is, and then load seldom counts."""
        roads, parameters = self.vehicle_type.roads, self._parameters
        # Even a tight plan's last vehicle may be nearly empty.
        room = parameters.full_vehicle * (len(plan) - 1) * roads.capacity
        light = roads.demand[plan.stops].sum() < room
        if self.load == Load.HALVING and light and parameters.relax_load:
            self.load = Load.DEFERRED

    def count_load(self) -> None:
        if self.load == Load.DEFERRED:
            self.load, self.split = Load.HALVING, 0.5
        elif self.load == Load.IGNORED:
            self.load = Load.COUNTED

    def relaxation(self) -> Relaxation:
        loads = self.counts_load and self.vehicle_type.roads.capacity < np.inf
        return Relaxation(self.memory.members.copy(), bool(loads), bool(self.counts_stops))

    def forward(self, duals: Duals, limits: Array, beam: Beam = EXACT) -> float:
        """Label the whole day without completion bounds. Returns the work."""
        return self.labeller.run(*self._pass(duals, limits, FORWARD, Extent(), beam))

    def both_ways(self, duals: Duals, limits: Array, threshold: float, beam: Beam = EXACT) -> None:
        self.labeller.run_both(*self._halves(duals, limits, threshold, beam), np.inf)

    def exact(self, duals: Duals, limits: Array, threshold: float, allowance: float) -> float:
        """Returns the work, and moves the split to balance that of the next pass."""
        if not self._parameters.completion_bounds:
            return self.forward(duals, limits)
        passes = self._halves(duals, limits, threshold)
        forward, backward = self.labeller.run_both(*passes, allowance)
        shift = np.clip(0.04 * np.log((1.5 * backward + 1) / (forward + 1)), -0.06, 0.06)
        # Before the last rise, labels that idle for free are too weak a bound to repay their work.
        day = self.vehicle_type.horizon or 1.0
        weak = 0.0 if self.load == Load.HALVING else self.margin.until / day
        self.split = float(np.clip(self.split + shift, np.clip(weak, 0.1, 1 / 3), 0.9))
        return forward + backward

    def fix(
        self, duals: Duals, limits: Array, gap: float, allowance: float = np.inf
    ) -> tuple[Array, Completions]:
        """New limits that keep every route of reduced cost under `gap`. May raise TooHard."""
        self._budget.reserve_matrices(8, self.vehicle_type.size)
        labeller = self.labeller
        forward, half = self._halves(duals, limits, gap)
        labeller.run_both(forward, half, allowance)
        backward = self._pass(duals, limits, BACKWARD, Extent(gap, bounded_after=-np.inf))
        labeller.run(*backward, allowance)
        ahead, behind = labeller.earliest_uses(forward, backward)
        unused = np.isinf(ahead) | np.isinf(behind.T)
        limits = limits.copy()
        if self._parameters.latest_departures:
            # The earliest arrival in one direction is the latest departure in the other.
            limits = np.minimum(limits, 2 * forward.roads.slack - np.stack([behind.T, ahead.T]))
        limits[FORWARD][unused] = limits[BACKWARD][unused.T] = -np.inf
        forward = forward._replace(rules=forward.rules.within(limits[FORWARD]))
        least = labeller.finished(0.0)[1].min(initial=0.0)
        return limits, Completions(forward, least, labeller.serial)

    def enumerate(
        self,
        completions: Completions,
        below: float,
        keep_ties: bool,
        allowance: Allowance,
        serving_all: bool = False,
    ) -> Enumerated:
        """The routes under `below`, which is at most the fixing's gap. May raise TooHard."""
        assert completions.serial == self.labeller.serial, "its labels have been written over"
        roads, rules = completions.forward
        rules = rules._replace(
            resources=rules.resources._replace(capacity=roads.capacity),
            extent=rules.extent._replace(threshold=below),
        )
        needs = Needs(
            margin=below - completions.least,
            tie=tie(self.vehicle_type.horizon) * keep_ties,
            last_chances=self.memory.last_chances() if serving_all else np.zeros((0, 0)),
        )
        parts = self.labeller.stores, self._workers, self._budget
        found = enumerate_routes(Pass(roads, rules), *parts, allowance, needs)
        routes = Routes.of(found.routes.stops, found.routes.costs, self.vehicle_type.index)
        return found._replace(routes=routes)

    def _halves(
        self, duals: Duals, limits: Array, threshold: float, beam: Beam = EXACT
    ) -> tuple[Pass, Pass]:
        """The routes' second halves are labelled backward, as a bound on all of them forward."""
        roads = self.vehicle_type.roads
        if self.load == Load.HALVING:
            load = float(np.floor(self.split * roads.capacity))
            ahead = Extent(threshold, bounded_over=load)
            behind = Extent(stop_load=max(roads.capacity - load - 1, 0.0))
        else:
            middle = float(roads.opens[0] + np.floor(self.split * self.vehicle_type.horizon))
            ahead = Extent(threshold, bounded_after=middle + 4 * roads.slack)
            behind = Extent(stop=-middle)
        return (
            self._pass(duals, limits, FORWARD, ahead, beam),
            self._pass(duals, limits, BACKWARD, behind, beam),
        )

    def _pass(
        self, duals: Duals, limits: Array, direction: int, extent: Extent, beam: Beam = EXACT
    ) -> Pass:
        vehicle_type, labeller, memory = self.vehicle_type, self.labeller, self.memory
        roads, forward = vehicle_type.directions[direction], direction == FORWARD
        prices, side = duals.arcs, vehicle_type.side if forward else None
        if vehicle := roads.rates.fixed - duals.of_type(vehicle_type.index):
            prices = prices.copy()
            prices[0] += vehicle
        returns = np.zeros((0, 2))
        if len(duals.late):
            returns = late_routes.return_costs(duals.thresholds, duals.late, vehicle_type.roads)
            returns = returns if forward else returns[::-1] * (-1, 1)
        graph = Graph(
            limits=limits[direction],
            earliest=vehicle_type.first_departures[direction],
            quickest=vehicle_type.quickest if forward else vehicle_type.quickest_mirrored,
            prices=prices if forward else np.ascontiguousarray(prices.T),
            origin=float(roads.opens[0]),
            width=labeller.width,
            forward=forward,
            return_costs=returns,
        )
        expired = memory.expired(direction, labeller.width, labeller.buckets)
        if beam.ignored is not None:
            expired = expired | beam.ignored[direction, :, None]
        resources = Resources(
            capacity=roads.capacity if self.counts_load or beam.cost_and_time_only else np.inf,
            max_hops=vehicle_type.size - 1 if self.counts_stops else 0,
            # Backward labels may idle. That keeps their curves falling, and they are only a bound.
            curves=vehicle_type.timed if forward else vehicle_type.costs.depends_on_the_clock,
            smooth=not forward or beam.width > 0 or vehicle_type.underestimated,
            most_rows=self.most_rows,
        )
        dominance = Dominance(
            margin=self.margin if forward and not beam.cost_and_time_only else Margin(),
            bucket_filter=self._parameters.bucket_filter and side is None,
            beam=beam.width,
            cut_share=beam.cut_share,
            cost_and_time_only=beam.cost_and_time_only,
        )
        ng = NgSets(memory.position, memory.members, memory.carried, expired)
        words = (len(duals.penalties) + 63) // 64
        cuts = SubsetRows(duals.cuts.visits, duals.cuts.keeps, duals.penalties, words)
        return Pass(roads, Rules(graph, ng, cuts, resources, dominance, extent, side))


def short_arc(lengths: Array) -> float:
    """A typical length among each node's few shortest arcs. It is never under 1."""
    shortest = np.sort(lengths, axis=1)[:, :4]
    return float(np.median(shortest[np.isfinite(shortest)])) + 1
