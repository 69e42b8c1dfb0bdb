import re

import pytest

from tdvrp import InputError, check, read
from tdvrp.io.clock import TimeColumn
from tdvrp.io.headings import Heading
from tdvrp.io.values import Numbers
from tdvrp.model.timescale import Timescale

CLOCK = Timescale("minutes", clock=True)


@pytest.fixture
def stops(write):
    def stops(depot, *customers, times="ready,due,service"):
        rows = [f"0,0,0,0,{depot},0", *(f"{k},30,40,0,{c}" for k, c in enumerate(customers, 1))]
        return read(write("\n".join([f"id,x,y,demand,{times}", *rows])))

    return stops


def times_of(instance):
    return [(node.ready, node.due, node.service) for node in instance.nodes]


@pytest.mark.parametrize(
    ("token", "minutes"),
    [
        ("8:30", 510),
        ("08:30:15", 510.25),
        ("8h30", 510),
        ("8:30 PM", 1230),
        ("8pm", 1200),
        ("12:05 a.m.", 5),
        ("12 pm", 720),
        ("25:00", 1500),
    ],
)
def test_clock_times(token, minutes):
    assert TimeColumn("ready", None, CLOCK, Numbers()).moment(token) == minutes


@pytest.mark.parametrize("token", ["8:60", "13 pm", "8:5", "03/02/2026 08:00", "2026-02-30 8:00"])
def test_what_is_no_clock_time(token):
    with pytest.raises(InputError, match="is not a time like"):
        TimeColumn("ready", None, CLOCK, Numbers()).moment(token)


@pytest.mark.parametrize("token", ["90", "1:30", "1:30:00", "90 min", "1h30m", "1.5 h", "5400s"])
def test_an_hour_and_a_half(token):
    assert TimeColumn("service", None, CLOCK, Numbers()).duration(token) == 90


@pytest.mark.parametrize("text", ["time (s)", "Time [sec]", "time_s", "TimeSec", "time in seconds"])
def test_units_in_headings(text):
    assert Heading.of(text)[1:3] == ("time", "seconds")


@pytest.mark.parametrize(("time", "text"), [(509.9999999, "08:30"), (1500.26, "25:00:15")])
def test_times_are_shown_as_on_a_clock(time, text):
    assert CLOCK.text(time) == text


def test_with_a_clock_the_unit_is_the_minute_and_nothing_is_cut(stops, caplog):
    instance = stops("08:00,17:00", "08:10,08:30,10")
    assert times_of(instance) == [(480, 1020, 0), (490, 510, 10)]
    assert (instance.timescale, instance.options().rounding, caplog.text) == (CLOCK, "none", "")
    (violation,) = check(instance, [[1]]).violations
    assert "at 08:50, 20 minutes late (due 08:30)" in violation.message


def test_a_shift_through_midnight(stops):
    instance = stops("22:00,06:00", "23:00,01:00,5", "01:00,02:00,5", "21:00,23:00,5")
    windows = [times[:2] for times in times_of(instance)]
    assert windows == [(1320, 1800), (1380, 1500), (1500, 1560), (1260, 1380)]


def test_dates(stops):
    instance = stops("2026-03-02 22:00,2026-03-03T06:00", "2026-03-03 01:00,2026-03-03 02:00,5")
    assert times_of(instance) == [(1320, 1800, 0), (1500, 1560, 5)]
    assert instance.timescale.text(1500) == "2026-03-03 01:00"


def test_otherwise_the_unit_is_that_of_the_windows(stops):
    instance = stops("8,17", "8,12,10", times="ready (h),due (h),service (min)")
    assert times_of(instance)[1] == (8, 12, 1 / 6)
    assert instance.options().rounding == "none"
    same = stops("0,500", "8,12,10", times="ready (min),due (min),service (min)")
    assert (times_of(same)[1], same.options().rounding) == ((8, 12, 10), "truncate")


def test_a_doubtful_unit_is_named(stops, caplog):
    stops("08:00,17:00", "09:00,10:00,600")
    assert "service has no unit and is read as minutes" in caplog.text
    stops("8,17", "8,12,10", times="ready,due,service (min)")
    assert "windows have no unit, so they are read as minutes" in caplog.text


@pytest.mark.parametrize(
    ("depot", "customer", "cause"),
    [
        ("08:00,17:00", "10:00,09:00,5", "opens at 10:00, after it closes at 09:00"),
        ("08:00,17:00", "9,10:00,5", "ready '9' is a bare number among clock times"),
        ("2026-03-02 8:00,2026-03-02 17:00", "9:00,10:00,5", "has no date"),
        ("0,500", "0,500,10 min", "windows that have no unit"),
    ],
)
def test_unclear_times_are_refused(stops, depot, customer, cause):
    with pytest.raises(InputError, match=f"line 3: .*{re.escape(cause)}"):
        stops(depot, customer)
