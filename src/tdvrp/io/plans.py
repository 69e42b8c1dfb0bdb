"""Plans as VRPLIB solution files and JSON, and timetables as CSV."""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any

from tdvrp.io.files import at, for_spreadsheets, is_json, parse_json, read_text, spreadsheet_text
from tdvrp.io.values import Numbers, format_number, node_id
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance, NodeId
from tdvrp.model.plan import Itinerary
from tdvrp.model.result import Result

_LINE = re.compile(r"\s*(route|times)\s*#?\s*(\d+)\s*:(.*)", re.I)


def _numbering(instance: Instance) -> dict[NodeId, int]:
    """A customer's number in a solution file: its id, but its position where ids are text.

    Ids that run from 1 at the depot give way to positions too, as in CVRPLIB's solutions.
    """
    ids = [node.id for node in instance.nodes]
    numeric = {key: key for key in ids if isinstance(key, int)}
    if len(numeric) == len(ids) and ids != list(range(1, len(ids) + 1)):
        return dict(numeric.items())
    return {key: position for position, key in enumerate(ids)}


def solution_text(instance: Instance, result: Result) -> str:
    """Where vehicles may idle, `Times` lines add each route's departure and service starts."""
    number = _numbering(instance)
    routes = list(enumerate(result.routes, 1))
    lines = [f"Route #{k}: {' '.join(str(number[c]) for c in r.customers)}" for k, r in routes]
    if result.inputs.idle != "never" or result.inputs.method == "paper":
        for k, route in routes:
            times = route.departure, *(stop.start for stop in route.timetable)
            lines.append(f"Times #{k}: {' '.join(map(format_number, times))}")
    return "\n".join([*lines, f"Cost {result.value:.10g}", ""])


def timetable_text(instance: Instance, result: Result) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["route", "stop", "customer", "arrival", "waiting", "start", "departure"])
    depot = spreadsheet_text(instance.depot.id)
    # Numbers keep every digit: one rounded up could fall past a jump in the travel time.
    at_time = instance.timescale.text if instance.timescale.clock else format_number
    digits = 2 if instance.timescale.clock else 7
    for number, route in enumerate(result.routes, 1):
        writer.writerow([number, 0, depot, "", "", "", at_time(route.departure)])
        for k, stop in enumerate(route.timetable, 1):
            waiting = f"{round(stop.start - stop.arrival, digits):.10g}"
            cells = at_time(stop.arrival), waiting, at_time(stop.start), at_time(stop.departure)
            writer.writerow([number, k, spreadsheet_text(stop.customer), *cells])
        writer.writerow([number, k + 1, depot, at_time(route.return_time), "", "", ""])
    return for_spreadsheets(text.getvalue())


class PlanFile:
    """A solution file, a JSON result or one of MAMUT's plans. `data` is empty for the first."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path)
        self.data = parse_json(self._text, path) if is_json(self._text) else {}

    def routes(self, instance: Instance) -> list[Itinerary]:
        with at(self.path):
            if not is_json(self._text):
                return _from_solution(self._text, self.path, instance)
            if not isinstance(self.data.get("routes"), list):
                raise InputError("expected a list under the key 'routes'")
            return [_from_json(k, route) for k, route in enumerate(self.data["routes"], 1)]


def _from_solution(text: str, path: Path, instance: Instance) -> list[Itinerary]:
    customer = {number: key for key, number in _numbering(instance).items()}
    numbers = Numbers(text.split())
    routes: dict[int, Itinerary] = {}
    for line, content in enumerate(text.split("\n"), 1):
        match = _LINE.fullmatch(content)
        with at(path, line):
            if match is None:
                if re.match(r"\s*(route|times)\s*[#\d]", content, re.I):
                    raise InputError("expected a line like `Route #1: 5 3 7`")
                continue
            key, tokens = int(match[2]), match[3].split()
            if match[1].lower() == "route":
                if key in routes:
                    raise InputError(f"route {key} is repeated")
                stops = [numbers.whole(token, "customer") for token in tokens]
                routes[key] = Itinerary(tuple(customer.get(stop, f"#{stop}") for stop in stops))
            elif key in routes and len(tokens) == len(routes[key].customers) + 1:
                departure, *starts = (numbers.number(token, "time") for token in tokens)
                routes[key] = Itinerary(routes[key].customers, departure, tuple(starts))
            else:
                raise InputError(f"times must follow route {key}: its departure and each start")
    if not routes:
        raise InputError("found no line like `Route #1: 5 3 7`, and no JSON object")
    return list(routes.values())


def _from_json(number: int, route: Any) -> Itinerary:
    route = route if isinstance(route, dict) else {"customers": route}
    customers, timetable = route.get("customers"), route.get("timetable") or []
    if not isinstance(customers, list) or not all(type(c) in (int, float, str) for c in customers):
        raise InputError(f"route {number}: 'customers' must be a list of ids")
    if not isinstance(timetable, list) or not all(isinstance(stop, dict) for stop in timetable):
        raise InputError(f"route {number}: 'timetable' must be a list of objects")
    # A timetable left over from before the customers were edited says nothing about them.
    current = [stop.get("customer") for stop in timetable] == customers
    starts: Any = tuple(stop.get("start") for stop in timetable) if current else ()
    for time in (route.get("departure", 0), *starts):
        if not isinstance(time, int | float) or not math.isfinite(time):
            raise InputError(f"route {number}: the time {time!r} is not a number")
    ids = tuple(key if isinstance(key, int) else node_id(str(key)) for key in customers)
    return Itinerary(ids, route.get("departure"), starts or None)
