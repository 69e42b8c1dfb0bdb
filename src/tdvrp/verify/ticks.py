"""An instance in whole numbers: times in tenths from the depot's opening, loads in a small unit."""

import math
from fractions import Fraction
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdvrp.model.instance import Instance
from tdvrp.model.profile import Profile
from tdvrp.model.travel import CUT_GUARD, TOLERANCE, Legs, exact
from tdvrp.verify.reading import Invalid

Array = NDArray[Any]

# Every number that the labelling adds stays under this, so that no sum can overflow 64 bits.
BIG = 2**58
MAX_PIECES = 5_000_000


class Ticks(NamedTuple):
    """Node 0 is the depot, and the customers follow in the instance's order."""

    ready: Array
    due: Array
    service: Array
    demand: Array
    capacity: int
    last: Array  # [from, to]: no route leaves over the arc later; -1 if none can use it
    # From its first tick t0 until the next, a piece (t0, a, b, c) takes (a + b (t - t0)) // c.
    pieces: Array
    first: Array  # [from * size + to]: the arc's first piece
    settled: int  # after this time, no leg gets quicker


def in_ticks(instance: Instance, profile: Profile) -> Ticks:
    def ticks(name: str) -> list[int]:
        return [round(exact(getattr(node, name)) * 10) for node in instance.nodes]

    origin, service = ticks("ready")[0], ticks("service")
    ready, due = ([time - origin for time in ticks(name)] for name in ("ready", "due"))
    demand, capacity = _loads(instance)
    legs, size = Legs(instance, profile, "truncate"), len(demand)
    last, first = np.full((size, size), -1), np.zeros(size * size + 1, np.int64)
    pieces: list[tuple[int, int, int, int]] = []
    settled = 0
    for tail, head in permutations(range(size), 2):
        # The departures that can happen: after a service, and while the depot is open.
        early = max(ready[tail], 0) + service[tail]
        late = min(due[tail] + service[tail], due[head], due[0]) if tail else 0
        if instance.travel_times and (shut := instance.travel_times.last_departure) < math.inf:
            late = min(late, math.floor((exact(shut) + TOLERANCE) * 10) - origin)
        span = Fraction(origin + early, 10), Fraction(origin + late, 10)
        fits = early <= late and demand[tail] + demand[head] <= capacity
        if not fits or legs(tail, head, span[0]) is None:
            continue
        corners = [(10 * x - origin, 10 * (y - x)) for x, y in legs.corners(tail, head, *span)]
        falls = (math.ceil(x1) for (_, y0), (x1, y1) in pairwise(corners) if y1 < y0)
        settled = max(settled, *falls, 0)
        own = _pieces(corners, MAX_PIECES - len(pieces))
        last[tail, head], first[tail * size + head + 1] = late, len(own)
        pieces += own
    columns = (np.array(column, np.int64) for column in (ready, due, service, demand))
    table = np.array(pieces, np.int64).reshape(-1, 4)
    return Ticks(*columns, capacity, last, table, first.cumsum(), settled)  # type: ignore[call-arg, arg-type]


def _loads(instance: Instance) -> tuple[list[int], int]:
    """Every load that the checker accepts still fits, as demands are at most rounded down."""
    demands, capacity = [exact(node.demand) for node in instance.nodes], exact(instance.capacity)
    room = capacity + min(TOLERANCE, TOLERANCE * capacity)
    scale = Fraction(math.lcm(*(demand.denominator for demand in demands)))
    if room * scale > BIG:
        scale = BIG / room
    return [min(math.floor(d * scale), BIG + 1) for d in demands], math.floor(room * scale)


def _pieces(corners: list[tuple[Fraction, Fraction]], room: int) -> list[tuple[int, int, int, int]]:
    """From (departure, uncut time) joined by lines, the cut time at each whole tick.

    A line holds after its first corner and up to its second, so that at a jump the lower holds.
    """
    guard = 10 * CUT_GUARD
    pieces = [(int(corners[0][0]), min(math.floor(corners[0][1] + guard), BIG), 0, 1)]
    for (x0, y0), (x1, y1) in pairwise(corners):
        start, count = math.floor(x0) + 1, math.floor(x1) - math.floor(x0)
        if count == 0:
            continue
        slope = (y1 - y0) / (x1 - x0)
        b, c = slope.numerator, slope.denominator
        a = math.floor((y0 + slope * (start - x0) + guard) * c)
        small = max(abs(a), abs(b) * count, c) < BIG
        if len(pieces) + (1 if small else count) > room:
            raise Invalid("the instance's travel times are too fine for this verifier")
        if small:
            pieces.append((start, a, b, c))
        else:
            pieces += [(start + k, min((a + b * k) // c, BIG), 0, 1) for k in range(count)]
    return pieces
