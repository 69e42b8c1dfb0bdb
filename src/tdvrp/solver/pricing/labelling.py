"""The labelling kernel: one pass over the day, bucket by bucket, that can pause and resume.

In each bucket a node pulls extensions from its predecessors, drops those that its store
dominates, sorts the rest by time and stores them. Every arc has a cursor into its tail's store,
so no queue of doomed labels is ever built. The order only makes dominance effective: the pass
is exact in any order, as each label is pulled over each arc once.
"""

from typing import NamedTuple

import numpy as np

from tdvrp.solver.costs.curves import TIME
from tdvrp.solver.costs.extension import extend_point
from tdvrp.solver.costs.legs import least_leg_cost
from tdvrp.solver.jit import Array, as_int, inline_kernel, inner_kernel, kernel
from tdvrp.solver.pricing import bucket_filter, extension
from tdvrp.solver.pricing.candidates import note_join, sort
from tdvrp.solver.pricing.dominance import (
    KEY,
    TIMED_KEY,
    bucket_of,
    completion,
    undominated,
    within_completion_bound,
)
from tdvrp.solver.pricing.extension import MADE, NO_ROOM
from tdvrp.solver.pricing.further_resources import are_present, ways
from tdvrp.solver.pricing.labels import (
    BLOCK,
    DONE,
    FULL,
    LABELS,
    PAUSED,
    ROWS,
    STEPS,
    STORE_FULL,
    WAITING,
    Labels,
    Store,
)
from tdvrp.solver.pricing.rules import Rules
from tdvrp.solver.pricing.storing import close, keep, next_slot, open_block
from tdvrp.solver.pricing.team import Team, all_have_ended, any_changed, owns, visible_end
from tdvrp.solver.structs import by_reference
from tdvrp.solver.travel.roads import Roads

# The entries of Progress.state.
WORK, SWEEP, BUCKET, NODE, NEXT, SINCE, KEPT, CHANGED, COUNT = range(9)
GATHERING = -1


@by_reference
class Progress(NamedTuple):
    """Where one thread's part of a pass stands. The arrays by node or arc are shared by all."""

    state: Array
    team: Team
    room: Array  # where its stretch of the store's LABELS and ROWS ends
    arcs: Array  # [node]: where its incoming arcs begin and end in `tails`
    tails: Array
    cursor: Array  # [arc]: the next slot to pull
    due: Array  # [arc]: when that label would start service
    batch: Labels  # the candidates of one node and bucket
    order: Array  # [candidate]: (time, cost, index), for sorting
    postponed: Labels  # labels that belong in a later bucket wait here for it
    waiting: Array  # [node, bucket]: the head of that list
    table: Array  # [node, bucket, class of load]: of the bucket filter
    peaks: Array  # [bucket, class of load]: of the current node
    scratch: Labels
    joins: Array  # routes as a stored label and one of the opposite store, with about their cost
    in_order: bool  # whether every extension leaves the bucket it starts in


@inner_kernel
def _begin(roads: Roads, rules: Rules, store: Store, progress: Progress) -> None:
    """Empty the store at this member's nodes, and list the usable arcs into them.

    The first member also gives each node a block, and the depot its label.
    """
    size, team, batch = len(store.end), progress.team, progress.batch
    arcs = team.member * len(progress.tails) // team.members
    for node in range(team.member, size, team.members):
        for bucket in range(store.entry.shape[1]):
            store.entry[node, bucket] = progress.waiting[node, bucket] = -1
            least = store.completion_bounds[node, bucket]
            least[KEY] = least[TIMED_KEY] = np.inf
            for load_class in range(bucket_filter.load_classes(rules)):
                progress.table[node, bucket, load_class] = np.inf
        progress.arcs[node, 0] = arcs
        for tail in range(size):
            if rules.graph.limits[tail, node] > -np.inf:
                progress.tails[arcs], progress.cursor[arcs] = tail, tail * BLOCK
                progress.due[arcs] = -np.inf
                arcs += 1
        progress.arcs[node, 1] = arcs
    if team.member == 0:
        for node in range(size):
            open_block(store, node, -1)
        extension.start_label(roads, rules, batch)
        keep(roads, rules, store, batch, 0)
    batch.used[LABELS] = batch.used[ROWS] = 0
    progress.postponed.used[LABELS] = progress.postponed.used[ROWS] = 0
    progress.state[BUCKET], progress.state[NODE], progress.state[NEXT] = -1, size, GATHERING


@inline_kernel
def _admit(roads: Roads, rules: Rules, store: Store, batch: Labels, work: Array) -> None:
    """Keep the batch's draft, or the part of it that the store does not dominate."""
    index = batch.used[LABELS]
    low, high = undominated(roads, rules, store, batch, index, 0, 0.0, work)
    if low <= high:
        extension.narrow(batch, batch.items[index], low, high)
        extension.commit(batch)


