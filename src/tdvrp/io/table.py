"""A table with a row for each node, as Solomon's files and CSV files hold."""

import re
from pathlib import Path

from tdvrp.io.files import at
from tdvrp.io.values import Numbers, node_id
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Node, NodeId
from tdvrp.model.limits import MAX_CUSTOMERS

Row = tuple[int, list[str]]  # a line number and its cells

FIELDS = ("id", "x", "y", "demand", "ready", "due", "service")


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
    path: Path, rows: list[Row], columns: dict[str, int], numbers: Numbers, text_ids: bool
) -> list[Node]:
    """The nodes with the depot first: the one with id `depot`, else id 0, else the first row."""
    if len(rows) > MAX_CUSTOMERS + 1:
        raise InputError(f"{len(rows) - 1:,} customers, past the limit of {MAX_CUSTOMERS:,}")
    lines: dict[NodeId, int] = {}
    nodes = []
    for count, (line, cells) in enumerate(rows):
        with at(path, line):
            key: NodeId = count
            if "id" in columns:
                token = cells[columns["id"]]
                key = node_id(token) if text_ids else numbers.whole(token, "id")
            if key in lines:
                raise InputError(f"id {key} is repeated: it is also on line {lines[key]}")
            lines[key] = line
            values = (numbers.number(cells[columns[name]], name) for name in FIELDS[1:])
            nodes.append(Node(key, *values))
    if not nodes:
        raise InputError("there are no rows under the header")
    named = [node for node in nodes if str(node.id).lower() == "depot"]
    depot = (named or [node for node in nodes if node.id == 0 and not node.demand] or nodes)[0]
    if depot.demand or depot.service:
        raise InputError(
            f"{path}, line {lines[depot.id]}: node {depot.id} is taken as the depot but has a "
            "demand or service time; put the depot first, or give it the id 0"
        )
    return [depot, *(node for node in nodes if node is not depot)]
