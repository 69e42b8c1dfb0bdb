"""True certificates are accepted, and no false claim is, whatever else the file holds."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest
from brute_force import all_routes, optimum, random_case, traffic_case
from samples import CSV, FIVE
from solving import NO_CUTS, NO_ENUMERATION, UNAIDED, run, sample

from tdvrp import InputError, check, read, solve, verify
from tdvrp.model.options import Options
from tdvrp.solver.certificate import write_certificate
from tdvrp.solver.costs.model import CostModel, Margin
from tdvrp.solver.methods.certified import Proof
from tdvrp.verify.leaves import Costs, check_leaf
from tdvrp.verify.reading import Invalid
from tdvrp.verify.ticks import in_ticks

BRANCHING = NO_CUTS | {"pricing.ng_size": 2}


def certified(path, instance, profile, options=None, settings=None):
    run(instance, profile, options or Options(), lp="highs", settings=settings, certificate=path)
    return json.loads(path.read_text())


def judged(path, instance, data):
    path.write_text(json.dumps(data))
    return verify(instance, path)


def case(seed, customers):
    if seed % 5 == 0:
        return traffic_case(seed // 5, customers)
    return random_case(seed, customers, classes=seed % 3 == 0)


@pytest.mark.parametrize("objective", ["travel", "duration"])
def test_against_brute_force(tmp_path, objective):
    path, seen = tmp_path / "proof.json", set()
    for seed in [*sample(range(30)), *sample(range(30, 60))]:
        # Cycles of no length are ended by memory, or else by counting stops.
        settings = {"pricing.largest_address": 12 * (seed < 30)} | (BRANCHING if seed % 2 else {})
        instance, profile = case(seed, 7)
        options = Options(objective, vehicle_cost=2.5 * (seed % 4 == 1))
        expected = optimum(instance, profile, options)
        data = certified(path, instance, profile, options, settings)
        found = verify(instance, path)
        assert found.valid, (seed, found.statement)
        assert found.value == found.lower_bound == pytest.approx(expected and expected[0]), seed
        seen |= {key for entry in data["tree"] for key, value in entry.items() if value}
        seen.add(expected is None)
        if expected:
            planless = data | {"routes": [], "value": None}
            assert judged(path, instance, planless).valid, seed
            for claim in (expected[0] + 0.1, None):
                assert not judged(path, instance, planless | {"lower_bound": claim}).valid, seed
    assert seen >= {True, "arc", "vehicles", "subset_rows", "capacity_cuts", "loads", "stops"}


@pytest.mark.parametrize("objective", ["travel", "duration"])
def test_the_labelling_finds_the_least_reduced_cost(objective):
    """Under random duals and cuts, with full memory, so that its routes are the true ones."""
    for seed in range(40):
        instance, profile = case(seed, 6)
        routes, rng = all_routes(instance, profile, Options(objective)), random.Random(seed)
        if not routes:
            continue
        size = int(10 * np.mean([cost / len(path) for path, (cost, _) in routes.items()])) + 1
        duals = [rng.randint(0, 2 * size) for _ in range(6)]
        cuts = [
            {"customers": rng.sample(range(1, 7), 3), "pairs": 1, "dual": rng.randint(0, size)}
            for _ in range(3)
        ]
        least = min(
            round(10 * cost)
            - sum(duals[k - 1] for k in path)
            + sum(len(set(path) & set(cut["customers"])) // 2 * cut["dual"] for cut in cuts)
            for path, (cost, _) in routes.items()
        )
        leaf = {"duals": duals, "capacity_cuts": [], "loads": True, "stops": False}
        leaf["subset_rows"] = [cut | {"arcs": list(range(49))} for cut in cuts]
        leaf["memory"] = [list(range(1, 7))] * 6
        ticks = in_ticks(instance, profile)
        given = ticks, Costs(objective == "duration", 0, 1), leaf, ticks.last >= 0, (1, 1)
        bound = sum(duals) - sum(cut["dual"] for cut in cuts) + least
        check_leaf(*given, bound)
        with pytest.raises(Invalid):
            check_leaf(*given, bound + 1)


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    """One by the usual search, and one with a tree."""
    path, instance = tmp_path_factory.mktemp("proof") / "proof.json", read("RC105", 40)
    with_cuts = certified(path, instance, "wide")
    with_tree = certified(path, small := read("RC101", 25), None, settings=BRANCHING)
    assert len(with_tree["tree"]) > 1
    return path, (instance, json.dumps(with_cuts)), (small, json.dumps(with_tree))


def first_leaf(data, key):
    return next(entry for entry in data["tree"] if entry.get(key))


def raise_a_dual(data):
    first_leaf(data, "duals")["duals"][3] += 500 * data["scale"]


def add_cut(data, kind, **cut):
    first_leaf(data, "duals")[kind].append({"customers": [1, 2, 3], "dual": 1} | cut)


def split_a_route(data):
    data["routes"].append([data["routes"][0].pop()])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (raise_a_dual, "reduced cost is too low"),
        (lambda data: add_cut(data, "subset_rows", pairs=0, arcs=[]), "cut is not valid"),
        (lambda data: add_cut(data, "capacity_cuts", vehicles=2), "cut is not valid"),
        (lambda data: add_cut(data, "subset_rows", pairs=1, arcs=[], dual=-1), "dual must be"),
        (split_a_route, "its plan costs"),
        (lambda data: data["routes"][0].reverse(), "infeasible"),
        (lambda data: data["model"].update(vehicles=7), "another instance"),
        (lambda data: data["model"].update(idle="anywhere"), "only for idle"),
        (lambda data: data["model"]["profile"].update(speeds=[1, 2, 0]), "must be positive"),
        (lambda data: data.update(lower_bound=1e9), "above the cost"),
        (lambda data: data.update(scale=2**70), "scale must be"),
        (lambda data: data.update(format_version=2), "format version"),
        (lambda data: data["tree"].append({}), "past its end"),
    ],
)
def test_a_changed_certificate_is_rejected(proof, change, cause):
    path, (instance, text), _ = proof
    data = json.loads(text)
    change(data)
    found = judged(path, instance, data)
    assert (found.valid, found.lower_bound, found.value) == (False, None, None)
    assert cause in found.statement


def test_a_dearer_plan_is_not_optimal(proof):
    path, (instance, text), _ = proof
    data = json.loads(text)
    split_a_route(data)
    best, data["value"] = data["value"], check(instance, data["routes"], "wide").value
    assert judged(path, instance, data).lower_bound == best < data["value"]
    assert not judged(path, instance, data | {"lower_bound": data["value"]}).valid


def test_a_dropped_leaf_is_missed(proof):
    path, _, (instance, text) = proof
    data = json.loads(text)
    assert judged(path, instance, data).valid
    assert (
        "a leaf is missing" in judged(path, instance, data | {"tree": data["tree"][:-1]}).statement
    )
    assert not judged(path, instance, data | {"tree": data["tree"][-1:]}).valid


def test_a_proof_for_another_instance(proof):
    path, _, (instance, text) = proof
    path.write_text(text)
    opened = [replace(node, ready=0, due=instance.depot.due) for node in instance.nodes]
    others = read("R101", 25), read("RC101", 26), replace(instance, capacity=400)
    for other in (*others, replace(instance, nodes=opened)):
        assert not verify(other, path).valid


def test_a_proof_by_the_papers_dominance_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(CostModel, "margin", Margin())
    unaided = UNAIDED | NO_ENUMERATION | {"pricing.heuristic_pricing": False, "ties": False}
    data = certified(tmp_path / "false.json", FIVE, "wide", settings=unaided)
    assert data["value"] == data["lower_bound"] > 64.8
    assert "reduced cost is too low" in verify(FIVE, tmp_path / "false.json").statement


def test_no_damage_crashes_the_verifier(proof):
    path, _, (instance, text) = proof
    rng, junk = random.Random(0), [None, True, -1, 1.5, 10**30, "x", [], [[]], {}, float("nan")]
    for _ in range(150):
        parent = data = json.loads(text)
        while True:
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if not (isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.8):
                break
            parent = parent[key]
        parent[key] = rng.choice(junk)
        found = judged(path, instance, data)
        assert not found.valid or found.lower_bound <= json.loads(text)["value"], (key, parent)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "JSON"), ("[" * 10**5, "JSON"), ("{}", "not a certificate"), (" " * 2**25, "larger")],
    ids=["empty", "nested", "other", "huge"],
)
def test_a_file_that_is_no_certificate(cli, write, content, cause):
    code, out, _ = cli("verify", "R101", write(content), "--json")
    assert (code, json.loads(out)["valid"]) == (1, False)
    assert cause in out


def test_the_commands(cli, write, tmp_path):
    path, stops = tmp_path / "proof.json", write(CSV.replace("capacity,25\n", ""), "five.csv")
    assert (
        cli("solve", "R101", "--customers", 25, "--profile", "wide", "--certificate", path)[0] == 0
    )
    code, out, _ = cli("verify", "R101", path, "--json")
    found = json.loads(out)
    assert (code, found["valid"], found["lower_bound"], found["value"]) == (0, True, 452.7, 452.7)
    assert cli("verify", "R102", path)[0] == 1
    assert cli("solve", stops, "--vehicles", 1, "--capacity", 20, "--certificate", path)[0] == 0
    code, out, _ = cli("verify", stops, path)
    assert code == 0
    assert "there is no plan" in out
    assert "vehicles 1 (the instance has 8)" in out


def test_at_a_limit_the_bound_so_far_is_proven(tmp_path):
    instance, path = read("RC101", 100), tmp_path / "proof.json"
    for limit in (0.01, 2):
        result = solve(instance, time_limit=limit, certificate=path)
        found = verify(instance, path)
        assert (found.valid, found.value) == (True, result.value)
        assert found.lower_bound <= 1619.8


def test_a_certificate_for_less_than_the_printed_bound_draws_a_warning(tmp_path, caplog):
    instance = read("R101", 5)
    stopped = replace(solve(instance), status="time_limit", lower_bound=100.0)
    write_certificate(tmp_path / "enough.json", instance, (), stopped, Proof(1000, 1, [{}]))
    assert not caplog.text
    write_certificate(tmp_path / "less.json", instance, (), stopped, Proof(0, 1, [{}]))
    assert "less.json proves only the bound 0" in caplog.text


def test_other_models_are_refused_before_the_solve(tmp_path):
    with pytest.raises(InputError, match="needs method 'exact', idle 'never'"):
        solve(FIVE, idle="anywhere", certificate=tmp_path / "proof.json")