@inline_kernel
def _pull(
    roads: Roads,
    rules: Rules,
    store: Store,
    opposite: Store,
    progress: Progress,
    slot: int,
    way: int,
) -> bool:
    """Offer the batch a stored label's extension to the current node. False if there is no room."""
    state, batch = progress.state, progress.batch
    outcome = extension.extend(roads, rules, store.labels, slot, state[NODE], way, batch)
    if outcome == MADE:
        index = batch.used[LABELS]
        draft = batch.items[index]
        state[WORK] += 2 + 7 * (batch.used[STEPS] + rules.resources.curves)
        if draft.time > rules.extent.bounded_after or draft.load > rules.extent.bounded_over:
            partner, owed = completion(roads, rules, opposite, batch, index, state)
            if partner < 0:
                return True
            note_join(roads, rules, opposite, batch, progress.joins, slot, partner, owed)
        _admit(roads, rules, store, batch, state)
        if batch.used[LABELS] > index and draft.time <= roads.opens[draft.node]:
            bucket_filter.lower_at_opening(roads, rules, progress.table, batch, index)
    return outcome != NO_ROOM


@inline_kernel
def _gather(
    roads: Roads,
    rules: Rules,
    store: Store,
    opposite: Store,
    progress: Progress,
    until: float,
    pause: int,
) -> int:
    """Fill the batch with the current node's candidates that start service before `until`."""
    state, batch = progress.state, progress.batch
    node, bucket = state[NODE], state[BUCKET]
    bucket_filter.carry_forward(rules, progress.table, node, bucket)
    while progress.waiting[node, bucket] >= 0:
        index = as_int(progress.waiting[node, bucket])
        if not extension.has_room(batch, progress.postponed.items[index], 1):
            return FULL
        extension.copy_label(rules, progress.postponed, index, batch, batch.used[LABELS])
        progress.waiting[node, bucket] = progress.postponed.items[index].link
        _admit(roads, rules, store, batch, state)
    peaked = roads.rates.per_duration > 0 and rules.resources.curves and not rules.dominance.beam
    if peaked:
        bucket_filter.find_peaks(roads, rules, progress.table, progress.peaks, node, bucket)
    state[WORK] += (progress.arcs[node, 1] - progress.arcs[node, 0]) >> 2
    for arc in range(progress.arcs[node, 0], progress.arcs[node, 1]):
        if progress.due[arc] >= until:
            continue
        tail = as_int(progress.tails[arc])
        end = visible_end(progress.team, store, tail, state[SWEEP])
        checked = -1
        while progress.cursor[arc] != end:
            if state[WORK] > pause:
                return PAUSED
            slot = progress.cursor[arc]
            if slot // BLOCK != checked:
                checked = slot // BLOCK
                lows, last = store.lows[checked], end // BLOCK == checked
                steady = owns(progress.team, tail) or not last  # no other thread is filling it
                if steady and bucket_filter.all_above(
                    roads, rules, progress.table, lows, tail, node, bucket
                ):
                    progress.cursor[arc] = end if last else store.following[checked] * BLOCK
                    state[WORK] += 1
                    continue
            label = store.labels.items[slot]
            departure = label.time + roads.service[tail]
            state[WORK] += 1
            if departure <= rules.graph.limits[tail, node] and label.load <= rules.extent.stop_load:
                time, leg = extend_point(roads, tail, node, label.time)
                if time >= until:
                    progress.due[arc] = time
                    break
                key = store.key[slot] + label.penalty_due
                timed_key = store.timed_key[slot] + label.penalty_due
                if rules.resources.curves:
                    leg = least_leg_cost(
                        roads, roads.rates, tail, node, rules.graph.quickest[tail, node]
                    )
                cost = key + leg + rules.graph.prices[tail, node]
                load = label.load + roads.demand[node]
                hopeless = time > rules.extent.stop or bucket_filter.above(
                    roads, rules, progress.table, node, bucket, time, load, cost
                )
                if not hopeless and (
                    time > rules.extent.bounded_after or load > rules.extent.bounded_over
                ):
                    hopeless = not within_completion_bound(
                        roads, rules, opposite, tail, node, time, key, timed_key
                    )
                if (
                    peaked
                    and not hopeless
                    and time >= rules.graph.origin + bucket * rules.graph.width
                ):
                    state[WORK] += 1
                    hopeless = bucket_filter.above_peaks(
                        roads, rules, progress.peaks, store, slot, node, bucket
                    )
                for way in range(0 if hopeless else ways(rules.side)):
                    if not _pull(roads, rules, store, opposite, progress, slot, way):
                        return FULL
            progress.cursor[arc] = next_slot(store, slot)
    return DONE


