"""Cost curves: what a path costs if its last service is to start by a given time.

A curve is a run of (time, cost) rows, linear between rows and flat after the last, and it never
rises. Its cost is the driving so far or, for the duration objective, minus the depot departure.
With truncation all its times are whole ticks, and only its values at whole ticks have meaning.
"""

import numpy as np

from tdvrp.solver.jit import Array, inline_kernel, inner_kernel
from tdvrp.solver.travel.roads import EPS, TINY, Roads, leg_piece

TIME, COST = 0, 1
OUT_OF_ROOM = -1


@inline_kernel
def interpolate(rows: Array, row: int, last: int, time: float) -> float:
    """The cost at `time`, given the last row at or before it."""
    if row == last:
        return rows[row, COST]
    share = (time - rows[row, TIME]) / (rows[row + 1, TIME] - rows[row, TIME])
    return rows[row, COST] + share * (rows[row + 1, COST] - rows[row, COST])


@inline_kernel
def locate(rows: Array, first: int, last: int, time: float) -> int:
    """The last row at or before `time`."""
    while first < last:
        middle = (first + last + 1) >> 1
        if rows[middle, TIME] <= time:
            first = middle
        else:
            last = middle - 1
    return first


@inline_kernel
def cost_at(rows: Array, first: int, last: int, time: float) -> float:
    return interpolate(rows, locate(rows, first, last, time), last, time)


@inline_kernel
def _append(out: Array, first: int, last: int, time: float, cost: float) -> int:
    """Add a row, or stretch the last piece if the row is in line with it."""
    if time <= out[last, TIME] + TINY:
        out[last, COST] = min(out[last, COST], cost)
        return last
    if last > first:
        share = (out[last, TIME] - out[last - 1, TIME]) / (time - out[last - 1, TIME])
        in_line = out[last - 1, COST] + share * (cost - out[last - 1, COST])
        if abs(in_line - out[last, COST]) < TINY:
            last -= 1
    out[last + 1, TIME] = time
    out[last + 1, COST] = cost
    return last + 1


@inner_kernel
def _absorb(
    out: Array, first: int, last: int, t0: float, c0: float, t1: float, c1: float, grid: bool
) -> int:
    """Lower the curve to a straight run of arrivals from (t0, c0) to (t1, c1)."""
    if c1 >= out[last, COST] - TINY:
        return last
    if t1 <= t0 + TINY:
        # A drop at one time still needs a piece to fall along.
        t0, c0 = t1 - (1.0 if grid else EPS), out[last, COST]
    end = out[last, TIME]
    if t0 <= end + TINY:
        # Arrivals up to the curve's end, such as all those before a window opens, fall on it.
        c0 = c1 if t1 <= end + TINY else c0 + (end - t0) / (t1 - t0) * (c1 - c0)
        t0 = end
        if c0 < out[last, COST] - TINY:
            if grid and last > first and end - out[last - 1, TIME] > 1:
                out[last, COST] = interpolate(out, last - 1, last, end - 1)
                out[last, TIME] = end - 1
                last += 1
                out[last, TIME] = end
            out[last, COST] = c0
        if t1 <= end + TINY:
            return last
    best = out[last, COST]
    slope = (c1 - c0) / (t1 - t0)
    crossing = t0 + (best - c0) / slope
    if grid:
        crossing = min(np.floor(crossing + EPS), t1 - 1)
        last = _append(out, first, last, crossing, best)
        last = _append(out, first, last, crossing + 1, c0 + slope * (crossing + 1 - t0))
    else:
        last = _append(out, first, last, crossing, best)
    return _append(out, first, last, t1, c1)


