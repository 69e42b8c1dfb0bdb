"""An instance, a profile and the options, turned into what the solver works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile
from tdvrp.solver.jit import Array
from tdvrp.solver.roads import (
    EPS,
    GUARD,
    TICKS,
    Roads,
    earliest_starts,
    last_rise,
    latest_departures,
    mirrored,
)


@dataclass(frozen=True, eq=False)
class Network:
    """The problem in ticks. Direction 0 is forward in time and direction 1 is its mirror."""

    roads: Roads
    vehicles: int
    free_departure: bool
    timed: bool  # whether a route's cost depends on times that the vehicle may choose

    @classmethod
    def build(cls, instance: Instance, profile: Profile, options: Options) -> "Network":
        roads = _roads(instance, profile, options)
        # Nobody overtakes, so idling cannot shorten a duration once the vehicle has left, and
        # it saves driving only if some speed rises.
        if roads.duration:
            timed = options.idle == "anywhere"
        else:
            timed = options.idle != "never" and roads.last_rise > -np.inf
        vehicles = min(instance.vehicles, instance.customers)
        return cls(roads, vehicles, timed and options.idle == "anywhere", timed)

    @property
    def size(self) -> int:
        """The number of nodes, depot included."""
        return len(self.roads.opens)

    @property
    def horizon(self) -> float:
        return float(self.roads.closes[0] - self.roads.opens[0])

    @cached_property
    def directions(self) -> tuple[Roads, Roads]:
        return self.roads, mirrored(self.roads)

    @cached_property
    def limits(self) -> Array:
        """[direction, from, to]: the latest departure over each arc, -inf where it is unusable."""
        forward, backward = self.directions
        ahead = latest_departures(backward, forward.closes)
        ahead = np.minimum(ahead, (forward.closes + forward.service)[:, None])
        if not self.free_departure:
            ahead[0] = np.minimum(ahead[0], forward.opens[0])
        usable = ahead >= (forward.opens + forward.service)[:, None] - EPS
        usable &= forward.demand[:, None] + forward.demand <= forward.capacity
        np.fill_diagonal(usable, False)
        # Mirrored, the wait for a window comes after the service, so it may outlast the window.
        behind = latest_departures(forward, backward.closes)
        return np.where(np.stack([usable, usable.T]), np.stack([ahead, behind]), -np.inf)

    @cached_property
    def first_departures(self) -> Array:
        """[direction, from, to]: the earliest departure that is of any use.

        Nobody lingers after a service. Mirrored, nobody arrives before a window opens.
        """
        behind = latest_departures(self.roads, self.directions[1].opens)
        return np.stack([np.full_like(behind, -np.inf), behind])

    @cached_property
    def quickest(self) -> Array:
        """[from, to]: a lower bound on each leg's driving time, whenever it starts."""
        times = self.roads.distance * self.roads.pace.min(axis=1)[self.roads.road]
        return np.floor(times + GUARD) if self.roads.truncate else times

    @cached_property
    def shortest_step(self) -> float:
        """The least time between the starts of two services on a route."""
        steps = self.quickest + self.roads.service[:, None]
        usable = np.isfinite(self.limits[0])
        return float(steps[1:, 1:][usable[1:, 1:]].min(initial=self.horizon))

    @cached_property
    def charge_rate(self) -> float:
        """The share of its lead that an earlier vehicle can lose in driving to a later one.

        It is 1 in general. If speeds rise only at their first change, only the stretch of one
        lead before that change counts, and there the later vehicle saves at most 1 - slow / fast.
        The cut to ticks adds under one tick for each leg that touches the stretch.
        """
        roads = self.roads
        if len(roads.ends) < 2 or (np.diff(roads.speed[:, 1:], axis=1) > 0).any():
            return 1.0
        rate = float(1 - (roads.speed[:, 0] / roads.speed[:, 1]).min())
        if roads.truncate:
            rate += 1 / max(roads.service[1:].min(), 1.0)
        return float(np.clip(rate, 0.0, 1.0))

    @property
    def fewest_vehicles(self) -> int:
        return max(1, int(np.ceil(self.roads.demand.sum() / self.roads.capacity - 1e-9)))

    def without_spare_capacity(self) -> "Network":
        """If one vehicle can carry everything, load would only hold back routes with cycles."""
        if self.roads.demand.sum() > self.roads.capacity:
            return self
        return replace(self, roads=self.roads._replace(capacity=np.inf))

    def with_windows(self, opens: Array, closes: Array) -> "Network":
        return replace(self, roads=self.roads._replace(opens=opens, closes=closes))


def why_unservable(instance: Instance, network: Network) -> str | None:
    """Name a customer whom no route can serve, and the cause."""
    roads, mirror = network.directions
    earliest = earliest_starts(roads)
    latest = -earliest_starts(mirror) - roads.service
    for k, node in enumerate(instance.nodes[1:], 1):
        if roads.demand[k] > roads.capacity:
            cause = f"its demand of {node.demand:g} is over the capacity of {instance.capacity:g}"
        elif earliest[k] > roads.closes[k] + EPS:
            cause = (
                f"no vehicle can arrive before {earliest[k] / TICKS:.10g}, "
                f"and its time window closes at {node.due:.10g}"
            )
        elif earliest[k] > latest[k] + EPS:
            cause = (
                f"service starts at {earliest[k] / TICKS:.10g} at the earliest, too late to "
                f"return before the depot closes at {instance.depot.due:.10g}"
            )
        else:
            continue
        return f"customer {node.id} cannot be served: {cause}"
    return None


def _roads(instance: Instance, profile: Profile, options: Options) -> Roads:
    truncate = options.rounding == "truncate"

    def column(name: str) -> Array:
        return np.array([getattr(node, name) for node in instance.nodes], dtype=np.float64)

    def ticks(name: str) -> Array:
        return np.round(column(name) * TICKS) if truncate else column(name) * TICKS

    if instance.distances is None:
        x, y = column("x"), column("y")
        distance = np.hypot(x[:, None] - x, y[:, None] - y) * TICKS
    else:
        distance = instance.distances * TICKS
    opens, closes = ticks("ready"), ticks("due")
    speed = np.array(profile.by_class)
    ends = opens[0] + np.array(profile.fractions, dtype=np.float64) * (closes[0] - opens[0])
    changes = (np.diff(speed, axis=1) != 0).any(axis=0)
    speed = np.ascontiguousarray(speed[:, np.append(changes, True)])
    ends = np.append(ends[changes], np.inf)
    road = np.zeros(distance.shape, np.uint8)
    if instance.road_classes is not None and len(speed) > 1:
        road[:] = instance.road_classes
    return Roads(
        distance=np.ascontiguousarray(np.floor(distance + GUARD) if truncate else distance),
        road=road,
        speed=speed,
        pace=1 / speed,
        ends=ends,
        opens=opens,
        closes=closes,
        service=ticks("service"),
        demand=column("demand"),
        capacity=instance.capacity + EPS,
        last_rise=last_rise(speed, ends, truncate),
        truncate=truncate,
        duration=options.objective == "duration",
    )