@inline_kernel
def _postpone(rules: Rules, progress: Progress, index: int, time: float) -> bool:
    """Let a candidate's curve from `time` on wait for its bucket, if that is still to come."""
    bucket = bucket_of(rules, time)
    if bucket <= progress.state[BUCKET]:
        return False
    postponed, node = progress.postponed, progress.state[NODE]
    at = postponed.used[LABELS]
    extension.copy_label(rules, progress.batch, index, postponed, at)
    label = postponed.items[at]
    extension.narrow(postponed, label, time, extension.end_time(postponed, label))
    postponed.used[LABELS], postponed.used[ROWS] = at + 1, label.last + 1
    label.link, progress.waiting[node, bucket] = progress.waiting[node, bucket], at
    return True


@inline_kernel
def _settle(roads: Roads, rules: Rules, store: Store, progress: Progress, pause: int) -> int:
    """Move the sorted batch into the store, but for what the batch itself dominates."""
    state, batch, postponed = progress.state, progress.batch, progress.postponed
    while state[NEXT] < batch.used[LABELS] and not 0 < rules.dominance.beam <= state[KEPT]:
        if state[WORK] > pause:
            return PAUSED
        index = int(progress.order[state[NEXT], 2])
        label = batch.items[index]
        used, rows = store.labels.used, max(0, label.last - label.first + 1)
        if used[LABELS] + BLOCK > progress.room[LABELS] or used[ROWS] + rows > progress.room[ROWS]:
            return STORE_FULL
        if not extension.has_room(postponed, label, 1):
            return FULL
        state[WORK] += 10
        low, high = undominated(roads, rules, store, batch, index, state[SINCE], 0.0, state)
        if low <= high:
            extension.narrow(batch, label, low, high)
            may_be_late = rules.resources.curves or are_present(rules.side)
            if not (may_be_late and _postpone(rules, progress, index, low)):
                if label.last - label.first > rules.resources.most_rows:
                    middle = batch.rows[label.first + (rules.resources.most_rows >> 1), TIME]
                    if _postpone(rules, progress, index, middle):
                        extension.narrow(batch, label, low, middle)
                extension.set_penalty_due(rules, batch, index)
                label.finish = np.inf
                for way in range(ways(rules.side) if rules.graph.forward else 0):
                    outcome = extension.extend(roads, rules, batch, index, 0, way, progress.scratch)
                    if outcome == NO_ROOM:
                        return FULL
                    if outcome == MADE:
                        state[WORK] += 3 * progress.scratch.used[STEPS]
                        home = progress.scratch.items[0]
                        cost = extension.final_reduced_cost(roads, rules, progress.scratch, home)
                        label.finish = min(label.finish, cost)
                keep(roads, rules, store, batch, index)
                bucket_filter.lower(roads, rules, progress.table, batch, index)
                state[KEPT] += 1
                state[COUNT] += 1
                state[CHANGED] = 1
        state[NEXT] += 1
    return DONE


@kernel
def advance(
    roads: Roads,
    rules: Rules,
    store: Store,
    opposite: Store,
    progress: Progress,
    pause: int,
    pause_at: float,
) -> int:
    """Go on until the pass is DONE, or it has PAUSED with its work above `pause`.

    It also returns if an array is FULL, or while it is WAITING for another thread. It is DONE for
    now at the first bucket that reaches past the time `pause_at`. A state of zeros begins a pass.
    """
    state, batch, team = progress.state, progress.batch, progress.team
    size = len(store.end)
    if state[NODE] == 0:
        _begin(roads, rules, store, progress)
    final = bucket_of(rules, min(rules.extent.stop, roads.closes[0]))
    while state[BUCKET] <= final:
        until = np.inf
        if state[BUCKET] < final:
            until = rules.graph.origin + (state[BUCKET] + 1) * rules.graph.width
        if until > pause_at and state[BUCKET] >= 0:
            return DONE
        while state[NODE] < size:
            if state[NEXT] == GATHERING and roads.opens[state[NODE]] < until:
                outcome = _gather(roads, rules, store, opposite, progress, until, pause)
                if outcome != DONE:
                    return outcome
                if batch.used[LABELS]:
                    sort(roads, rules, batch, progress.order)
                    state[NEXT] = state[KEPT] = 0
                    state[SINCE] = store.end[state[NODE]] // BLOCK
            if state[NEXT] != GATHERING:
                outcome = _settle(roads, rules, store, progress, pause)
                if outcome != DONE:
                    return outcome
                batch.used[LABELS] = batch.used[ROWS] = 0
                state[NEXT] = GATHERING
            state[NODE] += team.members
        if not all_have_ended(team, store, state[SWEEP], state[CHANGED]):
            return WAITING
        if not any_changed(team, state[SWEEP]) or (progress.in_order and state[BUCKET] < final):
            state[BUCKET] += 1
        state[SWEEP] += 1
        state[NODE], state[CHANGED] = team.member or team.members, 0
    if team.member == 0:
        close(store)
    return DONE
