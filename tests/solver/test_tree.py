import copy
import numbers
from dataclasses import dataclass, is_dataclass

import numpy as np
import pytest
from solving import NO_ENUMERATION, UNAIDED, only_type, run

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.methods.exact import node_steps
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.routes.evaluation import priced
from tdvrp.solver.routes.fleet import Fleet
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.search.branch_and_price import BranchAndPrice
from tdvrp.solver.search.tree import Tree


@dataclass
class Node:
    name: str
    bound: float


def test_the_least_bound_goes_first_until_all_are_above_the_cutoff():
    def expand(node):
        seen.append((node.name, tree.others_bound, tree.bound))
        if node.name == "root":
            return [Node("a", 1), Node("b", 2)]
        node.bound += 3
        return [node]

    seen = []
    tree = Tree(lambda: 4.5)
    tree.search([Node("root", 0)], expand)
    assert seen == [("root", float("inf"), 0), ("a", 2, 1), ("b", 4, 2), ("a", 5, 4)]


def test_a_search_goes_on_with_the_node_in_hand_unless_it_is_above_the_cutoff():
    def expand(node):
        seen.append((node.name, tree.bound))
        return []

    for bound, first in ((3, [("in hand", 1)]), (5, [])):
        seen, tree = [], Tree(lambda: 4.5)
        tree.search([Node("b", 2), Node("a", 1), Node("in hand", bound)], expand)
        assert seen == [*first, ("a", 1), ("b", 2)]


def test_nodes_that_take_turns_reach_the_same_optimum(monkeypatch):
    def process(self, node):
        resumed.append(node.rounds.done > 0)
        return plain(self, node)

    instance, plain, resumed = tdvrp.read("RC101", 40), BranchAndPrice.process, []
    expected = tdvrp.solve(instance, "narrow", lp="highs").value
    monkeypatch.setattr(BranchAndPrice, "process", process)
    eager = {"branching.suspend_lead": 0.0, "branching.few_vehicles": 99, "ties": False}
    result = run(instance, "narrow", Options(), UNAIDED | NO_ENUMERATION | eager, lp="highs")
    assert (result.status, result.value) == ("optimal", pytest.approx(expected))
    assert any(resumed)
    assert result.statistics.nodes == resumed.count(False)


def is_plain(value):
    if is_dataclass(value):
        return is_plain(list(vars(value).values()))
    if isinstance(value, tuple | list):
        return all(map(is_plain, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "biuf"
    return value is None or isinstance(value, numbers.Real | str)


@pytest.mark.parametrize("settings", [{}, NO_ENUMERATION], ids=str)
def test_the_open_nodes_are_plain_data_from_which_another_search_goes_on(settings):
    def new_search(plan):
        incumbent = Incumbent(fleet)
        if plan:
            incumbent.offer(plan)
        search = BranchAndPrice(
            fleet, incumbent, Highs, Parameters().overridden(settings), Budget()
        )
        search.steps = node_steps(search, None)
        return search

    instance, profile = tdvrp.read("RC101", 40), tdvrp.Profile([1, 1.5])
    fleet = Fleet.of(only_type(instance, profile, Options()))
    whole = new_search(None)
    whole.run([whole.root()])
    for share in (0.2, 0.5, 0.8):
        first = new_search(None)
        first.budget.work_limit = share * whole.budget.work
        with pytest.raises(Stopped):
            first.run([first.root()])
        assert is_plain(first.open_nodes)
        second = new_search(first.incumbent.plan)
        second.run(copy.deepcopy(first.open_nodes))
        assert second.incumbent.value == whole.incumbent.value


def test_the_master_starts_with_underestimates_though_the_plan_has_exact_costs(monkeypatch):
    def root(self, bound):
        node, plan = plain(self, bound), self.incumbent.plan
        routes = node.routes
        assert routes.costs == pytest.approx(priced(self.fleet.types[0], routes.stops).costs)
        lower_by.append(self.incumbent.value - routes.costs[-len(plan) :].sum())
        return node

    plain, lower_by = BranchAndPrice.root, []
    monkeypatch.setattr(BranchAndPrice, "root", root)
    case = tdvrp.read("R103", 8), tdvrp.Profile([1, 2, 0.7] * 4), Options("duration", "anywhere")
    assert run(*case, {"pricing.exact_ticks": -1}, lp="highs").status == "optimal"
    assert lower_by[0] > 0.5
