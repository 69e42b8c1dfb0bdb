"""A result for people to read: the model in force, and the plan in the user's own terms."""

import re
from typing import TYPE_CHECKING

from tdvrp.model.options import Objective
from tdvrp.model.plan import Route

if TYPE_CHECKING:
    from tdvrp.model.result import Inputs, Result

_STOPPED_BY = {
    "time_limit": "the time limit struck",
    "memory_limit": "the memory limit struck",
    "interrupted": "the search was interrupted",
    "unproven": "the search ended",
}
_MOST_SPEEDS_SHOWN = 8


def result_text(result: "Result") -> str:
    inputs, lines = result.inputs, (result.reason or "").splitlines()
    if result.value is None and result.status in _STOPPED_BY:
        lines.insert(0, f"No plan was found before {_STOPPED_BY[result.status]}; one may exist.")
    if result.status == "unproven":
        lines += _why_unproven(result)
    if result.value is not None:
        aim = objective_text(inputs.objective, inputs.vehicle_cost, len(result.routes))
        lines.append(f"value        {result.value:.10g} ({aim})")
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:.2%})"
        lines.append(f"lower bound  {result.lower_bound:.10g}{gap}")
    if result.value is not None:
        lines.append(sums_text(result.travel, result.waiting, result.service, result.total))
    for number, route in enumerate(result.routes, 1):
        lines += _route_lines(number, route, inputs)
    options = f"objective {inputs.objective}, idle {inputs.idle}, rounding {inputs.rounding}"
    lines += [f"model        {options}", *setting_lines(inputs)]
    nodes = "" if inputs.method == "heuristic" else f", nodes {result.statistics.nodes}"
    lines.append(f"CPU time {result.seconds.total:.2f} s{nodes}")
    return as_block([f"{inputs.instance}, {inputs.customers} customers: {result.status}", *lines])


def is_within_gap(result: "Result") -> bool:
    """Whether a gap was asked for, and the result meets it."""
    asked, gap = result.inputs.gap, result.gap
    return asked is not None and gap is not None and gap <= asked


def _why_unproven(result: "Result") -> list[str]:
    if is_within_gap(result):
        return [f"The search stopped within the gap of {100 * (result.inputs.gap or 0):.6g}%."]
    if result.inputs.method != "heuristic":
        return []
    if result.value is None:
        return ["Give the heuristic a time limit, or let the exact method settle it."]
    return ["The heuristic gives no bound, so a better plan may exist."]


def as_block(lines: list[str]) -> str:
    """The first line, with the others indented. No id can break a line or steer the terminal."""
    return "\n  ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)


def setting_lines(inputs: "Inputs") -> list[str]:
    """What the options apply to, whether the user stated it or a default did."""
    capacity = f", capacity {inputs.capacity:.10g}" if inputs.capacity else ""
    lines = [f"fleet        vehicles {inputs.vehicles}{capacity}"]
    if inputs.opens is not None and inputs.closes is not None:
        text = inputs.timescale.text
        until = ", with no closing time" if inputs.open_ended else f" to {text(inputs.closes)}"
        lines.append(f"depot        {inputs.depot}, open from {text(inputs.opens)}{until}")
    by_table = inputs.times_by_arc or inputs.travel_time_files
    if by_table:
        files = inputs.travel_time_files
        source = ", ".join(files[:3]) + (f" and {len(files) - 3} more" if len(files) > 3 else "")
        kind = "by departure" if inputs.times_by_arc else "the same all day"
        lines.append(f"travel times {kind}{f', from {source}' if source else ''}")
    if not by_table or any(speed != 1 for row in inputs.profile.by_class for speed in row):
        lines.append(f"speeds       {_speeds_text(inputs)}")
    if inputs.time_unit:
        lines.append(f"times are in {inputs.time_unit}")
    return lines


def objective_text(objective: Objective, vehicle_cost: float, routes: int) -> str:
    """What a value is made of."""
    return f"{objective} + {routes} x {vehicle_cost:.10g} a vehicle" if vehicle_cost else objective


def sums_text(*sums: float | None) -> str:
    """Travel, waiting, service and total, less the dust that times chosen as floats leave."""
    form = "travel {:.10g} + waiting {:.10g} + service {:.10g} = total {:.10g}"
    return form.format(*(time if time and time > 1e-7 else 0 for time in sums))


def _route_lines(number: int, route: Route, inputs: "Inputs") -> list[str]:
    names = list(map(str, route.customers))
    gap = " " if all(name.isdigit() for name in names) else ", "
    lines = [f"route {number}: {gap.join(names)}"]
    if inputs.clock:
        events = [
            (route.departure, f"leave {inputs.depot}"),
            *((stop.start, f"serve {stop.customer}") for stop in route.timetable),
            (route.return_time, f"back at {inputs.depot}"),
        ]
        times = [inputs.timescale.text(time) for time, _ in events]
        width = max(map(len, times))
        lines += [
            f"  {time:{width}}  {what}" for time, (_, what) in zip(times, events, strict=True)
        ]
    return lines


def _speeds_text(inputs: "Inputs") -> str:
    rows, unit = inputs.profile.by_class, f" {inputs.speed_unit}" if inputs.speed_unit else ""
    slowest, fastest = min(map(min, rows)), max(map(max, rows))
    if slowest == fastest:
        return f"{slowest:g}{unit} all day"
    if len(rows) > 1 or len(rows[0]) > _MOST_SPEEDS_SHOWN or inputs.closes is None:
        classes = f" and {len(rows)} road classes" if len(rows) > 1 else ""
        return f"{slowest:g} to {fastest:g}{unit}, in {len(rows[0])} periods{classes}"
    opens, scale = inputs.opens or 0.0, inputs.timescale
    starts = (opens + float(share) * (inputs.closes - opens) for share in inputs.profile.fractions)
    texts = (scale.text(start) if scale.clock else f"{start:.6g}" for start in starts)
    later = (f"{speed:g} from {text}" for speed, text in zip(rows[0][1:], texts, strict=True))
    return ", ".join([f"{rows[0][0]:g}{unit}", *later])
