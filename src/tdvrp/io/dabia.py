"""The JSON form in which Lera-Romero et al. (2020) publish the instances of Dabia et al. (2013)."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tdvrp.io.files import parse_json
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance, Node
from tdvrp.model.profile import Profile


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{")


def parse(text: str, path: Path) -> Instance:
    data = parse_json(text, path)
    size = len(_array(data, "demands", (-1,)))
    start, end = (int(_array(data, key, ())) for key in ("start_depot", "end_depot"))
    if not (0 <= start < size and 0 <= end < size):
        raise InputError(f"start_depot and end_depot must be vertices 0 to {size - 1}")
    # The files hold the depot twice. Ours is left as the one and entered as the other.
    tails = [start, *(k for k in range(size) if k not in (start, end))]
    arcs = np.ix_(tails, [end, *tails[1:]])
    distances = _array(data, "distances", (size, size))
    digraph = data.get("digraph", {})
    if not isinstance(digraph, dict):
        raise InputError("digraph must be an object")
    if "arcs" in digraph:
        distances[_array(digraph, "arcs", (size, size)) == 0] = np.inf
    places: Any = [[None, None]] * size
    if "coordinates" in digraph:
        places = _array(digraph, "coordinates", (size, 2)).tolist()
    windows = _array(data, "time_windows", (size, 2))
    windows[start, 1] = windows[end, 1]
    columns = _array(data, "demands", (size,)), windows, _array(data, "service_times", (size,))
    rows = np.column_stack(columns).tolist()
    vehicles = _array(data, "vehicle_count", ()) if "vehicle_count" in data else len(tails) - 1
    classes = _array(data, "clusters", (size, size))
    return Instance(
        name=str(data.get("instance_name", path.stem)),
        nodes=tuple(Node(k, *places[k], *rows[k]) for k in tails),
        vehicles=int(vehicles),
        capacity=float(_array(data, "capacity", ())),
        distances=distances[arcs],
        road_classes=np.where(np.isfinite(distances), classes, 0)[arcs],
        profile=_profile(data, *windows[start]),
    )


def _profile(data: dict[str, Any], opens: float, closes: float) -> Profile:
    zones = _array(data, "speed_zones", (-1, 2))
    speeds = _array(data, "cluster_speeds", (-1, len(zones)))
    joined = (zones[1:, 0] == zones[:-1, 1]).all() and (zones[:, 0] <= zones[:, 1]).all()
    if not (joined and zones[0, 0] <= opens < closes <= zones[-1, 1]):
        raise InputError("speed_zones must follow one another and cover the depot's time window")
    zones = zones.clip(opens, closes)
    used = zones[:, 0] < zones[:, 1]
    breaks = (zones[used][1:, 0] - opens) / (closes - opens)
    return Profile(speeds[:, used].tolist(), breaks.tolist())


def _array(data: dict[str, Any], key: str, shape: tuple[int, ...]) -> NDArray[Any]:
    """A number or nested lists of numbers; -1 in `shape` is any length."""
    if key not in data:
        raise InputError(f"the key {key!r} is missing; is this an instance of Dabia et al.?")
    try:
        array = np.array(data[key], dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{key} must hold numbers in rows of equal length ({error})") from None
    if array.ndim != len(shape) or any(
        wanted not in (-1, length) for wanted, length in zip(shape, array.shape, strict=True)
    ):
        sizes = " by ".join("some" if length < 0 else str(length) for length in shape)
        raise InputError(f"{key} must be {sizes + ' numbers' if shape else 'one number'}")
    if not np.isfinite(array).all():
        place = "".join(f"[{k}]" for k in np.argwhere(~np.isfinite(array))[0]) if shape else ""
        raise InputError(f"{key}{place} is not a finite number")
    return array
