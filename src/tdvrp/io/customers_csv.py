"""A CSV file with a header and a row for the depot and each customer."""

import csv
import io
import re
from pathlib import Path

from tdvrp.io.clock import Heading
from tdvrp.io.files import at
from tdvrp.io.stop_times import TIMES, StopTimes
from tdvrp.io.table import DELIMITERS, FIELDS, Row, read_nodes, stand_in
from tdvrp.io.values import Numbers
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Options

_NAMES = {
    "id": "id no number custno custid cust customer customerid customerno node nodeid",
    "x": "x xcoord xcoordinate",
    "y": "y ycoord ycoordinate",
    "demand": "demand quantity",
    "ready": "ready readytime earliest open opens e twstart twearly windowstart",
    "due": "due duedate duetime latest close closes l twend twlate windowend",
    "service": "service servicetime serviceduration",
    "capacity": "capacity vehiclecapacity",
    "vehicles": "vehicles",
}
_COLUMN = {alias: name for name, aliases in _NAMES.items() for alias in aliases.split()}
_SETTING = re.compile(r"\W*(capacity|vehicles)\s*[\s:=]\s*(\S+)\s*", re.I)


def _column(heading: str) -> str | None:
    key, stem, _, _ = Heading.of(heading)
    return _COLUMN.get(key) or (_COLUMN[stem] if _COLUMN.get(stem) in TIMES else None)


def _find_header(text: str) -> tuple[int, str] | None:
    for line, content in enumerate(text.split("\n", 200)[:200], 1):
        for delimiter in DELIMITERS:
            if len({_column(cell) for cell in content.split(delimiter)} - {None}) >= 3:
                return line, delimiter
    return None


def recognises(text: str) -> bool:
    return _find_header(text) is not None


def parse(text: str, path: Path, capacity: float | None, has_table: bool) -> Instance:
    header_line, delimiter = _find_header(text) or (1, ",")
    rows = _rows(text, delimiter, path)
    header = next((cells for line, cells in rows if line == header_line), [])
    with at(path, header_line):
        columns = _columns(header, has_table)
    body = [row for row in rows if row[0] > header_line and not row[1][0].startswith("# ")]
    needed = max(columns[name] for name in FIELDS if name in columns) + 1
    for line, cells in body:
        if len(cells) < needed or any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: found {len(cells)} values, but the header has {len(header)}"
            )
        cells += [""] * (len(header) - len(cells))
    if has_table and not all(n in columns and cells[columns[n]] for _, cells in body for n in "xy"):
        # Beside a table, coordinates serve only to draw the map, which needs them all.
        columns = {name: k for name, k in columns.items() if name not in ("x", "y")}
    tokens = (cells[k] for _, cells in body for name, k in columns.items() if name != "id")
    numbers = Numbers(tokens, comma_expected=delimiter == ";")
    times = StopTimes(path, header, [cells for _, cells in body], columns, numbers)
    nodes, depot = read_nodes(path, body, columns, numbers, text_ids=True, read_times=times.read)
    times.review(nodes)
    fleet = _fleet(path, [row for row in rows if row[0] < header_line], body, columns, numbers)
    capacity = fleet.get("capacity", capacity)
    if capacity is None and any(node.demand for node in nodes):
        raise InputError(
            "the vehicles' capacity is not given; add a `capacity` column, put a line "
            f"`capacity{delimiter}200` above the header, or pass the capacity as an option"
        )
    vehicles = int(fleet.get("vehicles", max(1, len(nodes) - 1)))
    return Instance(
        path.stem,
        nodes,
        vehicles,
        capacity or 0.0,
        distances=stand_in(nodes) if has_table else None,
        defaults=Options(rounding="none") if times.converted else None,
        timescale=times.scale,
        depot_row=depot,
    )


def _rows(text: str, delimiter: str, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows, line = [], 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: not valid CSV: {error}") from None
    return rows


def _columns(header: list[str], has_table: bool) -> dict[str, int]:
    columns: dict[str, int] = {}
    outright = [_COLUMN.get(Heading.of(heading).key) for heading in header]
    for k, heading in enumerate(header):
        # Beside `due`, a column such as `due_day` is something else.
        name = outright[k] or (None if _column(heading) in outright else _column(heading))
        if name in columns:
            raise InputError(f"{header[columns[name]]!r} and {heading!r} both name the {name}")
        if name:
            columns[name] = k
    if missing := [name for name in FIELDS[3 if has_table else 1 :] if name not in columns]:
        hint = ", or travel times in place of x and y" if missing == ["x", "y"] else ""
        raise InputError(
            f"the header has no column for {', '.join(missing)}; expected {', '.join(FIELDS)}{hint}"
        )
    if "id" not in columns:
        names = [k for k, heading in enumerate(header) if heading.lower() == "name"]
        unknown = [heading for heading in header if heading and not _column(heading)]
        if names:
            columns["id"] = names[0]
        elif unknown:
            raise InputError(f"the header has no column `id`; if {unknown[0]!r} is it, rename it")
    return columns


def _fleet(
    path: Path, above: list[Row], body: list[Row], columns: dict[str, int], numbers: Numbers
) -> dict[str, float]:
    """The capacity and the vehicles, from lines above the header or from their own columns."""
    given = [
        (line, match[1].lower(), match[2])
        for line, cells in above
        if (match := _SETTING.fullmatch(" ".join(cells)))
    ]
    for name in ("capacity", "vehicles"):
        if name in columns:
            given += [(line, name, row[columns[name]]) for line, row in body if row[columns[name]]]
    fleet: dict[str, float] = {}
    for line, name, token in given:
        with at(path, line):
            value = (numbers.whole if name == "vehicles" else numbers.number)(token, name)
            if fleet.setdefault(name, value) != value:
                raise InputError(f"{name} is {value:g} here but {fleet[name]:g} further up")
    return fleet
