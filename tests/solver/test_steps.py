"""The steps at a node: none loses a wanted plan, and a bound comes before the first cuts."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from brute_force import all_routes, random_case, traffic_case
from solving import SETTINGS, run

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.methods.exact import node_steps
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.building import fleet_of
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.search.branch_and_price import BranchAndPrice
from tdvrp.solver.search.steps.cutting import SeparateCuts
from tdvrp.solver.search.steps.fixing import FixArcs


def all_plans(routes, left, vehicles):
    if not left:
        yield ()
    for path in routes if left and vehicles else ():
        if min(left) in path and left.issuperset(path):
            yield from ((path, *rest) for rest in all_plans(routes, left - set(path), vehicles - 1))


def held(node, plans):
    """An enumerated route stands for the costlier ones over the same customers."""
    (fewest, most), cheapest = node.counts[0], {}
    plans = [plan for plan in plans if fewest <= len(plan) <= most]
    if node.enumerated is None:
        return {id(plan) for plan in plans if plan.within(node.arcs).all()}
    for path, cost in zip(node.enumerated.paths(), node.enumerated.costs, strict=True):
        cheapest[frozenset(path)] = min(cost, cheapest.get(frozenset(path), np.inf))
    least = ([cheapest.get(frozenset(path), np.inf) for path in plan.paths()] for plan in plans)
    return {id(p) for p, costs in zip(plans, least, strict=True) if (costs <= p.costs + 1e-6).all()}


def watch(step, plans, pruned):
    def watched(state):
        node, before = state.node, replace(state.node)
        step.incumbent.offered = np.inf
        successors = plain(state)
        after = [node] if successors is None else successors
        if after and after[0] is node and all(map(np.array_equal, sizes(before), sizes(node))):
            return successors
        cutoff = min(step.incumbent.cutoff, step.incumbent.offered - 0.5)
        wanted = [plan for plan in plans if plan.costs.sum() <= cutoff]
        kept = set().union(*(held(each, wanted) for each in after))
        assert held(before, wanted) <= kept, type(step).__name__
        pruned[type(step).__name__] += 1
        pruned["wanted plans"] += len(wanted)
        return successors

    plain, step.run = step.run, watched


def sizes(node):
    return node.arcs, node.counts, node.enumerated is None or node.enumerated.costs


class Stubborn(Incumbent):
    """It keeps its first plan, so a step must keep all that are better, or offer one as good."""

    offered = np.inf

    def offer(self, plan):
        if self._may_do(plan):
            self.offered = min(self.offered, plan.costs.sum())
        if self.plan is None:
            super().offer(plan)


@pytest.mark.parametrize("options", [Options(), Options("duration", "anywhere")], ids=str)
def test_no_step_loses_a_wanted_plan(options):
    pruned = Counter()
    for seed in range(24):
        instance, profile = (traffic_case if seed % 3 == 0 else random_case)(seed, 5)
        routes = all_routes(instance, profile, options)
        plans = [
            Routes.of(pad(plan), np.array([10 * routes[path][0] for path in plan]))
            for plan in all_plans(routes, set(range(1, 6)), instance.vehicles)
        ]
        if not (plans := sorted(plans, key=lambda plan: plan.costs.sum())[:12]):
            continue
        fleet = fleet_of(instance, profile, options)
        settings = SETTINGS[("cuts", "branching", "enumerated")[seed // 3 % 3]]
        incumbent = Stubborn(fleet)
        incumbent.offer(plans[-1])
        search = BranchAndPrice(
            fleet, incumbent, Highs, Parameters().overridden(settings), Budget()
        )
        search.steps = node_steps(search, None)
        for step in search.steps:
            watch(step, plans, pruned)
        # Only a better plan could end the search, so it is cut short.
        search.budget.goal = lambda search=search: search.budget.statistics.nodes > 6
        with suppress(Stopped):
            search.run([search.root()])
    assert pruned.keys() >= {"Prune", "FixArcs", "EnumerateRoutes", "FixRoutes", "Branch"}, pruned
    assert pruned["wanted plans"] > 100, pruned


@pytest.mark.parametrize(("small", "lags"), [(10, False), (100, True)])
def test_a_large_instance_proves_its_bound_before_the_first_cuts(small, lags, monkeypatch):
    def separate(self, state):
        objective = state.master.objective
        gaps.append((objective - state.node.bound, self.search.cutoff(state.node) - objective))
        plain(self, state)

    gaps, plain = [], SeparateCuts.run
    monkeypatch.setattr(SeparateCuts, "run", separate)
    # No exact pass is made for being easy or in its turn, or for the sake of fixing.
    settings = {"simplex.easy_pass": 0, "stages.exact_turn": np.inf, "heuristics.small": small}
    monkeypatch.setattr(FixArcs, "wants_bound", lambda *_: False)
    result = run(tdvrp.read("RC101", 100), None, Options(), settings, lp="highs")
    assert (result.status, result.value) == ("optimal", 1619.8)
    unproven, gap = gaps[0]
    assert (unproven > gap) == lags
