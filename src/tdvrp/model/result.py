"""What a solve returns."""

from dataclasses import dataclass
from typing import Literal

from tdvrp.model.options import Idle, Method, Objective, Rounding
from tdvrp.model.plan import Route
from tdvrp.model.profile import Profile

Status = Literal["optimal", "infeasible", "time_limit", "memory_limit", "unproven", "interrupted"]

PROVEN = ("optimal", "infeasible")
FINISHED = (*PROVEN, "unproven")


@dataclass(frozen=True)
class Inputs:
    """What was solved, and how. `travel_time_files` are the instance's."""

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
        lines = [f"{self.inputs.instance}, {self.inputs.customers} customers: {self.status}"]
        if self.reason:
            lines.append(f"  {self.reason}")
        if self.value is not None:
            aim = objective_text(self.inputs.objective, self.inputs.vehicle_cost, len(self.routes))
            lines.append(f"  value        {self.value:.10g} ({aim})")
        if self.lower_bound is not None:
            gap = "" if self.gap is None else f" (gap {self.gap:.2%})"
            lines.append(f"  lower bound  {self.lower_bound:.10g}{gap}")
        if self.value is not None:
            lines.append(f"  {sums_text(self.travel, self.waiting, self.service, self.total)}")
        lines += [
            f"  route {number}: {' '.join(map(str, route.customers))}"
            for number, route in enumerate(self.routes, 1)
        ]
        lines.append(f"  CPU time {self.seconds.total:.2f} s, nodes {self.statistics.nodes}")
        return "\n".join(lines)


def objective_text(objective: Objective, vehicle_cost: float, routes: int) -> str:
    """What a value is made of."""
    return f"{objective} + {routes} x {vehicle_cost:.10g} a vehicle" if vehicle_cost else objective


def sums_text(*sums: float | None) -> str:
    """Travel, waiting, service and total, less the dust that times chosen as floats leave."""
    form = "travel {:.10g} + waiting {:.10g} + service {:.10g} = total {:.10g}"
    return form.format(*(time if time and time > 1e-7 else 0 for time in sums))


def relative_gap(value: float | None, lower_bound: float | None) -> float | None:
    if value is None or lower_bound is None:
        return None
    return (value - lower_bound) / value if value else 0.0
