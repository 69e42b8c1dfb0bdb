"""From an instance and its speeds to roads in ticks."""

import numpy as np

from tdvrp.model.instance import Instance
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile
from tdvrp.solver.jit import Array
from tdvrp.solver.travel.roads import EPS, GUARD, TICKS, Roads, last_rise


def roads_of(instance: Instance, profile: Profile, options: Options) -> Roads:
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