@inner_kernel
def _absorb_ramp(
    out: Array, first: int, last: int, t0: float, c0: float, t1: float, c1: float, jitter: float
) -> int:
    """Lower the curve to a line below the staircase of truncated arrivals between two points.

    The staircase strays under a tick from the chord in time, and so at most `jitter` in cost
    at a given departure. `jitter` is negative where its cost is known never to rise.
    """
    drop = abs(jitter) + max(c0 - c1, 0.0) / max(t1 - t0, 1.0)
    floor = c1 if jitter <= 0 else min(c0, c1) - jitter
    top = max(c0 - drop, floor)
    last = _absorb(out, first, last, t0 - 1, c0, t0, top, True)
    if top <= floor:
        return last
    reached = t0 + np.floor((t1 - t0) * min(1.0, (top - floor) / (c0 - c1)))
    return _absorb(out, first, last, t0, top, reached, floor, True)


@inner_kernel
def extend(
    roads: Roads,
    tail: int,
    head: int,
    rows: Array,
    row: int,
    final: int,
    earliest: float,
    limit: float,
    smooth: bool,
    out: Array,
    first: int,
) -> tuple[int, float]:
    """Carry the curve rows[row..final] over an arc into out[first..], leaving within the limits.

    Returns the new curve's last row, or OUT_OF_ROOM, and the start at `tail` that gives its
    lowest cost. With truncation, a leg across a period boundary is followed tick by tick, unless
    `smooth` asks for a short curve that may lie a tick or two too low.
    """
    service = roads.service[tail]
    weight = 0.0 if roads.duration else 1.0
    start = max(rows[row, TIME], earliest - service)
    row = locate(rows, row, final, start)
    # Past the curve's last row, starting later pays only while a faster period lies ahead.
    end = rows[final, TIME] if roads.duration else max(rows[final, TIME], roads.last_rise - service)
    end = min(end, limit - service)
    if first + 8 > len(out):
        return OUT_OF_ROOM, start
    time, slope, span = leg_piece(roads, tail, head, start + service)
    t0, c0 = start + service + time, interpolate(rows, row, final, start) + weight * time
    out[first, TIME], out[first, COST] = max(t0, roads.opens[head]), c0
    last, cheapest = first, start
    while start < end - TINY:
        if last + 12 > len(out):
            return OUT_OF_ROOM, start
        step = min(span, end - start)
        falling = False
        if row < final:
            step = min(step, rows[row + 1, TIME] - start)
            falling = rows[row + 1, COST] < rows[row, COST]
        quickening = slope < 0 and not roads.duration
        stairs = roads.truncate and abs(slope) > 1e-12 and (falling or quickening)
        if stairs and not smooth:
            step = 1.0
        jitter = -weight if quickening else weight
        start += step
        while row < final and rows[row + 1, TIME] <= start + TINY:
            row += 1
        time, slope, span = leg_piece(roads, tail, head, start + service)
        t1, c1 = start + service + time, interpolate(rows, row, final, start) + weight * time
        if c1 < out[last, COST] - TINY:
            cheapest = start
        if roads.truncate and step == 1:
            last = _absorb(out, first, last, t1 - 1, out[last, COST], t1, c1, True)
        elif stairs:
            last = _absorb_ramp(out, first, last, t0, c0, t1, c1, jitter)
        else:
            last = _absorb(out, first, last, t0, c0, t1, c1, roads.truncate)
        t0, c0 = t1, c1
    return last, cheapest


@inline_kernel
def least_tilted(rows: Array, first: int, last: int) -> tuple[float, int]:
    """The least of cost + time, which is the shortest duration, and the first row that has it."""
    best = first
    for row in range(first + 1, last + 1):
        if rows[row, COST] + rows[row, TIME] < rows[best, COST] + rows[best, TIME] - TINY:
            best = row
    return rows[best, COST] + rows[best, TIME], best


@inline_kernel
def route_cost(roads: Roads, rows: Array, first: int, last: int) -> float:
    """The cost of a whole route, from its curve back at the depot."""
    return least_tilted(rows, first, last)[0] if roads.duration else rows[last, COST]


