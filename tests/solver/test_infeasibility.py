"""Where there is no plan, the result says why, and what it says is true."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from brute_force import all_routes, best_partition, random_case, traffic_case
from samples import FIVE
from solving import sample

from tdvrp import Instance, Node, read, solve
from tdvrp.model.options import Options

HEADER = "capacity,10\nid,x,y,demand,ready,due,service\n"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"demand": 26}, "over the capacity"),
        ({"ready": 0, "due": 5}, "no vehicle can arrive before 17.4"),
        ({"ready": 195}, "too late to return"),
    ],
)
def test_a_customer_who_cannot_be_served_is_named(change, cause):
    result = solve(replace(FIVE, nodes=(*FIVE.nodes[:5], replace(FIVE.nodes[5], **change))))
    assert (result.status, result.value, result.lower_bound) == ("infeasible", None, None)
    assert result.reason.startswith("customer 5 cannot be served")
    assert cause in result.reason


def test_every_such_customer_is_named(write):
    rows = "0,0,0,0,0,100,0\n1,30,40,1,0,20,0\n2,0,10,11,0,100,0\n3,0,40,1,70,90,5\n4,0,5,1,0,100,0"
    lines = solve(read(write(HEADER + rows))).reason.splitlines()
    assert [line.split()[1] for line in lines] == ["1", "2", "3"]
    for line, cause in zip(lines, ("before 50", "demand of 11", "starts at 70"), strict=True):
        assert cause in line


def test_times_are_the_users_own(write):
    rows = "depot,0,0,0,08:00,17:00,0\nbakery,90,0,1,08:00,09:00,5"
    reason = solve(read(write(HEADER + rows))).reason
    assert "bakery" in reason
    assert "before 09:30, and its time window closes at 09:00" in reason


def test_missing_roads():
    nodes = tuple(Node(k, None, None, 0, 0, 100, 0) for k in range(4))
    distances = np.ones((4, 4))
    distances[:, 1] = distances[2] = np.inf
    first, second = solve(Instance("roads", nodes, 3, 0, distances)).reason.splitlines()
    assert "customer 1 cannot be served: no road leads to it" in first
    assert "customer 2 cannot be served: no road leads from it" in second
    distances = np.ones((4, 4))
    distances[[0, 0, 2, 3], [2, 3, 3, 2]] = np.inf
    assert "any fleet" in solve(Instance("fork", nodes, 3, 0, distances)).reason


@pytest.mark.parametrize(
    ("demand", "due", "vehicles", "reason"),
    [
        (1, 15, 1, "customers 1 and 2 cannot share a vehicle"),
        (6, 500, 1, "the demand of 18 is over the fleet's capacity of 1 x 10 by 8"),
        (6, 500, 2, "no two of customers 1, 2 and 3 can share a vehicle"),
        (1, 30, 1, "a fleet of 2 would do"),
    ],
)
def test_a_fleet_too_small(write, demand, due, vehicles, reason):
    last = 30 if due == 30 else 500
    rows = f"0,0,0,0,0,500,0\n1,10,0,{demand},0,{due},0\n2,-10,0,{demand},0,{due},0\n"
    result = solve(read(write(f"{HEADER}{rows}3,0,10,{demand},0,{last},0"), vehicles=vehicles))
    assert result.status == "infeasible"
    assert reason in result.reason


def test_every_reason_is_true():
    kinds, options = set(), Options()
    for seed in sample(range(240)):
        instance, profile = (random_case if seed % 4 else traffic_case)(seed, 6)
        instance = replace(instance, vehicles=1 + seed % 3 // 2)
        routes = all_routes(instance, profile, options)
        reason = solve(instance, profile, rounding="truncate", lp="highs").reason
        assert (reason is None) == bool(best_partition(instance, routes)), seed
        if reason is None:
            continue
        fewest = [k for k in range(7) if best_partition(replace(instance, vehicles=k or 1), routes)]
        for customer in re.findall(r"customer (\d) cannot", reason):
            kinds.add("unservable")
            assert not any(int(customer) in path for path in routes), seed
        if names := re.search(r"customers (.*) can(not)? share", reason):
            kinds.add("apart")
            for pair in combinations(map(int, re.findall(r"\d", names[1])), 2):
                assert not any(set(pair) <= set(path) for path in routes), seed
        if needed := re.search(r"at least (\d)", reason):
            assert all(fleet >= int(needed[1]) for fleet in fewest), seed
        if enough := re.search(r"of (\d) would do", reason):
            kinds.add("enough")
            assert int(enough[1]) == fewest[0], seed
    assert len(kinds) == 3
