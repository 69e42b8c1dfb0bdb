"""The `tdvrp` command."""

import json
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, get_args

import click

from tdvrp.experiment.template import lay_out
from tdvrp.io import clock, plans, recorded, results, values
from tdvrp.io.files import write_atomically
from tdvrp.io.instances import files_of, locate, read
from tdvrp.io.travel_tables.sources import Source, as_given
from tdvrp.model import checker
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Backend, Idle, Method, Objective, Options, Rounding
from tdvrp.model.profile import Profile, named_profile
from tdvrp.model.result import objective_text, sums_text
from tdvrp.progress import progress_display
from tdvrp.solver.api import run

PLAN_REJECTED, BAD_INPUT, INTERRUPTED = 1, 2, 130
FILE = click.Path(path_type=Path, dir_okay=False)


def _choice(name: str, choices: object, text: str, preset: bool = False) -> Callable[..., Any]:
    names = get_args(choices)
    return click.option(
        name,
        type=click.Choice(names, case_sensitive=False),
        default=names[0] if preset else None,
        help=f"{text}  [default: {names[0]}{'' if preset else ', or as the input implies'}]",
    )


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    options = (
        click.option("--customers", type=int, metavar="N", help="Keep the first N customers."),
        click.option(
            "--travel-times",
            "tables",
            type=Source.of,
            multiple=True,
            metavar="[DEPARTURE=]FILE",
            help="A table (from, to, time, departure), a square matrix or OSRM's table JSON. "
            "Repeat it as 08:00=FILE for one matrix a departure.",
        ),
        click.option("--profile", metavar="NAME", help="The paper's wide, narrow or constant."),
        click.option(
            "--speeds", metavar="1,2,1.25", help="Speeds by period; a / starts the next road class."
        ),
        click.option(
            "--breaks",
            metavar="0.3,0.7",
            help="Period ends: fractions of the depot's window, or clock times.",
        ),
        _choice("--objective", Objective, "Driving time, or time from departure to return."),
        _choice("--idle", Idle, "Where a vehicle may wait by choice."),
        _choice("--rounding", Rounding, "Cut distances and times down to tenths, or not."),
        click.option("--vehicle-cost", type=float, metavar="C", help="Add C for each route."),
        click.option("--vehicles", type=int, metavar="K", help="Replace the file's fleet size."),
        click.option("--capacity", type=float, metavar="Q", help="Replace the file's capacity."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="tdvrp")
def cli() -> None:
    """Exact vehicle routing with time-dependent travel times.

    \b
    Examples:
      tdvrp solve R101 --customers 25 --profile wide
      tdvrp check R101 plan.sol --customers 25 --profile narrow
      tdvrp init my-experiment
    """


@cli.command()
@click.argument("source", metavar="INSTANCE")
@model_options
@_choice("--method", Method, "Ours, or the paper's algorithm, which proves nothing.", preset=True)
@_choice("--lp", Backend, "auto is Gurobi under a full licence, else HiGHS.", preset=True)
@click.option("--time-limit", metavar="SECONDS", help="Such as 300, 10h or 10:00:00.")
@click.option("--memory-limit", metavar="SIZE", help="Such as 4GB.  [default: what is free]")
@click.option("--output", type=FILE, help="Write the result as JSON.")
@click.option("--sol", type=FILE, help="Write the plan as a VRPLIB solution.")
@click.option("--timetable", type=FILE, help="Write the timetable as CSV.")
@click.option("--plot", type=FILE, help="Draw the map and timeline (.png, .svg or .pdf).")
@click.option("--quiet", is_flag=True, help="Show no progress.")
def solve(source: str, tables: Sequence[Source], **flags: Any) -> int:
    """Solve INSTANCE: a Solomon, VRPLIB, CSV, Dabia or MAMUT file, or a Solomon name.

    \b
    Examples:
      tdvrp solve R101 --customers 25 --profile wide
      tdvrp solve RC201 --customers 50 --speeds 1,2,1.25 --breaks 0.3,0.7 --plot plan.png
      tdvrp solve stops.csv --capacity 200 --time-limit 5m --sol plan.sol --timetable day.csv
      tdvrp solve stops.csv --travel-times 08:00=peak.json --travel-times 10:00=calm.json
      tdvrp solve C101_25.json --objective duration --idle anywhere --rounding none --json
    """
    _require_writable(source, tables, flags)
    instance = _read(source, tables, flags)
    profile, options = _profile(instance, flags), _options(instance, flags)
    time, memory = flags["time_limit"], flags["memory_limit"]
    limits = (
        None if time is None else values.seconds(time),
        None if memory is None else values.megabytes(memory),
    )
    method, lp = flags["method"], flags["lp"]
    with nullcontext() if flags["quiet"] else progress_display() as show:
        result = run(instance, profile, options, method, lp, *limits, show, catch_signals=True)
    inputs = replace(result.inputs, travel_time_files=instance.travel_time_files)
    result = replace(result, inputs=inputs)
    summary = f"{result}{_unit_line(instance)}"
    click.echo(results.to_json(result).rstrip() if flags["as_json"] else summary)
    if flags["output"]:
        write_atomically(flags["output"], results.to_json(result))
    if result.routes and flags["sol"]:
        write_atomically(flags["sol"], plans.solution_text(instance, result))
    if result.routes and flags["timetable"]:
        write_atomically(flags["timetable"], plans.timetable_text(instance, result))
    if result.routes and flags["plot"]:
        from tdvrp.report.plan_plot import save_plan_plot

        save_plan_plot(instance, result, flags["plot"])
    if not result.routes and any(flags[name] for name in ("sol", "timetable", "plot")):
        click.echo("There is no plan, so no file of it was written.", err=True)
    return INTERRUPTED if result.status == "interrupted" else 0


@cli.command()
@click.argument("source", metavar="INSTANCE")
@click.argument("path", metavar="PLAN", type=FILE)
@model_options
def check(source: str, path: Path, tables: Sequence[Source], as_json: bool, **flags: Any) -> int:
    """Drive PLAN, a .sol file, a JSON result or a MAMUT plan. Exits 1 if it breaks a rule.

    Given no model option, a JSON result is checked under the model that it records. A route
    without times gets its best times.

    \b
    Examples:
      tdvrp check R101 result.json
      tdvrp check R101 plan.sol --customers 25 --profile wide
    """
    plan = plans.PlanFile(path)
    inputs = recorded.inputs(plan)
    # To name the table of a result that had one says where it is now, and changes no model.
    new_table = tables and not inputs.get("travel_time_files")
    own_model = not new_table and all(value is None for value in flags.values())
    tables = tables or recorded.tables(plan, [Path(), path.parent, locate(source).parent])
    profile: Profile | None
    if inputs and own_model:
        arguments, profile, options = recorded.model(plan)
        instance = _read(source, tables, arguments)
    else:
        instance = recorded.with_objective(plan, _read(source, tables, flags))
        profile, options = _profile(instance, flags), _options(instance, flags)
    verdict = checker.check(instance, plan.routes(instance), profile, **asdict(options))
    if own_model and verdict.feasible:
        recorded.compare(plan, verdict.value)
    if as_json:
        click.echo(json.dumps({"feasible": verdict.feasible, **asdict(verdict)}))
    else:
        aim = objective_text(options.objective, options.vehicle_cost, len(verdict.routes))
        click.echo(
            f"{'feasible' if verdict.feasible else 'infeasible'}: value {verdict.value:.10g} "
            f"({aim}, idle {options.idle}, rounding {options.rounding})\n"
            f"  {sums_text(verdict.travel, verdict.waiting, verdict.service, verdict.total)}"
            f"{_unit_line(instance)}"
        )
        for violation in verdict.violations:
            click.echo(f"  {violation.message}")
    return 0 if verdict.feasible else PLAN_REJECTED


@cli.command()
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path, file_okay=False))
def init(directory: Path) -> None:
    """Lay out the Snakemake workflow and its config in DIR. No file is overwritten.

    \b
    Example:
      tdvrp init my-experiment && cd my-experiment && snakemake --cores 8
    """
    lay_out(directory)
    click.echo(
        f"Edit {directory}/config/config.yaml, then run `snakemake --cores 8` in {directory}."
    )


