"""An instance, a profile and the options, turned into what the solver works on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile
from tdvrp.solver.jit import Array
from tdvrp.solver.travel import bounds
from tdvrp.solver.travel.bounds import latest_departures
from tdvrp.solver.travel.build import mirrored, roads_of
from tdvrp.solver.travel.roads import Roads

MOST_TICKS = 2000  # that a curve is followed through one by one, for each leg


@dataclass(frozen=True, eq=False)
class Network:
    """The problem in ticks. Direction 0 is forward in time and direction 1 is its mirror."""

    roads: Roads
    vehicles: int
    free_departure: bool
    timed: bool  # whether a route's cost depends on times that the vehicle may choose
    has_ties: bool  # whether plans of equal cost are told apart by their waiting

    @classmethod
    def build(cls, instance: Instance, profile: Profile, options: Options) -> "Network":
        roads = roads_of(instance, profile, options)
        # Nobody overtakes, so idling cannot shorten a duration once the vehicle has left, and
        # it saves driving only if some leg gets quicker.
        if roads.duration:
            timed = options.idle == "anywhere"
        else:
            timed = options.idle != "never" and roads.last_rise > -np.inf
        vehicles = min(instance.vehicles, instance.customers)
        ties = not roads.duration and options.idle == "never"
        return cls(roads, vehicles, timed and options.idle == "anywhere", timed, ties)

    @property
    def size(self) -> int:
        """The number of nodes, depot included."""
        return len(self.roads.opens)

    @property
    def horizon(self) -> float:
        return float(self.roads.closes[0] - self.roads.opens[0])

    @property
    def costs_the_return(self) -> bool:
        """Whether a route's cost, but for its vehicle, is the time at which it is back."""
        return self.roads.duration and not self.timed

    @cached_property
    def directions(self) -> tuple[Roads, Roads]:
        return self.roads, mirrored(self.roads)

    def deadlines(self, slack: float) -> Array:
        """[from, to]: the latest departure that keeps both windows, with `slack` at each."""
        forward, backward = self.directions
        latest = latest_departures(backward, forward.closes + slack, forward)
        latest = np.minimum(latest, (forward.closes + forward.service)[:, None]) + slack
        if not self.free_departure:
            latest[0] = np.minimum(latest[0], forward.opens[0])
        return latest

    def latest_starts(self, end: float = np.inf) -> Array:
        """[node]: the last start from which some path is back by `end`, and within the day."""
        return -bounds.earliest_starts(self.directions[1], 0, -end) - self.roads.service

    @cached_property
    def strict_limits(self) -> Array:
        """The deadlines without slack, for times that are to be printed."""
        return self.deadlines(0.0) if self.roads.slack else self.limits[0]

    @cached_property
    def limits(self) -> Array:
        """[direction, from, to]: the latest departure over each arc, -inf where it is unusable.

        They include their slack, so kernels compare with them exactly.
        """
        forward, backward = self.directions
        ahead = self.deadlines(forward.slack)
        usable = ahead >= (forward.opens + forward.service)[:, None]
        usable &= forward.demand[:, None] + forward.demand <= forward.capacity
        np.fill_diagonal(usable, False)
        # Mirrored, the wait for a window comes after the service, so it may outlast the window.
        behind = latest_departures(forward, backward.closes) + forward.slack
        return np.where(np.stack([usable, usable.T]), np.stack([ahead, behind]), -np.inf)

    @cached_property
    def first_departures(self) -> Array:
        """[direction, from, to]: the earliest departure that is of any use.

        Nobody lingers after a service. Mirrored, nobody arrives before a window opens.
        """
        forward, backward = self.directions
        behind = latest_departures(forward, backward.opens) - forward.slack
        return np.stack([np.full_like(behind, -np.inf), behind])

    @cached_property
    def quickest(self) -> Array:
        """[from, to]: a lower bound on each leg's driving time, whenever it starts."""
        return bounds.quickest(self.roads)

    @cached_property
    def quickest_mirrored(self) -> Array:
        return np.ascontiguousarray(self.quickest.T)

    @cached_property
    def least_legs(self) -> Array:
        """`quickest` within the two windows. Infinite for unusable arcs, but 0 for no route."""
        legs = bounds.quickest_within(self.roads, self.quickest, self.limits[0])
        legs[0, 0] = 0.0
        return legs

    @property
    def least_waits(self) -> Array:
        """[from, to]: about the wait between the two windows that no timing avoids."""
        roads = self.roads
        return np.maximum(
            roads.opens - (roads.closes + roads.service)[:, None] - self.least_legs, 0
        )

    @cached_property
    def shortest_step(self) -> float:
        """The least time between the starts of two services on a route."""
        steps = self.quickest + self.roads.service[:, None]
        usable = np.isfinite(self.limits[0])
        return float(steps[1:, 1:][usable[1:, 1:]].min(initial=self.horizon))

    @cached_property
    def blurred(self) -> bool:
        """Whether the search takes routes a little under their cost, as exact curves are long."""
        if not (self.timed and self.roads.truncate):
            return False
        legs = np.append(self.quickest[np.isfinite(self.limits[0])], 0.0)
        return bounds.sloping_ticks(self.roads, legs) > MOST_TICKS

    @cached_property
    def charge_rate(self) -> float:
        return bounds.charge_rate(self.roads)

    @cached_property
    def cost_unit(self) -> float:
        """A power of two that brings a route's cost down to where LP solvers are at ease."""
        roads = self.roads
        legs = self.quickest[np.isfinite(self.limits[0])]
        cost = roads.vehicle_cost + 4 * legs.sum() / max(len(legs), 1)
        if roads.duration:
            cost += 4 * roads.service.mean() + (0 if self.timed else roads.opens.max())
        return 2.0 ** max(0, math.frexp(cost)[1] - 15)

    @property
    def fewest_vehicles(self) -> int:
        if not 1 <= self.roads.capacity < np.inf:
            return 1
        return max(1, -(-sum(map(int, self.roads.demand)) // int(self.roads.capacity)))

    def overloaded(self, stops: Array) -> Array:
        """[route]."""
        return np.asarray(self.roads.demand[stops].sum(axis=1) > self.roads.capacity)

    def without_spare_capacity(self) -> "Network":
        """If one vehicle can carry everything, load would only hold back routes with cycles."""
        return self if self.roads.demand.sum() > self.roads.capacity else self.without_capacity()

    def without_capacity(self) -> "Network":
        return replace(self, roads=self.roads._replace(capacity=np.inf))

    def for_plans_up_to(self, cost: float) -> "Network":
        """With the day cut short where no such plan needs all of it.

        A duration from a fixed departure ends at the return. Otherwise, once the last window has
        opened, a vehicle that may not idle is driving or serving.
        """
        roads = self.roads
        if self.costs_the_return:
            return self._home_by(np.ceil(cost - self.fewest_vehicles * roads.vehicle_cost) + 1)
        stops = np.count_nonzero(np.cumsum(np.sort(roads.demand[1:])) <= roads.capacity)
        serving = np.sort(roads.service[1:])[::-1][:stops].sum() + roads.service[0]
        end = np.ceil(roads.opens.max() + serving + cost) + 1
        if self.timed or end >= roads.closes[0]:
            return self
        return self.with_windows(roads.opens, np.minimum(roads.closes, end))

    def _home_by(self, end: float) -> "Network":
        roads = self.roads
        if end >= roads.closes[0]:
            return self
        latest = np.ceil(self.latest_starts(end)) + 1
        closes = np.clip(latest, roads.opens, np.minimum(roads.closes, end))
        return self.with_windows(roads.opens, closes)

    def with_windows(self, opens: Array, closes: Array) -> "Network":
        return replace(self, roads=self.roads._replace(opens=opens, closes=closes))