@inner_kernel
def trim(
    mine: Array,
    first: int,
    last: int,
    low: float,
    high: float,
    theirs: Array,
    their_first: int,
    their_last: int,
    shift: float,
    grid: bool,
) -> tuple[float, float]:
    """Shrink [low, high] from both ends past the times at which `theirs` + shift is no dearer.

    Nothing is left when low > high.
    """
    begin = theirs[their_first, TIME]
    if begin <= low + TINY:
        i, k = locate(mine, first, last, low), locate(theirs, their_first, their_last, low)
        time = low
        lead = interpolate(mine, i, last, time) - interpolate(theirs, k, their_last, time) - shift
        while lead >= -TINY:
            if time >= high:
                return np.inf, high
            after = high
            if i < last:
                after = min(after, mine[i + 1, TIME])
            if k < their_last:
                after = min(after, theirs[k + 1, TIME])
            if i < last and mine[i + 1, TIME] <= after:
                i += 1
            if k < their_last and theirs[k + 1, TIME] <= after:
                k += 1
            then = interpolate(mine, i, last, after) - interpolate(theirs, k, their_last, after)
            then -= shift
            if then < -TINY:
                low = time + (after - time) * max(lead, 0.0) / (max(lead, 0.0) - then)
                return (min(np.floor(low) + 1, after) if grid else low), high
            time, lead = after, then
    if begin >= high or low >= high:
        return low, high
    begin = max(begin, low)
    i, k = locate(mine, first, last, high), locate(theirs, their_first, their_last, high)
    lead = interpolate(mine, i, last, high) - interpolate(theirs, k, their_last, high) - shift
    while lead >= -TINY and high > begin:
        if i > first and mine[i, TIME] >= high:
            i -= 1
        if k > their_first and theirs[k, TIME] >= high:
            k -= 1
        before = max(begin, mine[i, TIME], theirs[k, TIME])
        then = interpolate(mine, i, last, before) - interpolate(theirs, k, their_last, before)
        then -= shift
        if then < -TINY:
            high -= (high - before) * max(lead, 0.0) / (max(lead, 0.0) - then)
            return low, (max(np.ceil(high) - 1, before) if grid else high)
        high, lead = before, then
    return low, high


@inline_kernel
def copy_part(
    rows: Array, first: int, last: int, low: float, high: float, out: Array, at: int
) -> int:
    """Copy the curve between `low` and `high` to out[at..], and return the last row written."""
    row = locate(rows, first, last, low)
    cost = interpolate(rows, row, last, low)
    out[at, TIME], out[at, COST] = low, cost
    while row < last and rows[row + 1, TIME] < high - TINY:
        row += 1
        if rows[row, TIME] > out[at, TIME] + TINY:
            at += 1
            out[at, TIME], out[at, COST] = rows[row, TIME], rows[row, COST]
    cost = interpolate(rows, row, last, high)
    if high > out[at, TIME] + TINY and cost < out[at, COST]:
        at += 1
        out[at, TIME], out[at, COST] = high, cost
    return at


@inner_kernel
def meet_below(
    ahead: Array,
    first: int,
    last: int,
    behind: Array,
    their_first: int,
    their_last: int,
    service: float,
    target: float,
) -> bool:
    """Whether a curve and a mirrored one, at the same node, sum to under `target` at some time."""
    time = ahead[first, TIME]
    end = -service - behind[their_first, TIME]
    i, k = first, locate(behind, their_first, their_last, -service - time)
    while True:
        mine = interpolate(ahead, i, last, time)
        theirs = interpolate(behind, k, their_last, -service - time)
        if mine + theirs < target:
            return True
        if i == last or time >= end or ahead[last, COST] + theirs >= target:
            return False
        kink = -service - behind[k, TIME]
        time = min(ahead[i + 1, TIME], kink)
        if ahead[i + 1, TIME] <= time:
            i += 1
        if kink <= time and k > their_first:
            k -= 1
