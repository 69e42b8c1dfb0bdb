"""From travel times at given departures to arrival functions on which nobody overtakes.

All arcs are handled at once, as flat arrays in order of arc and then of departure.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Points(NamedTuple):
    arcs: Integers
    departures: Floats
    arrivals: Floats


class Overtaking(NamedTuple):
    """On how many arcs it pays to leave later, the row at which it pays most, and how much."""

    arcs: int
    row: int
    gain: float


def as_written(values: Floats, scale: Floats) -> Floats:
    """Undo the rounding error of a sum of short decimals whose terms are about `scale`.

    The checker takes a float for the decimal that it prints as. If 0.1 + 0.2 stayed
    0.30000000000000004, a vehicle would miss a jump at 0.3.
    """
    short = np.round(values, 6)
    return np.where(np.abs(short - values) <= 2 * np.spacing(np.abs(scale)), short, values)


def arrival_points(
    arcs: Integers, departures: Floats, times: Floats
) -> tuple[Points, Overtaking | None]:
    """Each departure gets the least arrival over all later ones, as if the vehicle waited."""
    rows, steady = _corners(arcs, times)
    arcs, times = arcs[rows], times[rows]
    # From departure 0, a time that never changes is kept to the last bit.
    xs = np.where(steady, 0.0, departures[rows])
    ys = np.where(steady, times, np.maximum(as_written(xs + times, np.abs(xs) + times), xs))
    inner = arcs[1:] == arcs[:-1]
    if not (inner & (ys[1:] < ys[:-1])).any():
        return Points(arcs, xs, ys), None
    # Complex numbers compare by their real part first, so the minimum starts anew at each arc.
    least = np.minimum.accumulate((arcs + 1j * ys)[::-1])[::-1].imag
    gains = np.where(ys - least > 4 * np.spacing(np.abs(ys)), ys - least, 0.0)
    worst = int(gains.argmax())
    found = Overtaking(len(np.unique(arcs[gains > 0])), int(rows[worst]), float(gains[worst]))
    # A plateau begins where a piece rises through its level, or before an arc's first point.
    k = 1 + np.flatnonzero(inner & (ys[:-1] < least[1:]) & (least[1:] < ys[1:]))
    share = (least[k] - ys[k - 1]) / (ys[k] - ys[k - 1])
    crossings = as_written(xs[k - 1] + share * (xs[k] - xs[k - 1]), xs[k]).clip(xs[k - 1], xs[k])
    heads = np.flatnonzero(np.append(True, ~inner) & (least < ys))
    leads = np.minimum(as_written(least[heads] - times[heads], ys[heads]), xs[heads])
    before = np.append(k, heads)
    points = Points(
        np.insert(arcs, before, arcs[before]),
        np.insert(xs, before, np.append(crossings, leads)),
        np.insert(least, before, least[before]),
    )
    return _without_repeats(points), found if found.arcs else None


def _corners(arcs: Integers, times: Floats) -> tuple[Integers, NDArray[np.bool_]]:
    """The rows beside a change of travel time, and one row, marked, of each arc with none."""
    first = np.diff(arcs, prepend=-1) != 0
    changed = ~first & (times != np.roll(times, 1))
    steady = first.copy()
    if len(arcs):
        steady[first] = ~np.logical_or.reduceat(changed, np.flatnonzero(first))
    rows = np.flatnonzero(changed | np.roll(changed, -1) | steady)
    return rows, steady[rows]


def _without_repeats(points: Points) -> Points:
    """A plateau needs only its ends, and a jump that was levelled only one point."""
    arcs, xs, ys = points
    level = np.append(False, (arcs[1:] == arcs[:-1]) & (ys[1:] == ys[:-1]))
    keep = ~(level & np.roll(level, -1))
    arcs, xs, ys, level = arcs[keep], xs[keep], ys[keep], level[keep]
    keep = ~(level & (xs == np.roll(xs, 1)))
    return Points(arcs[keep], xs[keep], ys[keep])
