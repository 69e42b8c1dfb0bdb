"""The windows and service times of a CSV file of stops, as clock times or in stated units."""

import logging
from collections.abc import Sequence
from pathlib import Path

from tdvrp.io.clock import Heading, TimeColumn, day_length, first_midnight, has_date, is_clock
from tdvrp.io.values import Numbers, is_number
from tdvrp.model.errors import InputError
from tdvrp.model.instance import Node
from tdvrp.model.timescale import Timescale

log = logging.getLogger(__name__)

TIMES = ("ready", "due", "service")


class StopTimes:
    """The unit of time is the minute if any window has a clock time, and else the windows' own."""

    def __init__(
        self,
        path: Path,
        header: list[str],
        rows: list[list[str]],
        columns: dict[str, int],
        numbers: Numbers,
    ) -> None:
        self._path = path
        units = {name: Heading.of(header[columns[name]]).unit for name in TIMES}
        windows = [cells[columns[name]] for cells in rows for name in TIMES[:2]]
        stated = units["ready"] or units["due"]
        self.scale = Timescale(stated or units["service"])
        if any(map(is_clock, windows)):
            self.scale = Timescale("minutes", clock=True, midnight=first_midnight(windows))
        self._assumed = self.scale.unit and not (stated or self.scale.clock)
        self._columns = {n: TimeColumn(n, units[n], self.scale, numbers) for n in TIMES}
        # Converted times seldom fall on tenths, so they are not cut unless the user asks.
        self.converted = (
            self.scale.clock
            or any(column.ratio != 1 for column in self._columns.values())
            or not all(is_number(cells[columns["service"]]) for cells in rows)
        )

    def read(self, tokens: dict[str, str], depot: Node | None) -> list[float]:
        """Ready, due and service. The depot is read first, with None for itself."""
        ready, due = (self._moment(name, tokens[name]) for name in TIMES[:2])
        if self.scale.clock and not self.scale.midnight:
            day = day_length(self.scale)
            if depot is None:
                due += day * (due <= ready)
            elif depot.due > day:
                due += day * (due < ready)
                ready, due = (ready + day, due + day) if due < depot.ready else (ready, due)
        if self.scale.clock and ready > due:
            raise InputError(
                f"the time window opens at {tokens['ready']}, after it closes at {tokens['due']}"
            )
        return [ready, due, self._columns["service"].duration(tokens["service"])]

    def review(self, nodes: Sequence[Node]) -> None:
        """Warn of a unit that had to be assumed."""
        services = [node.service for node in nodes]
        if doubt := self._columns["service"].doubt(services):
            log.warning("%s: %s", self._path, doubt)
        if self._assumed and any(services):
            log.warning(
                "%s: the time windows have no unit, so they are read as %s, like the service; "
                "state theirs in the heading, as in `ready (min)`",
                *(self._path, self.scale.unit),
            )

    def _moment(self, name: str, token: str) -> float:
        column = self._columns[name]
        time = column.moment(token)
        if self.scale.midnight and not has_date(token):
            raise InputError(f"{name} {token!r} has no date, but other windows have one")
        if self.scale.clock and time and not (column.unit or is_clock(token)):
            raise InputError(f"{name} {token!r} is a bare number among clock times; write H:MM")
        return time
