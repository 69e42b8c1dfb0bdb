"""What an instance's times are measured in, and how people are shown them."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction

SECONDS = {
    "milliseconds": Fraction(1, 1000),
    "seconds": Fraction(1),
    "minutes": Fraction(60),
    "hours": Fraction(3600),
    "days": Fraction(86400),
}


@dataclass(frozen=True)
class Timescale:
    """`unit` is a key of SECONDS, or None where the input states none.

    With a `clock`, times count from a midnight, whose date is known if the input has dates. They
    are then minutes, except that Unix time keeps its seconds or milliseconds.
    """

    unit: str | None = None
    clock: bool = False
    midnight: datetime | None = None

    def text(self, time: float) -> str:
        """A moment in the input's own terms. Without a date, the next morning is 25:00 and on."""
        if not self.clock:
            return f"{time:.10g}"
        # Rounded down, so that to keep to the printed time is never to be late.
        seconds = math.floor(time * SECONDS[self.unit or "minutes"] + 1e-4)
        if self.midnight:
            moment = self.midnight + timedelta(seconds=seconds)
            return moment.isoformat(" ", "seconds" if seconds % 60 else "minutes")
        text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
        return f"{text}:{seconds % 60:02}" if seconds % 60 else text
