"""The Gurobi back end."""

from functools import cache
from itertools import pairwise
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp.base import ITERATION_SLICE, Solution, compressed

RESTRICTED_COLUMNS = 2000


@cache
def _environment() -> gp.Env:
    environment = gp.Env(empty=True)
    environment.setParam("OutputFlag", 0)
    environment.setParam("Threads", 1)
    environment.start()
    return environment


@cache
def licence() -> str:
    """`full`, `restricted` (the one that comes with pip), or why Gurobi does not start."""
    try:
        with gp.Model(env=_environment()) as model:
            model.addVars(RESTRICTED_COLUMNS + 1)
            model.optimize()
    except gp.GurobiError as error:
        return "restricted" if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED else str(error)
    return "full"


class Gurobi:
    def __init__(self, budget: Budget) -> None:
        self.max_columns = np.inf if licence() == "full" else float(RESTRICTED_COLUMNS)
        self._budget = budget
        self._model: Any = gp.Model(env=_environment())
        self._model.Params.Presolve = 0
        self._model.Params.OptimalityTol = 1e-7
        self._model.Params.FeasibilityTol = 1e-7
        self._rows: list[Any] = []
        self._columns: list[Any] = []

    def add_rows(self, lower: Array, upper: Array, matrix: Array) -> None:
        for low, high, terms in zip(lower, upper, _terms(matrix, self._columns), strict=True):
            sense = "=" if low == high else ">" if low > -np.inf else "<"
            side = high if sense == "<" else low
            self._rows.append(self._model.addLConstr(gp.LinExpr(*terms), sense, side))
        self._model.update()

    def add_columns(self, costs: Array, matrix: Array) -> None:
        for cost, terms in zip(costs, _terms(matrix, self._rows), strict=True):
            self._columns.append(self._model.addVar(obj=cost, column=gp.Column(*terms)))
        self._model.update()

    def delete_rows(self, rows: Array) -> None:
        self._rows = self._without(self._rows, rows)

    def delete_columns(self, columns: Array) -> None:
        self._columns = self._without(self._columns, columns)

    def set_costs(self, columns: Array, costs: Array) -> None:
        self._model.setAttr("Obj", [self._columns[k] for k in columns], costs.tolist())

    def set_upper(self, columns: Array, upper: float) -> None:
        self._model.setAttr("UB", [self._columns[k] for k in columns], [upper] * len(columns))

    def solve(self, primal: bool) -> Solution:
        model = self._model
        model.Params.Method = 0 if primal else 1
        model.Params.IterationLimit = 5 * ITERATION_SLICE
        iterations = failures = 0
        while True:
            model.optimize()
            iterations += int(model.IterCount)
            if model.Status == GRB.OPTIMAL:
                values = np.array(model.getAttr("X", self._columns))
                duals = np.array(model.getAttr("Pi", self._rows))
                return Solution(model.ObjVal, values, duals, iterations)
            self._check_stop()
            if model.Status != GRB.ITERATION_LIMIT:
                failures += 1
                if failures > 2:
                    raise RuntimeError(f"Gurobi could not solve the master: status {model.Status}")
                model.reset()
                model.Params.Method = 1 - model.Params.Method

    def solve_binary(self, cutoff: float) -> Array | None:
        model = self._model
        model.setAttr("VType", self._columns, [GRB.BINARY] * len(self._columns))
        model.Params.MIPGap, model.Params.MIPGapAbs, model.Params.Cutoff = 0, 1e-6, cutoff
        model.Params.IterationLimit, model.Params.Presolve = GRB.INFINITY, -1
        stops: list[Stopped] = []

        def poll(model: Any, where: int) -> None:
            try:
                self._budget.check()
            except Stopped as stop:
                stops.append(stop)
                model.terminate()

        model.optimize(poll)
        if stops:
            raise stops[0]
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            return None
        if model.Status != GRB.OPTIMAL:
            self._check_stop()
            raise RuntimeError(f"Gurobi could not solve the set partitioning: {model.Status}")
        return np.array(model.getAttr("X", self._columns))

    def _check_stop(self) -> None:
        # Gurobi catches Ctrl-C itself while it runs.
        self._budget.interrupted |= self._model.Status == GRB.INTERRUPTED
        self._budget.check()

    def _without(self, items: list[Any], positions: Array) -> list[Any]:
        gone = set(positions.tolist())
        self._model.remove([items[k] for k in gone])
        self._model.update()
        return [item for k, item in enumerate(items) if k not in gone]


def _terms(matrix: Array, handles: list[Any]) -> list[tuple[list[float], list[Any]]]:
    starts, indices, values = (part.tolist() for part in compressed(matrix))
    return [(values[a:b], [handles[k] for k in indices[a:b]]) for a, b in pairwise(starts)]
