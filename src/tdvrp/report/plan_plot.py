"""One plan's route map, and its vehicles' timelines over the speed periods."""

from itertools import pairwise
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tdvrp.model.instance import Instance
from tdvrp.model.profile import Profile
from tdvrp.model.result import Result
from tdvrp.report.style import INK, PARTS, colour, save, styled

LABELLED_CUSTOMERS = 100


def periods(instance: Instance, profile: Profile) -> list[tuple[float, float, str]]:
    """Each period's start and end, and its speed or its range of speeds over road classes."""
    depot = instance.depot
    shares = [0, *map(float, profile.fractions), 1]
    times = [depot.ready + share * (depot.due - depot.ready) for share in shares]
    speeds = [sorted(set(column)) for column in zip(*profile.by_class, strict=True)]
    labels = [f"{s[0]:.5g}" if len(s) == 1 else f"{s[0]:.2g} to {s[-1]:.2g}" for s in speeds]
    return [(*span, label) for span, label in zip(pairwise(times), labels, strict=True)]


def save_plan_plot(instance: Instance, result: Result, path: Path) -> None:
    with styled():
        figure = Figure(figsize=(13, 5.5))
        if any(node.x is None for node in instance.nodes):
            timeline = figure.subplots()
        else:
            chart, timeline = figure.subplots(1, 2, width_ratios=(2, 3))
            _draw_map(chart, instance, result)
        _draw_timeline(timeline, instance, result)
        objective = result.inputs.objective
        figure.suptitle(f"{instance.name}: {objective} {result.value:.10g} ({result.status})")
        save(figure, path)


def _draw_map(axes: Axes, instance: Instance, result: Result) -> None:
    place = {node.id: (node.x or 0, node.y or 0) for node in instance.nodes}
    depot = place[instance.depot.id]
    for k, route in enumerate(result.routes):
        points = [depot, *(place[customer] for customer in route.customers), depot]
        axes.plot(*zip(*points, strict=True), "o-", color=colour(k), markersize=4, linewidth=1.2)
    if instance.customers <= LABELLED_CUSTOMERS:
        for node in instance.nodes[1:]:
            offset = {"xytext": (3, 3), "textcoords": "offset points"}
            axes.annotate(str(node.id), place[node.id], fontsize=7, **offset)  # type: ignore[arg-type]
    axes.plot(*depot, "s", color=INK, markersize=8)
    axes.set(aspect="equal", adjustable="datalim")


def _draw_timeline(axes: Axes, instance: Instance, result: Result) -> None:
    spans = periods(instance, result.inputs.profile)
    for k, (start, end, speed) in enumerate(spans):
        axes.axvspan(start, end, color="#eef1f4" if k % 2 else "white", zorder=0)
        if len(spans) <= 12:
            axes.text((start + end) / 2, 0.35, f"speed {speed}", ha="center", fontsize=8)
    for number, route in enumerate(result.routes, 1):
        bars = {
            "travel": [(route.departure, route.return_time - route.departure)],
            "waiting": [(stop.arrival, stop.start - stop.arrival) for stop in route.timetable],
            "service": [(stop.start, stop.departure - stop.start) for stop in route.timetable],
        }
        for part, ranges in bars.items():
            axes.broken_barh(ranges, (number - 0.3, 0.6), facecolors=PARTS[part])
    count = len(result.routes)
    axes.set(xlabel="time", ylabel="vehicle", ylim=(count + 0.6, 0.1))
    if count <= 30:
        axes.set_yticks(range(1, count + 1))
        for k, label in enumerate(axes.get_yticklabels()):
            label.set(color=colour(k), weight="bold")
    axes.grid(False)
    handles = [Patch(color=shade, label=part) for part, shade in PARTS.items()]
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3)
