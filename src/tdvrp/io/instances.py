"""Reading an instance from a file of any supported format, or by Solomon's name for it.

Each reader is imported when its turn comes, so that start-up does not pay for all formats.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tdvrp.io import solomon
from tdvrp.io.files import at, is_json, parse_json, read_text
from tdvrp.model.errors import InputError, suggestion
from tdvrp.model.instance import Instance

if TYPE_CHECKING:
    from tdvrp.io.travel_tables.sources import Given


def read(
    source: str | os.PathLike[str],
    customers: int | None = None,
    *,
    vehicles: int | None = None,
    capacity: float | None = None,
    travel_times: "Given | None" = None,
) -> Instance:
    """Read a Solomon, VRPLIB, CSV, Dabia or MAMUT file, or a Solomon instance such as `R201`.

    `customers` keeps only the first so many. `vehicles` and `capacity` replace the file's, and
    `travel_times` its distances: a table's path, a mapping from departures to the paths of
    matrices, a TravelTimes, or a square array in the order of the instance's nodes.
    """
    path = locate(source)
    text = read_text(path)
    with at(path if path == Path(source) else str(source)):
        listed = _parse(text, path, capacity, travel_times is not None)
        instance = listed if customers is None else listed.first(customers)
        if vehicles is not None:
            instance = replace(instance, vehicles=vehicles)
        if capacity is not None:
            instance = replace(instance, capacity=capacity)
    if travel_times is None:
        return instance
    from tdvrp.io.travel_tables.sources import with_travel_times

    return with_travel_times(listed, instance, travel_times)


def _parse(text: str, path: Path, capacity: float | None, has_table: bool) -> Instance:
    if is_json(text):
        from tdvrp.io import dabia, mamut

        data = parse_json(text, path)
        return (mamut if mamut.recognises(data) else dabia).parse(data, path)
    if solomon.recognises(text):
        return solomon.parse(text, path)
    from tdvrp.io import customers_csv, vrplib

    if vrplib.recognises(text):
        return vrplib.parse(text, path, capacity, has_table)
    if customers_csv.recognises(text) or path.suffix.lower() in (".csv", ".tsv"):
        return customers_csv.parse(text, path, capacity, has_table)
    raise InputError(
        "unknown format: found no Solomon heading NUMBER CAPACITY, no VRPLIB section, "
        "no CSV header (id, x, y, demand, ready, due, service) and no JSON object"
    )


def files_of(source: str | os.PathLike[str]) -> list[Path]:
    """The instance's file, and any other that it names."""
    path = locate(source)
    # A pipe can be read only once, and has no folder for a second file.
    if path.is_file() and is_json(text := read_text(path)):
        from tdvrp.io import mamut

        with at(path):
            if mamut.recognises(data := parse_json(text, path)):
                return [path, mamut.sidecar(data, path)[0]]
    return [path]


def locate(source: str | os.PathLike[str]) -> Path:
    """A file of that name wins over one of Solomon's instances."""
    name = os.fspath(source)
    if os.path.exists(name) and not os.path.isdir(name):  # noqa: PTH110, PTH112 (Path may raise)
        return Path(name)
    if name.upper() in solomon.bundled():
        return solomon.bundled()[name.upper()]
    hint = suggestion(name, solomon.bundled())
    raise InputError(f"{name}: no such file, and not the name of a Solomon instance{hint}")
