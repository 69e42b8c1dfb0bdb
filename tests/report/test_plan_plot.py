from dataclasses import replace

from tdvrp import Instance, Node, check, read, solve
from tdvrp.report.plan_plot import save_plan_plot


def test_a_thousand_stops_make_a_small_file_without_labels(tmp_path):
    nodes = [Node(f"stop{k}", k % 40, k // 40, 0, 0, 500, 5 * bool(k)) for k in range(1001)]
    instance = Instance("grid", nodes, 100, 0)
    plan = check(instance, [[node.id for node in nodes[k : k + 10]] for k in range(1, 1001, 10)])
    result = replace(solve(read("R101", 2)), routes=plan.routes, value=100, lower_bound=97.5)
    save_plan_plot(instance, result, tmp_path / "plan.svg")
    text = (tmp_path / "plan.svg").read_text()
    assert len(text) < 300_000
    assert text.count("stroke-opacity: 0.25") == 100  # each route's legs at the depot
    assert "stop1" not in text
    assert "gap 2.50%" in text
