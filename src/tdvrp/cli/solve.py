"""`tdvrp solve`."""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from tdvrp.cli.flags import (
    FILE,
    REPLACEABLE,
    choice,
    model_options,
    options_of,
    read_instance,
    server_options,
    with_profile,
)
from tdvrp.cli.outputs import input_files, require_writable
from tdvrp.io import results
from tdvrp.io.cells import clock, values
from tdvrp.io.files import file_identity, write_atomically
from tdvrp.io.instances.travel_tables.sources import Source
from tdvrp.io.plans import geojson, timetables, writing
from tdvrp.io.plans.starts import drive_start
from tdvrp.model.doubts import warn_of_doubts
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Backend, Method
from tdvrp.model.result import Result
from tdvrp.progress import progress_display, say_compiling, say_endless
from tdvrp.solver.api import run
from tdvrp.solver.request import Host, Request

log = logging.getLogger(__name__)

Roads = Callable[[geojson.Line], geojson.Line]

INTERRUPTED = 130
_PLAN_FILES = ("sol", "timetable", "geojson", "plot", "html")


@click.command()
@click.argument("source", metavar="INSTANCE")
@model_options
@choice("--method", Method, "With a proof, plans only, or as in the paper.", preset=True)
@choice("--lp", Backend, "auto is Gurobi under a full licence, else HiGHS.", preset=True)
@click.option("--time-limit", metavar="SECONDS", help="Such as 300, 10h or 10:00:00.")
@click.option("--memory-limit", metavar="SIZE", help="Such as 4GB.  [default: what is free]")
@click.option("--gap", metavar="1%", help="Stop once the plan is this close to the lower bound.")
@click.option("--start", type=FILE, metavar="PLAN", help="Begin from a .sol or JSON plan.")
@click.option("--now", metavar="11:30", help="Keep what that plan has driven by this time.")
@click.option(
    "--change-cost",
    type=float,
    default=0.0,
    metavar="C",
    help="Add C for each of its stops that changes vehicle.",
)
@click.option("--seed", type=int, default=0, metavar="N", help="Vary the search.")
@click.option("--threads", type=int, default=1, metavar="N", help="Use up to so many cores.")
@click.option(
    "--checkpoint", type=FILE, help="Save the search here, and go on from it if it exists."
)
@click.option("--certificate", type=FILE, help="Write a proof for `tdvrp verify`.")
@click.option("--output", type=FILE, help="Write the result as JSON.")
@click.option("--sol", type=FILE, help="Write the plan as a VRPLIB solution.")
@click.option("--timetable", type=FILE, help="Write the timetable as CSV or .xlsx.")
@click.option("--html", type=FILE, help="Write a page with each driver's timetable.")
@click.option("--geojson", type=FILE, help="Write the routes and stops as GeoJSON.")
@server_options
@click.option("--plot", type=FILE, help="Draw the map and timeline (.png, .svg or .pdf).")
@click.option("--quiet", is_flag=True, help="Show no progress.")
def solve(source: str, tables: Sequence[Source], **flags: Any) -> int:
    """Solve INSTANCE: a CSV or .xlsx file of stops, a benchmark's file, or a Solomon name.

    \b
    Examples:
      tdvrp solve R101 --customers 25 --profile wide
      tdvrp solve RC201 --customers 50 --speeds 1,2,1.25 --breaks 0.3,0.7 --plot plan.png
      tdvrp solve stops.csv --capacity 200 --time-limit 5m --sol plan.sol --timetable day.csv
      tdvrp solve R208 --profile wide --time-limit 1h --checkpoint r208.checkpoint
      tdvrp solve stops.csv --gap 1% --start yesterday.sol --sol today.sol
      tdvrp solve stops.csv --start morning.json --now 11:30 --change-cost 10 --html drivers.html
      tdvrp solve stops.csv --travel-times 08:00=peak.json --travel-times 10:00=calm.json
      tdvrp solve stops.csv --fleet fleet.csv --emissions truck.csv --objective emissions
      tdvrp solve C101_25.json --objective duration --idle anywhere --rounding none --json
    """
    _require_writable(source, tables, flags)
    instance, profile = with_profile(read_instance(source, tables, flags), flags)
    options = options_of(instance, flags)
    if flags["geojson"]:
        geojson.require_degrees(instance)
    roads = _roads(flags)
    time, memory = flags["time_limit"], flags["memory_limit"]
    request = Request(
        method=flags["method"],
        lp=flags["lp"],
        time_limit=None if time is None else values.seconds(time),
        memory_limit=None if memory is None else values.megabytes(memory),
        gap=None if flags["gap"] is None else values.gap(flags["gap"]),
        seed=flags["seed"],
        threads=flags["threads"],
        certificate=flags["certificate"],
        checkpoint=flags["checkpoint"],
        replaced=[key for key in REPLACEABLE if flags[key] is not None],
        now=None if flags["now"] is None else clock.time_now(flags["now"], instance),
        change_cost=flags["change_cost"],
    )
    warn_of_doubts(instance, profile, options)
    if flags["start"]:
        given = drive_start(flags["start"], instance, profile, options, request.plans_again)
        request = replace(request, given=given)
    notice = partial(say_endless, instance.customers, request.method, request.gap)
    with nullcontext() if flags["quiet"] else progress_display() as show:
        host = Host(
            on_progress=show,
            on_compile=None if flags["quiet"] else say_compiling,
            on_begin=None if flags["quiet"] or request.time_limit else notice,
            catch_signals=True,
        )
        result = run(instance, profile, options, request, host)
    click.echo(results.to_json(result).rstrip() if flags["as_json"] else str(result))
    # A result without a plan must not take the place of the plan that it started from.
    if flags["output"] and result.value is None and _is_start(flags["output"], flags):
        click.echo(f"There is no plan, so {flags['output']} was left as it is.", err=True)
    elif flags["output"]:
        write_atomically(flags["output"], results.to_json(result))
    if result.value is not None:
        _write_plan(instance, result, flags, roads)
    elif any(flags[name] for name in _PLAN_FILES):
        click.echo("There is no plan, so no file of it was written.", err=True)
    return INTERRUPTED if result.status == "interrupted" else 0