def _read(source: str, tables: Sequence[Source], flags: dict[str, Any]) -> Instance:
    fleet = {key: flags[key] for key in ("vehicles", "capacity")}
    return read(source, flags["customers"], **fleet, travel_times=as_given(tables))


def _options(instance: Instance, flags: dict[str, Any]) -> Options:
    return instance.options(**{key: flags[key] for key in asdict(Options())})


def _profile(instance: Instance, flags: dict[str, Any]) -> Profile | None:
    name, speeds, breaks = flags["profile"], flags["speeds"], flags["breaks"]
    if name is not None and speeds is not None:
        raise InputError("give --profile or --speeds, not both")
    if speeds is None:
        if breaks is not None:
            raise InputError("--breaks needs --speeds")
        return None if name is None else named_profile(name)
    rows = [_numbers(row, "--speeds") for row in speeds.split("/")]
    if breaks is None:
        return Profile(rows)
    if any(map(clock.is_clock, tokens := breaks.split(","))):
        return Profile(rows, clock.shares_of_the_day(tokens, instance, "--breaks: the time"))
    return Profile(rows, _numbers(breaks, "--breaks"))


def _unit_line(instance: Instance) -> str:
    unit = instance.timescale.unit
    return f"\n  times are in {unit}" if unit else ""


def _numbers(text: str, flag: str) -> list[float]:
    return [values.Numbers().number(token, f"{flag}: the value") for token in text.split(",")]


def _require_writable(source: str, tables: Sequence[Source], flags: dict[str, Any]) -> None:
    """Find out before a long solve, not after it."""
    taken = {_identity(path): "the instance" for path in files_of(source)}
    taken |= {_identity(table.path): "the travel times" for table in tables}
    for name in ("output", "sol", "timetable", "plot"):
        if (path := flags[name]) is None:
            continue
        if (file := _identity(path)) in taken:
            raise InputError(f"{path}: --{name} would overwrite {taken[file]}")
        taken[file] = f"the file of --{name}"
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not (path.exists() or (folder.is_dir() and os.access(folder, os.W_OK))):
            raise InputError(f"{path}: cannot be written: {folder} is not a writable folder")
    if flags["plot"] and flags["plot"].suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{flags['plot']}: the name of a plot must end in .png, .svg or .pdf")


def _identity(path: Path) -> object:
    """The same for every name of a file, also where the file system ignores letter case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = cli.main(arguments, prog_name="tdvrp", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        code = BAD_INPUT
    except (InputError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else error
        click.echo(f"Error: {message}", err=True)
        code = BAD_INPUT
    except click.Abort as abort:
        # click takes any EOFError for Ctrl-D at a prompt. There are no prompts, so it is a fault.
        if isinstance(abort.__cause__, EOFError):
            raise abort.__cause__ from None
        code = INTERRUPTED
    sys.exit(code or 0)
