"""Speed as a step function of the time of day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tdvrp.model.errors import InputError, suggestion
from tdvrp.model.limits import MAX_PERIODS, MAX_ROAD_CLASSES, MAX_SPEED, MIN_SPEED


@dataclass(frozen=True, init=False)
class Profile:
    """Speeds by period: one list for all roads, or a list of lists, one for each road class.

    `breaks` are the period boundaries as fractions of the depot's window. Without them the
    periods are equal.
    """

    speeds: tuple[float, ...] | tuple[tuple[float, ...], ...]
    breaks: tuple[float, ...] | None

    def __init__(
        self,
        speeds: Sequence[float] | Sequence[Sequence[float]],
        breaks: Sequence[float] | None = None,
    ) -> None:
        given = _items(speeds, "speeds")
        nested = bool(given) and all(_is_list(item) for item in given)
        rows = tuple(_numbers(row, "speeds") for row in (given if nested else [given]))
        object.__setattr__(self, "speeds", rows if len(rows) > 1 else rows[0])
        object.__setattr__(self, "breaks", None if breaks is None else _numbers(breaks, "breaks"))
        self._validate()

    @property
    def by_class(self) -> tuple[tuple[float, ...], ...]:
        """One row of speeds for each road class; a single row serves every class."""
        speeds: Any = self.speeds
        return speeds if speeds and isinstance(speeds[0], tuple) else (speeds,)

    @property
    def fractions(self) -> list[Fraction]:
        """The exact period boundaries, as fractions of the depot's window."""
        if self.breaks is not None:
            return [Fraction(str(share)) for share in self.breaks]
        periods = len(self.by_class[0])
        return [Fraction(k, periods) for k in range(1, periods)]

    def mean_times(
        self, road: int, lengths: NDArray[np.float64], day: float
    ) -> NDArray[np.float64]:
        """Driving times on one class of road, averaged over the departures of a day so long."""
        speeds = np.array(self.by_class[road])
        if not day or (speeds == speeds[0]).all():
            return lengths / speeds[-1]
        clock = day * np.array([0, *map(float, self.fractions), 1])
        odometer = np.append(0, np.cumsum(np.diff(clock) * speeds))
        areas = np.append(0, np.cumsum(np.diff(odometer) * (clock[1:] + clock[:-1]) / 2))

        def integral(reading: NDArray[np.float64]) -> NDArray[np.float64]:
            """Of the time at which the odometer shows each reading up to this one."""
            k = np.searchsorted(odometer[1:-1], reading)
            rest = reading - odometer[k]
            return areas[k] + rest * (clock[k] + rest / speeds[k] / 2)

        weights = -np.diff(1 / speeds, prepend=0, append=0)
        arrivals = sum(w * integral(at + lengths) for w, at in zip(weights, odometer, strict=True))
        return np.where(lengths > 0, np.maximum(arrivals / day - day / 2, 0), 0.0)

    def _validate(self) -> None:
        periods = len(self.by_class[0])
        if not 1 <= periods <= MAX_PERIODS:
            raise InputError(f"speeds must list 1 to {MAX_PERIODS} periods, not {periods}")
        if len(self.by_class) > MAX_ROAD_CLASSES:
            raise InputError(f"speeds may cover at most {MAX_ROAD_CLASSES} road classes")
        for row in self.by_class:
            if len(row) != periods:
                raise InputError("speeds must list the same number of periods for each road class")
            for speed in row:
                if not MIN_SPEED <= speed <= MAX_SPEED:
                    raise InputError(
                        f"speeds must be positive ({MIN_SPEED:g} to {MAX_SPEED:g}), not {speed:g}"
                    )
        if self.breaks is None:
            return
        if len(self.breaks) != periods - 1:
            raise InputError(f"{periods} speeds need {periods - 1} breaks, not {len(self.breaks)}")
        if not all(a < b for a, b in pairwise((0, *self.breaks, 1))):
            raise InputError(
                "breaks must be increasing fractions strictly between 0 and 1, not "
                + ", ".join(f"{share:g}" for share in self.breaks)
            )


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def _items(values: Any, what: str) -> list[Any]:
    if not _is_list(values):
        raise InputError(f"{what} must be a list of numbers, not {values!r}")
    return list(values)


def _numbers(values: Any, what: str) -> tuple[float, ...]:
    items = _items(values, what)
    for value in items:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{what} must be numbers, not {value!r}")
    return tuple(float(value) for value in items)


# Table 2 of Lee, Lee and Park (2011).
PAPER_PROFILES = {
    "wide": Profile([1, 2, 1.25]),
    "narrow": Profile([1.2, 1.7, 1.35]),
    "constant": Profile([1.4167, 1.4167, 1.4167]),
}


def named_profile(name: str) -> Profile:
    """One of the paper's three profiles."""
    if name not in PAPER_PROFILES:
        raise InputError(
            f"unknown profile {name!r}{suggestion(name, PAPER_PROFILES)}; "
            f"the built-in ones are {', '.join(PAPER_PROFILES)}"
        )
    return PAPER_PROFILES[name]
