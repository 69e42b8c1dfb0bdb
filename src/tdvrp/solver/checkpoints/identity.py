"""Digests of what a checkpoint is valid for: a problem, and a solver."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any

import numpy as np

from tdvrp.io import source
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile
from tdvrp.model.travel_times import TravelTimes
from tdvrp.solver.request import Request

# They say what things are called and where they came from, or other arguments have replaced them.
# Every other field counts, so one that is added later cannot be overlooked.
DESCRIPTIVE = {
    "name",
    "notes",
    "units",
    "timescale",
    "speed_unit",
    "published_whole",
    "profile",
    "defaults",
    "depot_row",
    "further_depot_rows",
    "plans_by_row",
    "travel_time_files",
    "read_with",
}


def of_problem(instance: Instance, profile: Profile, options: Options) -> str:
    """The same in every release, and wherever the files lie."""
    digest = hashlib.sha256()
    for part in _parts((instance, profile, options)):
        digest.update(b"%d:" % len(part))
        digest.update(part)
    return digest.hexdigest()


def of_solver(request: Request) -> str:
    """A tree means something only to the code that made it. The paper's depends on the seed too."""
    seed = request.seed if request.method == "paper" else None
    settings = repr((request.method, seed, request.parameters))
    return source.digest(source.solver().encode(), settings.encode())


def _parts(value: Any) -> Iterator[bytes]:
    """Equal numbers give the same, whatever their types. A field at its default gives nothing."""
    if isinstance(value, TravelTimes):
        value = value.offsets, value.departures, value.arrivals, value.last_departure
    if isinstance(value, frozenset):
        value = sorted(value)
    if isinstance(value, np.ndarray):
        yield hashlib.sha256(np.ascontiguousarray(value, "<f8").data).digest()
    elif isinstance(value, tuple | list):
        yield b"%d items" % len(value)
        for item in value:
            yield from _parts(item)
    elif is_dataclass(value):
        for field in fields(value):
            own = getattr(value, field.name)
            at_default = not isinstance(own, np.ndarray) and own == field.default
            if not (at_default or (isinstance(value, Instance) and field.name in DESCRIPTIVE)):
                yield field.name.encode()
                yield from _parts(own)
    elif isinstance(value, Real) and float(value) == value:
        yield repr(float(value)).encode()
    else:
        yield ascii(str(value)).encode()
