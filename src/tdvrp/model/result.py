"""What a solve returns."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from tdvrp.model.instance import Instance, NodeId
from tdvrp.model.options import Idle, Method, Objective, Rounding
from tdvrp.model.plan import Route
from tdvrp.model.profile import Profile
from tdvrp.model.summary import result_text
from tdvrp.model.timescale import Timescale

Status = Literal["optimal", "infeasible", "time_limit", "memory_limit", "unproven", "interrupted"]

PROVEN = ("optimal", "infeasible")
FINISHED = (*PROVEN, "unproven")


@dataclass(frozen=True)
class Inputs:
    """What was solved, and how. `travel_time_files` to `speed_unit` are the instance's `terms`."""

    instance: str
    customers: int
    vehicles: int
    capacity: float
    profile: Profile
    objective: Objective
    idle: Idle
    rounding: Rounding
    method: Method
    lp: str
    time_limit: float | None
    memory_limit: float | None
    vehicle_cost: float = 0.0
    travel_time_files: tuple[str, ...] = ()
    times_by_arc: bool = False
    depot: NodeId | None = None
    opens: float | None = None
    closes: float | None = None
    open_ended: bool = False
    time_unit: str | None = None
    clock: bool = False
    midnight: str | None = None
    speed_unit: str | None = None
    seed: int = 0
    gap: float | None = None
    threads: int = 1

    @property
    def timescale(self) -> Timescale:
        midnight = datetime.fromisoformat(self.midnight) if self.midnight else None
        return Timescale(self.time_unit, self.clock, midnight)


def terms(instance: Instance) -> dict[str, Any]:
    """The fields of Inputs that let a result be read in the user's terms without its instance."""
    scale = instance.timescale
    return {
        "travel_time_files": instance.travel_time_files,
        "times_by_arc": instance.travel_times is not None,
        "depot": instance.depot.id,
        "opens": float(instance.depot.ready),
        "closes": float(instance.depot.due),
        "open_ended": instance.open_ended,
        "time_unit": scale.unit,
        "clock": scale.clock,
        "midnight": scale.midnight and scale.midnight.isoformat(),
        "speed_unit": instance.speed_unit,
    }


@dataclass(frozen=True)
class Seconds:
    """CPU time of the solve, without compilation. `total` includes the other three."""

    total: float
    master: float
    pricing: float
    cuts: float


@dataclass(frozen=True)
class Ties:
    """The range of waiting over the plans of optimal travel, and whether each end is proven."""

    least_waiting: float
    greatest_waiting: float
    least_proven: bool
    greatest_proven: bool


@dataclass
class Statistics:
    """Counts of what the search did. Keys may be added in later releases."""

    nodes: int = 0
    iterations: int = 0
    columns: int = 0
    labels: int = 0
    subset_row_cuts: int = 0
    capacity_cuts: int = 0
    fixed_arcs: int = 0
    enumerated_routes: int = 0
    mips: int = 0
    peak_memory_mb: float = 0.0


@dataclass(frozen=True)
class Progress:
    """A glimpse of a running solve. `routes` is the best plan so far, already checked."""

    elapsed: float
    nodes: int
    lower_bound: float | None
    value: float | None
    routes: tuple[Route, ...]

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.lower_bound)


@dataclass(frozen=True)
class Result:
    """The best plan found and what is proven about it. Without a plan, its sums are None."""

    status: Status
    value: float | None
    lower_bound: float | None
    travel: float | None
    waiting: float | None
    service: float | None
    total: float | None
    routes: tuple[Route, ...]
    ties: Ties | None
    reason: str | None
    seconds: Seconds
    inputs: Inputs
    statistics: Statistics
    versions: dict[str, str]

    @property
    def gap(self) -> float | None:
        """(value - lower_bound) / value."""
        return relative_gap(self.value, self.lower_bound)

    def __str__(self) -> str:
        return result_text(self)


def relative_gap(value: float | None, lower_bound: float | None) -> float | None:
    if value is None or lower_bound is None:
        return None
    return (value - lower_bound) / value if value else 0.0
