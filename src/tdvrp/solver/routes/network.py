"""An instance, a profile and the options, turned into what the solver works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile
from tdvrp.solver.jit import Array
from tdvrp.solver.travel import bounds
from tdvrp.solver.travel.bounds import latest_departures
from tdvrp.solver.travel.build import roads_of
from tdvrp.solver.travel.roads import EPS, Roads, mirrored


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
        # it saves driving only if some speed rises.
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
        return bounds.quickest(self.roads)

    @cached_property
    def quickest_mirrored(self) -> Array:
        return np.ascontiguousarray(self.quickest.T)

    @cached_property
    def shortest_step(self) -> float:
        """The least time between the starts of two services on a route."""
        steps = self.quickest + self.roads.service[:, None]
        usable = np.isfinite(self.limits[0])
        return float(steps[1:, 1:][usable[1:, 1:]].min(initial=self.horizon))

    @cached_property
    def charge_rate(self) -> float:
        return bounds.charge_rate(self.roads)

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
