"""A table with a row for each node, as Solomon's files and CSV files hold."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tdvrp.io.files import at
from tdvrp.io.values import Numbers, node_id
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Node, NodeId
from tdvrp.model.limits import MAX_CUSTOMERS

Row = tuple[int, list[str]]  # a line number and its cells

FIELDS = ("id", "x", "y", "demand", "ready", "due", "service")
DELIMITERS = ",;\t|"


def split_rows(text: str) -> list[Row]:
    """The lines that hold anything but a comment, split at blanks and semicolons."""
    rows = []
    for line, content in enumerate(text.split("\n"), 1):
        cells = content.replace(";", " ").replace('"', " ").split()
        # A comma that ends a cell, or several in one, cannot be a decimal mark.
        if any(cell.endswith(",") or cell.count(",") > 1 for cell in cells):
            cells = re.findall(r"[^\s,;\"]+", content)
        if cells and not cells[0].startswith("#"):
            rows.append((line, cells))
    return rows


def read_nodes(
    path: Path,
    rows: list[Row],
    columns: dict[str, int],
    numbers: Numbers,
    text_ids: bool,
    read_times: Callable[[dict[str, str], Node | None], list[float]] | None = None,
) -> tuple[tuple[Node, ...], int]:
    """The nodes with the depot first, and its row: the id `depot`, else id 0, else the first."""
    if len(rows) > MAX_CUSTOMERS + 1:
        raise InputError(f"{len(rows) - 1:,} customers, past the limit of {MAX_CUSTOMERS:,}")
    if not rows:
        raise InputError("there are no rows under the header")
    lines: dict[NodeId, int] = {}
    demands = []
    for count, (line, cells) in enumerate(rows):
        with at(path, line):
            key: NodeId = count
            if "id" in columns:
                token = cells[columns["id"]]
                key = node_id(token) if text_ids else numbers.whole(token, "id")
            if key in lines:
                raise InputError(f"id {key} is repeated: it is also on line {lines[key]}")
            lines[key] = line
            demands.append(numbers.number(cells[columns["demand"]], "demand"))
    keys = list(lines)
    named = [k for k, key in enumerate(keys) if str(key).lower() == "depot"]
    depot = (named or [k for k, key in enumerate(keys) if key == 0 and not demands[k]] or [0])[0]
    nodes: list[Node] = []
    for k in (depot, *range(depot), *range(depot + 1, len(rows))):
        line, cells = rows[k]
        tokens = {name: cells[column] for name, column in columns.items()}
        with at(path, line):
            x, y = (numbers.number(tokens[n], n) if n in tokens else None for n in ("x", "y"))
            if read_times:
                values = read_times(tokens, nodes[0] if nodes else None)
            else:
                values = [numbers.number(tokens[name], name) for name in FIELDS[4:]]
            nodes.append(Node(keys[k], x, y, demands[k], *values))
            if nodes[0].demand or nodes[0].service:
                raise InputError(
                    f"node {keys[k]} is taken as the depot but has a demand or service time; "
                    "put the depot first, or give it the id 0"
                )
    return tuple(nodes), depot


def stand_in(nodes: Sequence[Node]) -> NDArray[np.float64]:
    """Distances for stops whose table of travel times is yet to be read."""
    return np.zeros((len(nodes), len(nodes)))
