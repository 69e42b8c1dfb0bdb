"""Reading an instance from a file of any supported format, or by Solomon's name for it."""

import os
from dataclasses import replace
from pathlib import Path

from tdvrp.io import customers_csv, dabia, solomon, vrplib
from tdvrp.io.files import at, read_text
from tdvrp.model.errors import InputError, suggestion
from tdvrp.model.instance import Instance


def read(
    source: str | os.PathLike[str],
    customers: int | None = None,
    *,
    vehicles: int | None = None,
    capacity: float | None = None,
) -> Instance:
    """Read a Solomon, VRPLIB, CSV or Dabia JSON file, or a Solomon instance such as `R201`.

    `customers` keeps only the first so many. `vehicles` and `capacity` replace the file's.
    """
    path = locate(source)
    text = read_text(path)
    with at(path if path == Path(source) else str(source)):
        if dabia.recognises(text):
            instance = dabia.parse(text, path)
        elif solomon.recognises(text):
            instance = solomon.parse(text, path)
        elif vrplib.recognises(text):
            instance = vrplib.parse(text, path, capacity)
        elif customers_csv.recognises(text) or path.suffix.lower() in (".csv", ".tsv"):
            instance = customers_csv.parse(text, path, capacity)
        else:
            raise InputError(
                "unknown format: found no Solomon heading NUMBER CAPACITY, no VRPLIB section, "
                "no CSV header (id, x, y, demand, ready, due, service) and no JSON object"
            )
        if customers is not None:
            instance = instance.first(customers)
        if vehicles is not None:
            instance = replace(instance, vehicles=vehicles)
        return instance if capacity is None else replace(instance, capacity=capacity)


def locate(source: str | os.PathLike[str]) -> Path:
    """A file of that name wins over one of Solomon's instances."""
    name = os.fspath(source)
    if os.path.exists(name) and not os.path.isdir(name):  # noqa: PTH110, PTH112 (Path may raise)
        return Path(name)
    if name.upper() in solomon.bundled():
        return solomon.bundled()[name.upper()]
    hint = suggestion(name, solomon.bundled())
    raise InputError(f"{name}: no such file, and not the name of a Solomon instance{hint}")