def _write_plan(instance: Instance, result: Result, flags: dict[str, Any], roads: Roads) -> None:
    """Pages and plots are imported late, since their libraries take long to load."""
    if flags["sol"]:
        write_atomically(flags["sol"], writing.solution_text(instance, result))
    if path := flags["timetable"]:
        is_book = path.suffix.lower() == ".xlsx"
        content = timetables.timetable_workbook if is_book else timetables.timetable_text
        write_atomically(path, content(instance, result))
    if flags["html"]:
        from tdvrp.report import drivers

        write_atomically(flags["html"], drivers.render(instance, result))
    if flags["plot"]:
        from tdvrp.report.plan_plot import save_plan_plot

        save_plan_plot(instance, result, flags["plot"])
    if flags["geojson"]:
        try:
            text = geojson.plan_text(instance, result, roads)
        except InputError as error:
            log.warning("%s. So %s has straight lines", error, flags["geojson"])
            text = geojson.plan_text(instance, result)
        write_atomically(flags["geojson"], text)


def _roads(flags: dict[str, Any]) -> Roads:
    """The way through some places: along the roads if there is a server, and else straight."""
    if not any(flags[key] for key in ("osrm", "valhalla", "costing")):
        return list
    if not flags["geojson"]:
        raise InputError(
            "here a server only draws the roads of --geojson; for its times, run `tdvrp matrix`"
        )
    from tdvrp.io.services import servers

    service = servers.chosen(flags["osrm"], flags["valhalla"], flags["costing"])
    return partial(servers.roads_through, service) if service else list


def _require_writable(source: str, tables: Sequence[Source], flags: dict[str, Any]) -> None:
    names = "output", "certificate", "checkpoint", *_PLAN_FILES
    outputs = {f"--{name}": flags[name] for name in names}
    require_writable(outputs, input_files(source, tables, flags))
    for name, path in outputs.items():
        if path and name not in ("--output", "--sol") and _is_start(path, flags):
            raise InputError(f"{path}: {name} would overwrite the plan of --start")
    if flags["plot"] and flags["plot"].suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{flags['plot']}: the name of a plot must end in .png, .svg or .pdf")


def _is_start(path: Path, flags: dict[str, Any]) -> bool:
    return flags["start"] is not None and file_identity(path) == file_identity(flags["start"])
