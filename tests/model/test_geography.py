import math

import pytest
import samples

from tdvrp import InputError, Instance, Node, check, read


def trip(*places):
    nodes = [Node(k, x, y, 0, 0, 99_999, 0) for k, (x, y) in enumerate(places)]
    return Instance("globe", nodes, 1, 0, geographic=True)


@pytest.mark.parametrize("places", [[(10, 50), (10, 51)], [(179.5, 0), (-179.5, 0)]])
def test_a_degree_of_a_great_circle_is_not_cut(places):
    assert check(trip(*places), [[1]]).value == pytest.approx(2 * 6371.0088 * math.pi / 180)


def test_a_place_off_the_globe_is_refused():
    with pytest.raises(InputError, match="node 1: 37, -122 is no longitude and latitude"):
        trip((0, 0), (37, -122))


@pytest.mark.parametrize(("family", "geographic"), [("Blauth2024", True), ("Rifki2020", False)])
def test_mamut_families_in_degrees(tmp_path, family, geographic):
    path = samples.mamut(tmp_path, {"arcs": samples.ARCS}, benchmark_name=family)
    assert read(path).first(1).geographic == geographic
