"""The solver's entry point."""

import math
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real

from tdvrp.model.doubts import warn_of_doubts
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.options import Backend, Idle, Method, Objective, Options, Rounding, require_choice
from tdvrp.model.plan import Route
from tdvrp.model.profile import Profile
from tdvrp.model.result import Inputs, Progress, Result, terms
from tdvrp.solver.budget import Budget
from tdvrp.solver.settings import Settings


def solve(
    instance: Instance,
    profile: Profile | str | None = None,
    *,
    objective: Objective | None = None,
    idle: Idle | None = None,
    rounding: Rounding | None = None,
    vehicle_cost: float | None = None,
    method: Method = "exact",
    lp: Backend = "auto",
    time_limit: float | None = None,
    memory_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find an optimal plan, or the best one within `time_limit` seconds and `memory_limit` MB.

    `profile` is a Profile or the name of one of the paper's; without it the instance's own
    speeds hold, or else speed 1. The model options default to the instance's, which are usually
    `travel`, `never`, `truncate` and 0. `on_progress` is called a few times a second.
    """
    options = instance.options(objective, idle, rounding, vehicle_cost)
    warn_of_doubts(instance, profile, options)
    return run(instance, profile, options, method, lp, time_limit, memory_limit, on_progress)


def run(
    instance: Instance,
    profile: Profile | str | None,
    options: Options,
    method: Method = "exact",
    lp: Backend = "auto",
    time_limit: float | None = None,
    memory_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    start: Sequence[Route] = (),
    settings: Settings | None = None,
    catch_signals: bool = False,
    on_compile: Callable[[], None] | None = None,
) -> Result:
    """`solve` with what only the project's own commands, tests and benchmarks need."""
    require_method(method, options)
    require_choice("lp", lp, Backend)
    speeds = instance.speeds_for(profile)
    instance = instance.with_room_for(speeds)
    instance.require_grid(options)
    time_limit, memory_limit = _limit("time", time_limit), _limit("memory", memory_limit)
    # Imported late, so that reading and checking do not wait for numba to start.
    from tdvrp.solver.master.lp import open_backend
    from tdvrp.solver.run import Run
    from tdvrp.solver.warm_up import warm_up

    with open_backend(lp, instance.customers) as (name, backend):
        warm_up(on_compile)
        inputs = Inputs(
            instance=instance.name,
            customers=instance.customers,
            vehicles=int(instance.vehicles),
            capacity=float(instance.capacity),
            profile=speeds,
            objective=options.objective,
            idle=options.idle,
            rounding=options.rounding,
            method=method,
            lp=name,
            time_limit=time_limit,
            memory_limit=memory_limit,
            vehicle_cost=options.vehicle_cost,
            **terms(instance),
        )
        search = Run(instance, inputs, backend, settings or Settings(), on_progress)
        with _signals_stop(search.budget, catch_signals):
            return search.solve(start)


def require_method(method: Method, options: Options) -> None:
    require_choice("method", method, Method)
    if method == "paper" and options.idle != "never":
        raise InputError("method 'paper' has no choice of idling: leave idle at 'never'")


def _limit(what: str, value: float | None) -> float | None:
    if value is None or value == math.inf:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not value > 0:
        raise InputError(f"the {what} limit must be a positive number, not {value!r}")
    return float(value)


@contextmanager
def _signals_stop(budget: Budget, wanted: bool) -> Iterator[None]:
    """Turn Ctrl-C and SIGTERM into the status `interrupted`."""
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        budget.interrupted = True

    previous = {kind: signal.signal(kind, interrupt) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for kind, handler in previous.items():
            signal.signal(kind, handler)
