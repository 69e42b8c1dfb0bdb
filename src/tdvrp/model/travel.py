"""Travel times in exact arithmetic: the definition against which the solver is checked."""

import math
from bisect import bisect_right
from fractions import Fraction

from tdvrp.model.instance import Instance
from tdvrp.model.options import Rounding
from tdvrp.model.profile import Profile

# A value this little below a tenth counts as that tenth when it is cut. Inputs are floats, so
# a speed meant as 17/12 would otherwise lose a tenth on the legs that it divides evenly.
CUT_GUARD = Fraction(1, 10**8)


def exact(value: float) -> Fraction:
    """The decimal number that a float was written as."""
    return Fraction(str(value))


def cut(value: Fraction) -> Fraction:
    """Round down to a whole number of tenths."""
    return Fraction(math.floor((value + CUT_GUARD) * 10), 10)


def driving_time(
    distance: Fraction, departure: Fraction, boundaries: list[Fraction], speeds: list[Fraction]
) -> Fraction:
    """Drive on at each new period's speed (Sung et al. 2000), so that nobody overtakes."""
    now = departure
    period = bisect_right(boundaries, now)
    while period < len(boundaries) and distance > (boundaries[period] - now) * speeds[period]:
        distance -= (boundaries[period] - now) * speeds[period]
        now = boundaries[period]
        period += 1
    return now + distance / speeds[period] - departure


class TravelTimes:
    """Driving time by (from, to, departure), with nodes given by position."""

    def __init__(self, instance: Instance, profile: Profile, rounding: Rounding) -> None:
        opens, closes = exact(instance.depot.ready), exact(instance.depot.due)
        self._instance = instance
        self._boundaries = [opens + share * (closes - opens) for share in profile.fractions]
        self._speeds = [[exact(speed) for speed in row] for row in profile.by_class]
        self._truncate = rounding == "truncate"

    def __call__(self, tail: int, head: int, departure: Fraction) -> Fraction | None:
        """None where there is no road."""
        length = self._length(tail, head)
        if math.isinf(length):
            return None
        classes = self._instance.road_classes
        road = classes[tail, head] if classes is not None and len(self._speeds) > 1 else 0
        distance = cut(exact(length)) if self._truncate else exact(length)
        time = driving_time(distance, departure, self._boundaries, self._speeds[road])
        return cut(time) if self._truncate else time

    def _length(self, tail: int, head: int) -> float:
        if self._instance.distances is not None:
            return float(self._instance.distances[tail, head])
        a, b = self._instance.nodes[tail], self._instance.nodes[head]
        return math.dist((a.x or 0, a.y or 0), (b.x or 0, b.y or 0))
