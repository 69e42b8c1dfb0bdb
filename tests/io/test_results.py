import json
from pathlib import Path

import pytest
from samples import FIVE

from tdvrp import InputError, check, read_result, solve
from tdvrp.io.results import to_json

STORED = Path(__file__).parents[1] / "data" / "result-v1.json"


def test_a_result_comes_back_whole(write):
    result = solve(FIVE, "wide")
    assert read_result(write(to_json(result))) == result


def test_a_stored_result_of_format_1_opens():
    result = read_result(STORED)
    assert (result.status, result.value) == ("optimal", 64.8)
    assert check(FIVE, result.routes, result.inputs.profile).routes == result.routes


@pytest.mark.parametrize(
    ("change", "cause"), [({"format_version": 99}, "newer release"), ({"seconds": 1}, "damaged")]
)
def test_unreadable_results(write, change, cause):
    with pytest.raises(InputError, match=cause):
        read_result(write(json.dumps(json.loads(STORED.read_text()) | change)))
