"""Compile the kernels, or load them from the cache, before any clock starts."""

import gc
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from tdvrp.model.fleet import Vehicle
from tdvrp.model.instance import Instance, Node
from tdvrp.model.options import Options
from tdvrp.model.profile import Profile
from tdvrp.solver import kernel_cache
from tdvrp.solver.bounding import resource_levels
from tdvrp.solver.bounding.relaxation import FleetRange
from tdvrp.solver.bounding.relaxed_routes import RelaxedRoutes
from tdvrp.solver.budget import Budget
from tdvrp.solver.heuristic.local_search import LocalSearch
from tdvrp.solver.machine import usable_cores
from tdvrp.solver.master import separation
from tdvrp.solver.master.cuts import capacity
from tdvrp.solver.master.duals import Duals
from tdvrp.solver.master.interior import Columns, Point, recentre
from tdvrp.solver.master.lp import for_master
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.master.restricted import Box, Master
from tdvrp.solver.parameters.pricing import Pricing
from tdvrp.solver.pricing.enumerator import Allowance
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.building import fleet_of
from tdvrp.solver.routes.evaluation import earliest_times, priced
from tdvrp.solver.routes.fleet import Fleet
from tdvrp.solver.routes.infeasibility import why_infeasible
from tdvrp.solver.routes.timetables import timetable
from tdvrp.solver.threads import Signal
from tdvrp.solver.travel import functions

_warm: set[bool] = set()  # with the kernels for fleets, and without


def warm_up(
    on_compile: Callable[[], None] | None = None, parallel: bool = True, fleets: bool = False
) -> None:
    """Make every kernel ready. `on_compile` is told first if the cache lacks any.

    With `parallel`, a second process compiles the half that is not pricing into the cache. Those
    for `fleets` take about as long again.
    """
    if fleets not in _warm and not _load(fleets):
        if on_compile:
            on_compile()
        with kernel_cache.compiling_alone(), _collector_paused(), ExitStack() as helper:
            if parallel and usable_cores() > 1:
                _start_helper(helper, fleets)
            _first_half(fleets)
            helper.close()
            _second_half(fleets)
    _warm.update((False, fleets))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """It would take a twelfth of the time, on objects that numba keeps anyway."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _first_half(fleets: bool) -> None:
    _pricing(_example()[1])
    _routes()
    if fleets:
        _pricing(_example(fleets)[1])


def _second_half(fleets: bool) -> None:
    _plans(_example()[1])
    _master()
    if fleets:
        _plans(_example(fleets)[1])


def _load(fleets: bool) -> bool:
    with suppress(kernel_cache.NotCached), kernel_cache.only_loading():
        _first_half(fleets)
        _second_half(fleets)
        return True
    return False


def _start_helper(stack: ExitStack, fleets: bool) -> None:
    """Whatever it fails to compile is compiled here afterwards, so its faults can go unheard."""
    with suppress(OSError):
        command = [sys.executable, "-P", "-m", __name__, *["fleets"] * fleets]
        process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        stack.push(lambda failure, *_: process.kill() if failure else None)


def _example(with_fleet: bool = False) -> tuple[Instance, Fleet]:
    nodes = tuple(Node(k, k % 2, k // 2, min(k, 1), 0, 50, min(k, 1)) for k in range(4))
    vehicles = (Vehicle("van", count=3, capacity=3, max_distance=9),) * with_fleet
    instance = Instance("warm-up", nodes, vehicles=3, capacity=3, fleet=vehicles)
    return instance, fleet_of(instance, Profile([1, 2]), Options(idle="anywhere"))


def _pricing(fleet: Fleet) -> None:
    (vehicle_type,) = fleet
    duals, limits = Duals.on_arcs(np.zeros((vehicle_type.size,) * 2)), vehicle_type.limits
    pricer = Pricer(vehicle_type, Pricing(), Budget())
    _, completions = pricer.passes.fix(duals, limits, 1.0)
    pricer.passes.enumerate(completions, 1.0, False, Allowance(100))
    pricer.heuristic(duals, limits, 0, 1.0)
    pricer.memory.allows(pad([]))


def _plans(fleet: Fleet) -> None:
    LocalSearch(fleet, Budget(), 0).start(Routes.none())


def _routes() -> None:
    (instance, fleet), budget = _example(), Budget()
    (vehicle_type,) = fleet
    why_infeasible(instance, fleet, budget)
    walks = RelaxedRoutes(resource_levels.by_load(vehicle_type), FleetRange(1, 3, 0.0), budget)
    every = np.ones((4, 4), np.bool_)
    costs = walks.cost[walks.use(every)]
    walks.smooth(costs, 1.0)
    walks.least(costs, walks.cost, every)
    earliest_times(vehicle_type, priced(vehicle_type, pad([(1, 2)])).stops)
    timetable(vehicle_type, (1, 2), rough=False)
    Signal().wait(0.0, eager=True)
    functions.times(functions.NONE, np.zeros(0, np.int64), np.zeros(0))


def _master() -> None:
    """On three customers served in pairs at half weight."""
    fleet, budget = _example()[1], Budget()
    pairs = Routes.of(pad([(1, 2), (2, 3), (3, 1)]), np.full(3, 50.0))
    program = for_master(Highs, fleet.size)
    master = Master(program, budget, ((1, 3),), Box(np.zeros(3), 1e4), 100)
    master.add_routes(pairs)
    master.solve()
    master.duals_of(np.zeros_like(master.row_duals)).reduced_costs(pairs)
    recentre(
        Columns.of(np.eye(1), np.ones(1)), np.ones(1), Point(*np.zeros((3, 1))), 1.0, 1.0, budget
    )
    separation.add_subset_rows(master, fleet, budget, "arcs")
    capacity.separate_by_tabu_search(pairs.flows(np.ones(3), 4), np.ones(4), 2.0, 1, 1)
    master.solve()
    master.move_box(0.0, np.zeros(3))  # for the primal simplex
    master.solve()


if __name__ == "__main__":
    gc.disable()
    _second_half(fleets=len(sys.argv) > 1)
