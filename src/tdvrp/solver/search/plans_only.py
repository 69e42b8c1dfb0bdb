"""The heuristic method: good plans, and no claim about how good."""

import numpy as np

from tdvrp.model.result import Status
from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.routes.incumbent import Incumbent, Judge
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.method import Outcome, Plan
from tdvrp.solver.search.primal import Primal
from tdvrp.solver.settings import Settings

EFFORT = 3e6  # work for each customer of a large instance, if there is no time limit


class HeuristicMethod:
    def __init__(
        self,
        network: Network,
        backend: Factory,
        settings: Settings,
        budget: Budget,
        judge: Judge | None,
    ) -> None:
        self._network = network
        self._backend = backend
        self._settings = settings
        self._budget = budget
        self._incumbent = Incumbent(network, False, judge, budget)

    def search(self, start: Array) -> None:
        self._budget.check_overdue()
        self._incumbent.consider(start)
        network, budget = self._network, self._budget
        seed, crew = self._settings.seed, Crew(budget, self._settings.threads)
        with crew, Primal(network, self._incumbent, self._backend, budget, seed, crew) as primal:
            primal.first(start)
            if budget.remaining < np.inf:
                primal.use_up_time()
            primal.spend(network.size * min(EFFORT, 30_000 * network.size))

    @property
    def plan(self) -> Plan | None:
        return None if self._incumbent.plan is None else Plan(self._incumbent.plan)

    @property
    def bound(self) -> float:
        return -np.inf

    def outcome(self, stopped: Status | None) -> Outcome:
        # To use up its time is how this method ends, and no failure if it has a plan.
        if stopped == "time_limit" and self.plan is not None:
            return Outcome("unproven")
        return Outcome(stopped or "unproven")
