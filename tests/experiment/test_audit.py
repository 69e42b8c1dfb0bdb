from dataclasses import replace
from math import nan

import pytest

from tdvrp.experiment import audit
from tdvrp.experiment.audit import Evidence, verdict

STATED = Evidence(100, 50, 10, 100, greatest_waiting=60, with_idling=95, optimal=True, proven=True)
EVENING = replace(STATED, travel=92, lower_bound=92, with_idling=90)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ((100, 50, 160), (audit.MATCHED, audit.MATCHED, audit.MATCHED)),
        ((100, 55, 165), (audit.MATCHED, audit.TIES, audit.TIES)),
        ((100, 61, 171), (audit.MATCHED, audit.UNEXPLAINED, audit.UNEXPLAINED)),
        ((100, 50, 120), (audit.MATCHED, audit.MATCHED, audit.INCONSISTENT)),
        ((97, 53, 160), (audit.IDLING, audit.IDLING, audit.MATCHED)),
        ((97, 55, 162), (audit.IDLING, audit.UNEXPLAINED, audit.UNEXPLAINED)),
        ((92, 55, 157), (audit.EVENING, audit.EVENING, audit.EVENING)),
        ((80, 55, 145), (audit.UNEXPLAINED,) * 3),
    ],
)
def test_verdicts(row, expected):
    printed = dict(zip(("travel", "waiting", "total"), row, strict=True))
    assert tuple(verdict(time, printed, STATED, EVENING) for time in printed) == expected


def test_an_open_case_matches_nothing_and_a_missing_bound_brackets_nothing():
    printed = {"travel": 100, "waiting": 50, "total": 160}
    unclosed = replace(STATED, optimal=False, proven=False, greatest_waiting=nan)
    assert verdict("travel", printed, unclosed, None) == audit.IDLING
    assert verdict("travel", printed, replace(unclosed, with_idling=nan), None) == audit.UNEXPLAINED
