"""Clock times, durations, and the units that headings state."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tdvrp.io.values import Numbers, is_number, plain, spelled_seconds
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Instance
from tdvrp.model.timescale import SECONDS, Timescale

_SPELLINGS = {
    "milliseconds": "ms msec millis millisecond milliseconds",
    "seconds": "s sec secs second seconds",
    "minutes": "m min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?)[t ]+)?"
    r"(?P<hour>\d\d?)(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|[+-]\d\d:?\d\d)?",
    re.ASCII,
)
_SPAN = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)


class Heading(NamedTuple):
    """A column's heading: its letters, the same less a unit at the end, and what it states."""

    key: str
    stem: str
    unit: str | None
    note: str

    @classmethod
    def of(cls, text: str) -> "Heading":
        """Understands `time (s)`, `time [s]`, `time_s`, `TimeSec` and `time in seconds`."""
        text = re.sub("(?<=[a-z])(?=[A-Z])", " ", plain(text)).lower()
        bracket = re.search(r"[(\[](.*)[)\]]", text)
        note = bracket[1].strip() if bracket else ""
        words = re.findall(r"[^\W_]+", text.replace(bracket[0], " ") if bracket else text)
        key = "".join(words)
        if unit := _UNITS.get(note.removeprefix("in ").strip(". ")):
            return cls(key, key, unit, note)
        if words and words[-1] in _UNITS:
            return cls(key, "".join(w for w in words[:-1] if w != "in"), _UNITS[words[-1]], note)
        return cls(key, key, None, note)


class _Reading(NamedTuple):
    midnight: datetime | None
    seconds: Fraction


def _reading(token: str) -> _Reading | None:
    match = _CLOCK.fullmatch(plain(token).lower())
    if not match or (match["zone"] and not match["date"]):
        return None
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    second = Fraction((match["second"] or "0").replace(",", "."))
    seconds = 3600 * hour + 60 * int(match["minute"] or 0) + second
    if not match["date"]:
        return _Reading(None, seconds)
    year, month, day = map(int, re.split(r"\D", match["date"]))
    try:
        zone = (match["zone"] or "").upper()
        return _Reading(datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T00{zone}"), seconds)
    except ValueError:
        return None


def is_clock(token: str) -> bool:
    return _reading(token) is not None


def has_date(token: str) -> bool:
    return (reading := _reading(token)) is not None and reading.midnight is not None


def first_midnight(tokens: Iterable[str]) -> datetime | None:
    """Of the earliest date among the tokens."""
    dates = (reading.midnight for reading in map(_reading, tokens) if reading and reading.midnight)
    return min(dates, key=datetime.toordinal, default=None)


def day_length(scale: Timescale) -> float:
    return float(SECONDS["days"] / SECONDS[scale.unit or "minutes"])


def in_shift(time: float, opens: float, closes: float, scale: Timescale) -> float:
    """A time of day without a date, on the day that brings it nearest to the depot's window."""
    day = day_length(scale)
    time += opens // day * day
    overnight = closes > (opens // day + 1) * day
    return time + day if overnight and time + day - closes < opens - time else time


def shares_of_the_day(tokens: list[str], instance: Instance, what: str) -> list[float]:
    """Clock times as fractions of the depot's window."""
    scale, opens, closes = instance.timescale, instance.depot.ready, instance.depot.due
    column, shares = TimeColumn(what, None, scale, Numbers()), []
    for token in tokens:
        if scale.unit is None or not is_clock(token):
            raise InputError(
                f"{what} {token!r} cannot be placed in the day: give fractions only, or clock "
                "times only beside time windows that are clock times or state their unit"
            )
        time = column.moment(token)
        time = time if has_date(token) else in_shift(time, opens, closes, scale)
        if not opens < time < closes:
            window = f"{scale.text(opens)} to {scale.text(closes)}"
            raise InputError(f"{what} {token!r} is not inside the depot's window, {window}")
        shares.append((time - opens) / (closes - opens))
    return shares


class TimeColumn:
    """Reads the cells of one column into the instance's unit. Bare numbers are in `unit`."""

    def __init__(self, what: str, unit: str | None, scale: Timescale, numbers: Numbers) -> None:
        self.what, self.unit, self.scale, self.numbers = what, unit, scale, numbers
        self.ratio = SECONDS[unit] / SECONDS[scale.unit] if unit and scale.unit else Fraction(1)

    def converted(self, numbers: Any) -> Any:
        return numbers * self.ratio.numerator / self.ratio.denominator

    def duration(self, token: str) -> float:
        """A number, `10 min`, `1h30m`, or hours and minutes as in `0:10` and `0:10:30`."""
        text = plain(token).lower()
        if span := _SPAN.fullmatch(text):
            if self.unit in ("minutes", "seconds") and not span[3]:
                raise InputError(f"{self.what} {token!r} may be hours or minutes; write H:MM:SS")
            seconds = 3600 * int(span[1]) + 60 * int(span[2]) + Fraction(span[3] or 0)
            return self._from_seconds(seconds, token)
        if (spelled := spelled_seconds(text)) is not None:
            return self._from_seconds(spelled, token)
        return self.converted(self.numbers.number(token, self.what))

    def moment(self, token: str) -> float:
        """A number, or a clock time such as `08:30`, `8:30 pm` or `2026-03-02 08:30:15`."""
        if is_number(token) or not re.search(r"\d ?[:/hap-]", plain(token).lower()):
            return self.converted(self.numbers.number(token, self.what))
        if (reading := _reading(token)) is None:
            raise InputError(
                f"{self.what} {token!r} is not a time like 08:30, 8:30 pm or 2026-03-02 08:30"
            )
        if reading.midnight is None:
            return self._from_seconds(reading.seconds, token)
        origin = self.scale.midnight
        if origin is None or (origin.tzinfo is None) != (reading.midnight.tzinfo is None):
            lacking = "a date" if origin is None else "a time zone"
            raise InputError(f"{self.what} {token!r} and the time windows must all have {lacking}")
        days = (reading.midnight - origin) // timedelta(seconds=1)
        return self._from_seconds(days + reading.seconds, token)

    def doubt(self, durations: ArrayLike) -> str | None:
        """Beside a clock, bare numbers are minutes. A warning, if they look like another unit."""
        if self.unit or not self.scale.clock:
            return None
        values = np.asarray(durations)
        values = values[np.isfinite(values) & (values > 0)]
        if not len(values) or 1 <= (typical := np.median(values)) <= 60:
            return None
        return (
            f"{self.what} has no unit and is read as minutes, which makes it mostly "
            f"{'under a minute' if typical < 1 else 'over an hour'}; state the unit in its "
            f"heading, as in `{self.what} (s)` or `{self.what} (min)`"
        )

    def _from_seconds(self, seconds: Fraction, token: str) -> float:
        if self.scale.unit is None:
            raise InputError(
                f"{self.what} {token!r} cannot be set against time windows that have no unit; "
                "write it as a number in their unit, or state theirs, as in `ready (min)`"
            )
        return float(seconds / SECONDS[self.scale.unit])
