"""When to look for better plans, from where, and for how long."""

from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np

from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.crew import Crew
from tdvrp.solver.heuristic.course import AMPLE, Pace, by_clock, by_work
from tdvrp.solver.heuristic.problem import problem_of
from tdvrp.solver.heuristic.scout import Scout
from tdvrp.solver.heuristic.searcher import BURST, MILD, Searcher
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.recombination import REGION, recombine

ROUNDING = 0.12  # the share of all work
SCOUTED = 0.25  # a scout's turn beside all its work before
GROWTH = 0.7  # a turn is this long beside all before it, since long runs do more good
SCOUTING = 0.8  # the share of its thread's spare time that a scout is counted on for
RECOMBINING = 0.08  # the share of this work
WORTH_RECOMBINING = 3e8  # in work: less leaves too few routes to repay an integer program
SEARCHED = 300  # the work after which plans get less, in first runs
SEEN = 30_000
SPARE_SECONDS = 0.1  # before a time limit, for the last plan to be timed and checked


class Primal:
    """Runs the local search first on its own, and later from the best plan or the master's.

    With a crew it is used in a `with` block, which its threads do not outlive.
    """

    def __init__(
        self,
        network: Network,
        incumbent: Incumbent,
        backend: Factory,
        budget: Budget,
        seed: int = 0,
        crew: Crew | None = None,
    ) -> None:
        problem, self._crew = problem_of(network, budget), crew or Crew(budget)
        self._searcher = Searcher(network, problem, budget, seed, incumbent.consider)
        self._scouts = [
            Scout(network, problem, helper, (seed + 1_000_003 * k) % 2**32)
            for k, helper in enumerate(self._crew.background(), 1)
        ]
        self._network = network
        self._incumbent = incumbent
        self._backend = backend
        self._budget = budget
        self._unit = min(1500.0 * network.size**2, 7e7)
        self._spent = self._recombined = self._rounded = 0.0
        self._fractional: tuple[Routes, Array] | None = None  # the master's last solution
        self._regions = 0
        self._trusted = False  # whether the start was so good that melting it would be a loss
        self._unfinished = pad([])  # the best routes while there is no plan

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        # How far a scout has got depends on the clock, so its last plans count only at a limit.
        self._recall(isinstance(error, Stopped) and error.status != "unproven")

    @property
    def leg(self) -> float:
        return self._searcher.search.leg

    @property
    def promise(self) -> float:
        """What is left of a share for plans. Few customers are soon searched through."""
        return min(1.0, 0.25 + 0.75 * SEARCHED * self._unit / max(self._budget.work, 1))

    def first(self, start: Array) -> Routes:
        """Routes to start the master with. Those of `start` need not be a plan."""
        # Small cases are solved sooner than a long run would pay.
        effort = min(1.0, self._network.size / 100) * self._unit
        given = self._incumbent.value
        heat, before = MILD if len(start) else 1.0, self._budget.work
        for scout in self._scouts:
            scout.begin(start, partial(by_work, effort=effort), heat)
        share = 0.5 if self._scouts else 1.0
        self._searcher.run(start, by_work(self._budget, share * effort), heat)
        routes = self._settle(before)
        self._trusted = given - self._incumbent.value < 0.005 * self.leg * self._network.size
        return routes

    def improve(self, share: float) -> None:
        """Search again if that has had less than its share of the work, by enough for a run."""
        budget = self._budget
        for scout in self._scouts:
            self._look_after(scout)
        if self._scouts and share < SCOUTING:
            return
        effort = (share * budget.work - self._spent) / (1 - share)
        if effort >= max(GROWTH * self._spent, self._unit / 2):
            before = budget.work
            self._searcher.turn(self._best(), min(effort, 3 * self._spent))
            self._settle(before)
            self._recombine([self._searcher])

    def round(self, routes: Routes, weights: Array) -> None:
        """Search near a solution of the master. Work is kept back for later and better ones."""
        budget, before = self._budget, self._budget.work
        if self._incumbent.plan is None:
            return
        self._fractional = routes, weights
        effort = (ROUNDING * self.promise * before - self._rounded) / 2
        if not self._scouts and effort > BURST * self._network.size / 2:
            self._searcher.round(routes, weights, effort)
            self._rounded += budget.work - before

    def spend(self, effort: float) -> None:
        """Give a fixed amount of work to plans alone."""
        self._campaign(effort, lambda share: partial(by_work, effort=share * effort))

    def use_up_time(self) -> None:
        """Give all the time that is left to plans. This ends by raising Stopped."""
        budget = self._budget
        self._recall(True)
        seconds = budget.remaining - SPARE_SECONDS
        if seconds > 0:
            end = budget.elapsed + seconds
            self._campaign(
                by_clock(budget, seconds).effort,
                lambda share: partial(
                    by_clock, seconds=max(min(share * seconds, end - budget.elapsed), 1e-3)
                ),
            )
        while True:
            self._run(partial(by_clock, seconds=max(budget.remaining, 0.01)), MILD / 2)
            budget.check()

    def _look_after(self, scout: Scout) -> None:
        """Take the plans that are due from it by now, and give it a new task if one has ended."""
        helper, due = scout.helper, SCOUTING * self._crew.spare_work
        helper.catch_up(due)
        self._take(scout, due)
        if helper.work > due:
            return
        helper.finish()
        self._recombine([scout.searcher])
        helper.work, effort = due, max(SCOUTED * due, self._unit / 2)
        if self._fractional and self._rounded < 2 * self._spent:
            self._rounded += effort / 2
            helper.start(partial(scout.searcher.round, *self._fractional, effort / 2))
        else:
            self._spent += effort
            helper.start(partial(scout.searcher.turn, self._best(), effort))

    def _take(self, scout: Scout, work: float = np.inf) -> None:
        if (stops := scout.take(work)) is not None:
            self._incumbent.consider(stops)

    def _recall(self, wanted: bool) -> None:
        faults = [scout.helper.cancel() for scout in self._scouts]
        if fault := next(filter(None, faults), None):
            raise fault
        for scout in self._scouts if wanted else ():
            self._take(scout)

    def _campaign(self, effort: float, pace: Callable[[float], Callable[[Budget], Pace]]) -> None:
        """One long run or, where that would be more than ample, a few whose routes are mixed."""
        if effort < 2 * AMPLE * self._network.size:
            self._run(pace(1.0), MILD if self._trusted else 1.0)
            return
        for share, heat in ((0.35, 1.0), (0.3, 1.0), (0.27, MILD)):
            self._run(pace(share), heat)
            self._recombine([self._searcher, *(scout.searcher for scout in self._scouts)])

    def _best(self) -> Array:
        plan = self._incumbent.plan
        return self._unfinished if plan is None else plan.stops

    def _run(self, pace: Callable[[Budget], Pace], heat: float) -> None:
        """One run from the best plan in each thread."""
        self._await_scouts()
        stops, before = self._best(), self._budget.work
        for scout in self._scouts:
            scout.begin(stops, pace, heat)
        self._searcher.run(stops, pace(self._budget), heat)
        self._await_scouts()
        self._settle(before)

    def _await_scouts(self) -> None:
        for scout in self._scouts:
            scout.helper.finish()
            self._take(scout)

    def _settle(self, before: float) -> Routes:
        """The routes of this thread's last run, which began after so much work."""
        self._unfinished = self._searcher.search.best()
        routes = priced(self._network, self._unfinished, self._budget)
        self._incumbent.offer(routes)
        self._spent += self._budget.work - before
        return routes[np.isfinite(routes.costs)]

    def _recombine(self, searchers: list[Searcher]) -> None:
        network, budget = self._network, self._budget
        if self._spent < WORTH_RECOMBINING or self._incumbent.plan is None:
            return
        if self._recombined > RECOMBINING * self._spent:
            return
        seen = Routes(pad([]), np.zeros(0))
        for searcher in searchers:
            stops = searcher.search.seen.best(SEEN // len(searchers))
            seen += Routes(stops, np.zeros(len(stops)))
        for _ in range(1 if network.size <= REGION else 2 * network.size // REGION):
            before, self._regions = budget.work, self._regions + 1
            seed = 1 + int(self._regions * 0.618034 % 1 * (network.size - 1))
            recombine(network, self._incumbent, seen.stops, seed, self._backend, budget)
            self._recombined += budget.work - before
            self._spent += budget.work - before
            if self._recombined > RECOMBINING * self._spent:
                return
