"""The VRPLIB format, with coordinates or an explicit matrix, and with speeds by road class."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tdvrp.io.files import at
from tdvrp.io.table import FIELDS, Row, split_rows, stand_in
from tdvrp.io.values import Numbers, is_number
from tdvrp.model.errors import InputError, suggestion
from tdvrp.model.instance import Instance, Node
from tdvrp.model.limits import MAX_CUSTOMERS
from tdvrp.model.profile import Profile

_KEYS = (
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "VEHICLES",
    "CAPACITY",
    "SERVICE_TIME",
    "SPEED_BREAKS",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
)
_BY_NODE = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("ready", "due"),
    "SERVICE_TIME_SECTION": ("service",),
}
_SECTIONS = (
    *_BY_NODE,
    "DEPOT_SECTION",
    "EDGE_WEIGHT_SECTION",
    "ROAD_CLASS_SECTION",
    "SPEED_SECTION",
)
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}


@dataclass
class _File:
    path: Path
    numbers: Numbers
    entries: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)

    def number(self, key: str, whole: bool = False) -> float:
        if key not in self.entries:
            raise InputError(f"{key} is missing")
        with at(self.path, self.lines[key]):
            return (self.numbers.whole if whole else self.numbers.number)(self.entries[key], key)

    def values(self, section: str) -> list[list[float]]:
        values = []
        for line, cells in self.sections[section]:
            with at(self.path, line):
                values.append([self.numbers.number(cell, f"in {section},") for cell in cells])
        return values

    def fault(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[key]}: {cause}")


def recognises(text: str) -> bool:
    return bool(re.search(r"^\W*(\w+_SECTION\b|DIMENSION\s*:)", text[:20_000], re.I | re.M))


def parse(text: str, path: Path, capacity: float | None, has_table: bool) -> Instance:
    file = _split(text, path)
    for section in ("DEMAND_SECTION", "TIME_WINDOW_SECTION"):
        if section not in file.sections:
            raise InputError(f"{section} is missing")
    kind = file.entries.get("EDGE_WEIGHT_TYPE", "").upper()
    if kind not in ("", "EUC_2D", "EXACT_2D", "EXPLICIT"):
        raise file.fault("EDGE_WEIGHT_TYPE", f"EDGE_WEIGHT_TYPE {kind} is not EUC_2D or EXPLICIT")
    explicit = kind == "EXPLICIT" or "EDGE_WEIGHT_SECTION" in file.sections
    needed = "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION"
    if needed not in file.sections and not has_table:
        raise InputError(f"{needed} is missing")
    nodes, depot = _nodes(file)
    order = [depot, *(k for k in range(len(nodes)) if k != depot)]

    def matrix(section: str, layout: str) -> NDArray | None:
        if section not in file.sections:
            return None
        return _matrix(file, section, layout, len(nodes))[np.ix_(order, order)]

    if capacity is None or "CAPACITY" in file.entries:
        capacity = file.number("CAPACITY")
    fleet = file.number("VEHICLES", whole=True) if "VEHICLES" in file.entries else len(nodes) - 1
    distances = matrix("EDGE_WEIGHT_SECTION", file.entries.get("EDGE_WEIGHT_FORMAT", "").upper())
    return Instance(
        name=file.entries.get("NAME") or path.stem,
        nodes=tuple(nodes[k] for k in order),
        vehicles=int(fleet),
        capacity=capacity,
        distances=stand_in(nodes) if has_table else distances,
        road_classes=matrix("ROAD_CLASS_SECTION", ""),
        profile=_profile(file),
        depot_row=depot,
    )


def _split(text: str, path: Path) -> _File:
    rows = split_rows(text)
    file = _File(path, Numbers((cell for _, cells in rows for cell in cells), ";" in text))
    section = None
    for line, cells in rows:
        match = re.fullmatch(r"([A-Za-z_]\w*) ?(:?) ?(.*)", " ".join(cells))
        key = match[1].upper() if match else ""
        known = key in _KEYS or key in _SECTIONS
        with at(path, line):
            if key == "EOF":
                section = None
            elif match and known:
                if key in file.lines and key != "COMMENT":
                    raise InputError(f"{key} is repeated: it is also on line {file.lines[key]}")
                file.lines[key] = line
                section = file.sections.setdefault(key, []) if key in _SECTIONS else None
                file.entries[key] = match[3]
                if key == "DIMENSION" and file.number(key, whole=True) > MAX_CUSTOMERS + 1:
                    raise InputError(f"DIMENSION is past the limit of {MAX_CUSTOMERS:,} customers")
            elif match and (key.endswith("_SECTION") or (match[2] and file.lines)):
                # It may state a rule, and to ignore that would be to solve another problem.
                raise InputError(f"{key} is not supported{suggestion(key, _KEYS + _SECTIONS)}")
            elif section is not None:
                section.append((line, cells))
            elif file.lines or all(map(is_number, cells)):
                raise InputError(f"{' '.join(cells)[:40]!r} stands outside any section")
    return file


def _nodes(file: _File) -> tuple[list[Node], int]:
    """The nodes and the depot's position. Ids without a gap give the order, else the listing."""
    found: dict[int, dict[str, float]] = {}
    listed: dict[str, dict[int, int]] = {}
    for section in (name for name in file.sections if name in _BY_NODE):
        names, lines = _BY_NODE[section], listed.setdefault(section, {})
        for line, cells in file.sections[section]:
            with at(file.path, line):
                if len(cells) != len(names) + 1:
                    raise InputError(f"expected id, {', '.join(names)}; found {len(cells)} values")
                key = file.numbers.whole(cells[0], "id")
                if key in lines:
                    raise InputError(f"id {key} is repeated: it is also on line {lines[key]}")
                lines[key] = line
                values = dict(zip(names, map(file.numbers.number, cells[1:], names), strict=True))
                # A node of these values alone puts any fault in them on this line.
                Node(key, **dict.fromkeys(FIELDS[1:], 0.0) | values)
                found.setdefault(key, {}).update(values)
    for section, lines in listed.items():
        if missing := [key for key in found if key not in lines]:
            raise file.fault(section, f"{section} has no row for node {missing[0]}")
    if not found:
        raise InputError("there are no nodes")
    if "DIMENSION" in file.entries and file.number("DIMENSION") != len(found):
        stated = file.entries["DIMENSION"]
        raise file.fault("DIMENSION", f"DIMENSION is {stated}, but {len(found)} nodes are listed")
    keys = sorted(found) if max(found) - min(found) + 1 == len(found) else list(found)
    service = file.number("SERVICE_TIME") if "SERVICE_TIME" in file.entries else 0.0
    depot = _depot_position(file, keys)
    defaults: dict[str, Any] = {"x": None, "y": None, "service": service}
    found[keys[depot]].setdefault("service", 0.0)
    return [Node(key, **defaults | found[key]) for key in keys], depot


