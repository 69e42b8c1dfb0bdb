from dataclasses import dataclass

import pytest

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.api import run
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.search import expansion
from tdvrp.solver.search.tree import Tree
from tdvrp.solver.settings import Settings


@dataclass
class Node:
    name: str
    bound: float


def test_a_node_is_told_the_least_other_bound_and_may_go_back():
    def expand(node, waiting):
        seen.append((node.name, waiting, tree.bound))
        if node.name == "root":
            return [Node("a", 1), Node("b", 2)]
        node.bound += 3
        return [node]

    seen = []
    tree = Tree(Node("root", 0), expand, lambda: 4.5)
    tree.search()
    assert seen == [("root", float("inf"), 0), ("a", 2, 1), ("b", 4, 2), ("a", 5, 4)]


def test_nodes_that_take_turns_reach_the_same_optimum(monkeypatch):
    def expand(self, node, waiting):
        resumed.append(node.paused is not None)
        return plain(self, node, waiting)

    instance, plain, resumed = tdvrp.read("RC101", 40), expansion.Expansion.expand, []
    expected = tdvrp.solve(instance, "narrow", lp="highs").value
    monkeypatch.setattr(expansion.Expansion, "expand", expand)
    monkeypatch.setattr(expansion, "AHEAD", -1.0)
    monkeypatch.setattr(expansion, "FEW_VEHICLES", 99)
    settings = Settings(enumeration=False, local_search=False, ties=False)
    result = run(instance, "narrow", Options(), lp="highs", settings=settings)
    assert (result.status, result.value) == ("optimal", pytest.approx(expected))
    assert any(resumed)
    assert result.statistics.nodes == resumed.count(False)


def test_the_master_starts_with_blurred_costs_though_the_plan_has_exact_ones(monkeypatch):
    def start(self, network, incumbent, *rest):
        plain(self, network, incumbent, *rest)
        routes, plan = self.root.routes, incumbent.plan
        assert routes.costs == pytest.approx(priced(network, routes.stops).costs)
        blurs.append(incumbent.value - routes.costs[-len(plan) :].sum())

    plain, blurs = expansion.Expansion.__init__, []
    monkeypatch.setattr(expansion.Expansion, "__init__", start)
    monkeypatch.setattr("tdvrp.solver.routes.network.MOST_TICKS", -1)
    instance, model = tdvrp.read("R103", 8), {"objective": "duration", "idle": "anywhere"}
    result = tdvrp.solve(instance, tdvrp.Profile([1, 2, 0.7] * 4), lp="highs", **model)
    assert result.status == "optimal"
    assert blurs[0] > 0.5
