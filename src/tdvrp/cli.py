"""The `tdvrp` command."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import click

from tdvrp.experiment.template import lay_out
from tdvrp.io import plans, results, values
from tdvrp.io.files import at, write_atomically
from tdvrp.io.instances import locate, read
from tdvrp.model import checker
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Backend, Idle, Method, Objective, Options, Rounding
from tdvrp.model.profile import Profile, named_profile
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
        help=f"{text}  [default: {names[0]}]",
    )


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    options = (
        click.option("--customers", type=int, metavar="N", help="Keep the first N customers."),
        click.option("--profile", metavar="NAME", help="The paper's wide, narrow or constant."),
        click.option(
            "--speeds", metavar="1,2,1.25", help="Speeds by period; a / starts the next road class."
        ),
        click.option(
            "--breaks", metavar="0.3,0.7", help="Period ends, as fractions of the depot's window."
        ),
        _choice("--objective", Objective, "Driving time, or time from departure to return."),
        _choice("--idle", Idle, "Where a vehicle may wait by choice."),
        _choice("--rounding", Rounding, "Cut distances and times down to tenths, or not."),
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
def solve(source: str, **flags: Any) -> int:
    """Solve INSTANCE: a Solomon, VRPLIB, CSV or Dabia JSON file, or a Solomon name.

    \b
    Examples:
      tdvrp solve R101 --customers 25 --profile wide
      tdvrp solve RC201 --customers 50 --speeds 1,2,1.25 --breaks 0.3,0.7 --plot plan.png
      tdvrp solve stops.csv --capacity 200 --time-limit 5m --sol plan.sol --timetable day.csv
      tdvrp solve C101_25.json --objective duration --idle anywhere --rounding none --json
    """
    instance, profile, options = _model(source, flags)
    _require_writable(locate(source), flags)
    time, memory = flags["time_limit"], flags["memory_limit"]
    limits = (
        None if time is None else values.seconds(time),
        None if memory is None else values.megabytes(memory),
    )
    method, lp = flags["method"], flags["lp"]
    with nullcontext() if flags["quiet"] else progress_display() as show:
        result = run(instance, profile, options, method, lp, *limits, show, catch_signals=True)
    click.echo(results.to_json(result).rstrip() if flags["as_json"] else str(result))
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
@click.argument("plan", type=FILE)
@model_options
def check(source: str, plan: Path, as_json: bool, **flags: Any) -> int:
    """Drive PLAN, a .sol file or a JSON result, on INSTANCE. Exits 1 if it breaks a rule.

    Given no model option, a JSON result is checked under the model that it records.

    \b
    Examples:
      tdvrp check R101 result.json
      tdvrp check R101 plan.sol --customers 25 --profile wide
    """
    instance, profile, options = _model(source, flags)
    routes, recorded = plans.read_plan(plan, instance)
    if recorded and all(value is None for value in flags.values()):
        with at(plan):
            instance, profile, options = _recorded_model(source, recorded)
    verdict = checker.check(instance, routes, profile, **asdict(options))
    if as_json:
        click.echo(json.dumps({"feasible": verdict.feasible, **asdict(verdict)}))
    else:
        click.echo(
            f"{'feasible' if verdict.feasible else 'infeasible'}: value {verdict.value:.10g} "
            f"({options.objective}, idle {options.idle}, rounding {options.rounding})\n"
            f"  travel {verdict.travel:.10g} + waiting {verdict.waiting:.10g} "
            f"+ service {verdict.service:.10g} = total {verdict.total:.10g}"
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


def _model(source: str, flags: dict[str, Any]) -> tuple[Instance, Profile | None, Options]:
    instance = read(
        source, flags["customers"], vehicles=flags["vehicles"], capacity=flags["capacity"]
    )
    options = Options(**{key: flags[key] for key in asdict(Options()) if flags[key]})
    name, speeds, breaks = flags["profile"], flags["speeds"], flags["breaks"]
    if name is not None and speeds is not None:
        raise InputError("give --profile or --speeds, not both")
    if speeds is None:
        if breaks is not None:
            raise InputError("--breaks needs --speeds")
        return instance, None if name is None else named_profile(name), options
    rows = [_numbers(row, "--speeds") for row in speeds.split("/")]
    return (
        instance,
        Profile(rows, None if breaks is None else _numbers(breaks, "--breaks")),
        options,
    )


def _recorded_model(source: str, inputs: dict[str, Any]) -> tuple[Instance, Profile, Options]:
    try:
        fleet = {key: inputs[key] for key in ("vehicles", "capacity")}
        idle: Idle = "customers" if inputs["method"] == "paper" else inputs["idle"]
        options = Options(inputs["objective"], idle, inputs["rounding"])
        return read(source, inputs["customers"], **fleet), Profile(**inputs["profile"]), options
    except (KeyError, TypeError) as error:
        raise InputError(f"its inputs are damaged ({error}); give the model as options") from None


def _numbers(text: str, flag: str) -> list[float]:
    return [values.Numbers().number(token, f"{flag}: the value") for token in text.split(",")]


def _require_writable(instance: Path, flags: dict[str, Any]) -> None:
    """Find out before a long solve, not after it."""
    taken = {instance.resolve(): "the instance"}
    for name in ("output", "sol", "timetable", "plot"):
        if (path := flags[name]) is None:
            continue
        if path.resolve() in taken:
            raise InputError(f"{path}: --{name} would overwrite {taken[path.resolve()]}")
        taken[path.resolve()] = f"the file of --{name}"
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not (path.exists() or (folder.is_dir() and os.access(folder, os.W_OK))):
            raise InputError(f"{path}: cannot be written: {folder} is not a writable folder")
    if flags["plot"] and flags["plot"].suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{flags['plot']}: the name of a plot must end in .png, .svg or .pdf")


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
    except click.Abort:
        code = INTERRUPTED
    sys.exit(code or 0)
