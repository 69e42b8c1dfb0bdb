"""A depot, its customers and its fleet."""

import math
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from tdvrp.model.errors import InputError
from tdvrp.model.limits import MAX_CUSTOMERS, MAX_TIME
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile, named_profile

NodeId = int | str


@dataclass(frozen=True)
class Node:
    """The depot or a customer. Service starts between `ready` and `due`."""

    id: NodeId
    x: float | None
    y: float | None
    demand: float
    ready: float
    due: float
    service: float

    def __post_init__(self) -> None:
        for name in ("x", "y", "demand", "ready", "due", "service"):
            value = getattr(self, name)
            if value is None and name in ("x", "y"):
                continue
            if not math.isfinite(value):
                raise InputError(f"node {self.id}: {name} is {value}, not a finite number")
            if value < 0 and name not in ("x", "y"):
                raise InputError(f"node {self.id}: {name} is negative ({value:g})")
            if value > MAX_TIME and name in ("ready", "due", "service"):
                raise InputError(
                    f"node {self.id}: {name} time {value:g} is past the limit of {MAX_TIME:,}"
                )
        if self.ready > self.due:
            raise InputError(
                f"node {self.id}: the time window opens at {self.ready:g}, "
                f"after it closes at {self.due:g} (ready > due)"
            )


@dataclass(frozen=True, eq=False)
class Instance:
    """`nodes[0]` is the depot. Matrices are indexed by position in `nodes`, as [from, to].

    Without `distances` they are Euclidean; an infinite distance means there is no road.
    `road_classes` count from 0. `profile` holds the speeds that the instance's file gave.
    """

    name: str
    nodes: tuple[Node, ...] = field(repr=False)
    vehicles: int
    capacity: float
    distances: NDArray[np.float64] | None = field(default=None, repr=False)
    road_classes: NDArray[np.int64] | None = field(default=None, repr=False)
    profile: Profile | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        if not 1 <= self.customers <= MAX_CUSTOMERS:
            raise InputError(
                f"an instance has 1 to {MAX_CUSTOMERS:,} customers, not {max(self.customers, 0):,}"
            )
        if len({node.id for node in self.nodes}) < len(self.nodes):
            raise InputError("node ids are repeated")
        if not isinstance(self.vehicles, Integral) or self.vehicles < 1:
            raise InputError(f"vehicles must be a whole number from 1 up, not {self.vehicles}")
        if not 0 <= self.capacity < math.inf:
            raise InputError(f"capacity must be a number from 0 up, not {self.capacity}")
        if self.depot.demand or self.depot.service:
            raise InputError(f"the depot (node {self.depot.id}) must have no demand or service")
        if self.distances is None and any(n.x is None or n.y is None for n in self.nodes):
            raise InputError("every node needs coordinates unless distances are given")
        self._validate_matrix("distances", np.float64)
        self._validate_matrix("road_classes", np.int64)

    def _validate_matrix(self, name: str, dtype: type) -> None:
        if getattr(self, name) is None:
            return
        size = len(self.nodes)
        matrix = np.array(getattr(self, name), dtype=np.float64)
        if matrix.shape != (size, size):
            raise InputError(f"{name} must be a {size} by {size} matrix, not {matrix.shape}")
        np.fill_diagonal(matrix, 0)
        good = matrix >= 0
        if dtype is np.int64:
            good &= np.isfinite(matrix) & (matrix == np.floor(matrix))
        if not good.all():
            i, j = np.argwhere(~good)[0]
            raise InputError(
                f"{name} from node {self.nodes[i].id} to node {self.nodes[j].id} "
                f"cannot be {matrix[i, j]:g}"
            )
        object.__setattr__(self, name, matrix.astype(dtype))

    @property
    def depot(self) -> Node:
        return self.nodes[0]

    @property
    def customers(self) -> int:
        """How many customers there are."""
        return len(self.nodes) - 1

    def first(self, customers: int) -> "Instance":
        """The instance with only its first customers, the way Solomon's smaller cases are made."""
        if not isinstance(customers, Integral) or not 1 <= customers <= self.customers:
            raise InputError(f"{customers} customers asked for, but it has {self.customers}")
        keep = slice(int(customers) + 1)
        return replace(
            self,
            nodes=self.nodes[keep],
            distances=None if self.distances is None else self.distances[keep, keep],
            road_classes=None if self.road_classes is None else self.road_classes[keep, keep],
        )

    def speeds_for(self, profile: Profile | str | None) -> Profile:
        """The profile in force: the one given, else the instance's own, else speed 1."""
        if isinstance(profile, str):
            profile = named_profile(profile)
        profile = profile or self.profile or Profile([1])
        classes = len(profile.by_class)
        if classes > 1 and self.road_classes is None:
            raise InputError(
                f"{self.name}: the speeds are for {classes} road classes, but it has none"
            )
        if classes > 1 and self.road_classes is not None and self.road_classes.max() >= classes:
            raise InputError(
                f"{self.name}: it uses road class {self.road_classes.max()}, "
                f"but the speeds cover only classes 0 to {classes - 1}"
            )
        return profile

    def require_grid(self, options: Options) -> None:
        """Truncated clocks count whole tenths, so windows and service times must be tenths."""
        if options.rounding != "truncate":
            return
        for node in self.nodes:
            for name in ("ready", "due", "service"):
                value = getattr(node, name)
                if not is_whole_tenths(value):
                    raise InputError(
                        f"{self.name}: node {node.id}: {name} time {value} is not a whole number "
                        "of tenths, as rounding 'truncate' needs; round it, or use rounding 'none'"
                    )


def is_whole_tenths(value: float) -> bool:
    return abs(value * 10 - round(value * 10)) < 1e-6
