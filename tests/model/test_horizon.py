import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from tdvrp import InputError, Instance, Node, Profile, TravelTimes, check, solve
from tdvrp.model.plan import Itinerary

TWO = [Node(k, x, 0, min(k, 1), 0, math.inf, 5 * min(k, 1)) for k, x in enumerate((0, 10, -10))]


def test_the_day_is_as_long_as_one_vehicle_can_need():
    assert Instance("one at a time", TWO, 2, 1).depot.due == 20 + 5 + 10 + 1
    both = Instance("both", TWO, 1, 2)
    assert both.depot.due == 2 * (20 + 5) + 10 + 1
    assert both.first(1).depot.due == 10 + 5 + 10 + 1
    assert solve(both, Profile([0.01])).value == 4000


def test_no_deadline_is_ever_missed():
    late = Itinerary((1, 2), departure=5000)
    assert check(Instance("both", TWO, 1, 2), [late], idle="anywhere").feasible


def test_periods_are_not_shares_of_a_day_that_nobody_stated():
    instance = Instance("both", TWO, 1, 2)
    assert check(instance, [[1, 2]], "constant").feasible
    with pytest.raises(InputError, match="the depot has no closing time"):
        solve(instance, "wide")


@pytest.mark.parametrize("seed", range(20))
def test_a_longer_day_would_change_nothing(seed):
    random = np.random.default_rng(seed)
    nodes = [Node(0, None, None, 0, 10, math.inf, 0)]
    for k in (1, 2, 3):
        ready, width = random.integers(0, 80), random.choice([40, 150, math.inf, math.inf])
        nodes.append(Node(k, None, None, 1, int(ready), ready + width, int(random.integers(30))))
    times = TravelTimes(random.integers(5, 45, (3, 4, 4)), [0, 60, 150 + 20 * seed])
    tight = Instance("tight", nodes, 1, 3, travel_times=times)
    roomy = replace(tight, nodes=[replace(n, due=min(n.due, 9999)) for n in nodes])
    model = {"objective": ("travel", "duration")[seed % 2], "idle": "anywhere"}
    verdicts = (check(roomy, [order], **model) for order in permutations((1, 2, 3)))
    best = min((verdict.value for verdict in verdicts if verdict.feasible), default=None)
    assert solve(tight, **model).value == pytest.approx(best)
