"""Fleets of two types, each with its own depot, shift, capacity and rates, against brute force."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from brute_force import random_case, traffic_case
from mixed_fleets import best_plan, with_rates
from solving import SETTINGS, in_turn, only_type, sample

from tdvrp.model.options import Options
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.methods.exact import ExactMethod
from tdvrp.solver.methods.method import Task
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.fleet import Fleet
from tdvrp.solver.search.steps.splitting import Branch

RATES = [(1, 0), (0, 1), (1, 1), (2, 0.5), (0.25, 1), (0, 0)]


def two_types(seed, customers, options):
    """The fleet, and each type's routes. The second has another depot and a later shift."""
    first, profile = (traffic_case if seed % 3 == 0 else random_case)(seed, customers)
    rng, depot = random.Random(seed), first.depot
    moved = replace(depot, x=rng.randint(0, 9), ready=depot.ready + 4, due=depot.due + 20)
    second = replace(first, nodes=(moved, *first.nodes[1:]), capacity=rng.choice([9, 14, 30]))
    built = []
    for instance in (first, second):
        instance = replace(instance, vehicles=rng.randint(1, 3))
        costs = rng.choice(RATES), np.random.default_rng(seed), rng.choice([0, 3, 20])
        vehicle_type = only_type(instance, profile, options)
        built.append(with_rates(vehicle_type, instance, profile, options, *costs))
    types, routes = zip(*built, strict=True)
    return Fleet.of(*types), routes


@pytest.mark.parametrize(("idle", "first"), [("never", 0), ("customers", 200), ("anywhere", 400)])
def test_two_types_against_brute_force(idle, first, monkeypatch):
    def branch(step, state):
        children = plain(step, state)
        seen.update(child.decisions[-1].kind for child in children or ())
        return children

    seen, plain = Counter(), Branch.run
    monkeypatch.setattr(Branch, "run", branch)
    customers, count = (7, 12) if idle == "never" else (5, 8)
    for k, rounding in product(sample(range(count)), ["truncate", "none"]):
        seed, options = first + 100 * (rounding == "none") + k, Options("travel", idle, rounding)
        fleet, routes = two_types(seed, customers, options)
        expected = best_plan(customers, [each.count for each in fleet], routes)
        for name, settings in in_turn(SETTINGS, seed):
            settings = settings | {"branching.candidates": 1 + 11 * (seed % 2)}
            method = ExactMethod(
                Task(fleet, Highs, Parameters().overridden(settings), Budget()), None
            )
            method.search(Routes.none())
            status, where = method.outcome(None).status, f"seed {seed}, {name}"
            assert status == ("optimal" if expected < np.inf else "infeasible"), where
            if method.plan:
                plan = method.plan.routes
                cost = sum(
                    routes[k][path][0] for k, path in zip(plan.types, plan.paths(), strict=True)
                )
                assert cost == pytest.approx(expected, abs=1e-4), where
                assert method.bound == pytest.approx(10 * expected, abs=1e-3), where
                seen["mixed"] += len(set(plan.types)) == 2
    assert seen["mixed"] >= 4
    assert idle != "never" or seen.keys() >= {"count", "type", "arc"}, seen