def _depot_position(file: _File, keys: list[int]) -> int:
    rows = file.values("DEPOT_SECTION") if "DEPOT_SECTION" in file.sections else []
    depots = [value for row in rows for value in row if value != -1]
    if len(depots) > 1:
        raise file.fault("DEPOT_SECTION", "only one depot is supported")
    if depots and depots[0] not in keys:
        raise file.fault("DEPOT_SECTION", f"the depot {depots[0]:g} is not among the nodes")
    return keys.index(int(depots[0])) if depots else 0


def _matrix(file: _File, section: str, layout: str, size: int) -> NDArray[np.float64]:
    values = np.array([value for row in file.values(section) for value in row])
    matrix = np.zeros((size, size))
    if layout in _TRIANGLES:
        indices, diagonal = _TRIANGLES[layout]
        tails, heads = indices(size, diagonal)
    elif layout in ("", "FULL_MATRIX"):
        tails, heads = np.indices(matrix.shape).reshape(2, -1)
    else:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise file.fault("EDGE_WEIGHT_FORMAT", f"EDGE_WEIGHT_FORMAT must be one of {known}")
    if len(values) != len(tails):
        cause = f"{section} has {len(values)} values, but {size} nodes need {len(tails)}"
        rows = file.sections[section]
        odd = [line for line, cells in rows if len(cells) != size]
        if len(rows) == size and len(odd) == 1:
            raise InputError(f"{file.path}, line {odd[0]}: {cause}")
        raise file.fault(section, cause)
    matrix[heads, tails] = values
    matrix[tails, heads] = values
    return matrix


def _profile(file: _File) -> Profile | None:
    if "SPEED_SECTION" not in file.sections:
        if "SPEED_BREAKS" in file.entries:
            raise file.fault("SPEED_BREAKS", "SPEED_BREAKS needs a SPEED_SECTION")
        return None
    rows = sorted(file.values("SPEED_SECTION"))
    with at(file.path, file.lines["SPEED_SECTION"]):
        if [row[0] for row in rows] != list(range(len(rows))):
            raise InputError("each row of SPEED_SECTION starts with its road class: 0, 1, 2 ...")
        tokens = file.entries.get("SPEED_BREAKS", "").split()
        breaks = [file.numbers.number(token, "in SPEED_BREAKS,") for token in tokens]
        return Profile([row[1:] for row in rows], breaks or None)
