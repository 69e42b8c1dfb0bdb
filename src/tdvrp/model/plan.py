"""Routes as proposed, and routes as driven."""

from dataclasses import dataclass

from tdvrp.model.instance import NodeId


@dataclass(frozen=True)
class Itinerary:
    """The customers of one vehicle, in order.

    With no times at all it gets the best ones. Otherwise those left out are as early as possible.
    """

    customers: tuple[NodeId, ...]
    departure: float | None = None
    starts: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Stop:
    """One visit: the vehicle arrives, waits until `start`, serves, and leaves at `departure`."""

    customer: NodeId
    arrival: float
    start: float
    departure: float


@dataclass(frozen=True)
class Route:
    """One vehicle's day."""

    customers: tuple[NodeId, ...]
    departure: float
    return_time: float
    load: float
    travel: float
    waiting: float
    service: float
    timetable: tuple[Stop, ...]

    @property
    def itinerary(self) -> Itinerary:
        starts = tuple(stop.start for stop in self.timetable)
        return Itinerary(self.customers, self.departure, starts)
