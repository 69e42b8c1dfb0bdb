"""Kernels by which several threads label one store, each at its own nodes.

A sweep goes over all nodes for one bucket, and the members wait for each other after each. During
a sweep a member writes only to its own nodes, and reads of another's only the labels that were
there when the sweep began. So the labels do not depend on which thread is the quicker.
"""

from typing import NamedTuple

import numpy as np

from tdvrp.solver.jit import Array, inline_kernel, inner_kernel, set_shared_entry, shared_entry
from tdvrp.solver.pricing.labels import Store
from tdvrp.solver.structs import by_reference
from tdvrp.solver.threads import spin

MOST_MEMBERS = 4
PATIENCE = 20_000  # looks at another member, about a millisecond, before a waiting kernel returns
CHANGED = 1  # where a member's row of `reports` says if it stored a label


@by_reference
class Team(NamedTuple):
    """One member's view. No member is more than a sweep ahead, so two copies of each entry do."""

    member: int  # it owns the nodes that leave this remainder
    members: int  # a power of two
    reports: Array  # [member]: how many sweeps it has ended, and then CHANGED by their parity
    ends: Array  # [parity, node]: the store's, as the last sweep left them


def members_among(threads: int) -> int:
    return min(MOST_MEMBERS, 1 << threads.bit_length() - 1)


def new_teams(members: int, nodes: int) -> list[Team]:
    reports = np.zeros((members, 16), np.int64)  # each in a line of the cache of its own
    ends = np.zeros((2, nodes), np.int64)
    return [Team(member, members, reports, ends) for member in range(members)]


@inline_kernel
def owns(team: Team, node: int) -> bool:
    return node & (team.members - 1) == team.member


@inline_kernel
def visible_end(team: Team, store: Store, node: int, sweep: int) -> int:
    """The slot after the last label of the node that this member may read."""
    return store.end[node] if owns(team, node) else team.ends[sweep & 1, node]


@inner_kernel
def all_have_ended(team: Team, store: Store, sweep: int, changed: int) -> bool:
    """Report the end of this member's sweep, once, and wait a moment for the others'."""
    own, parity = team.reports[team.member], (sweep + 1) & 1
    if own[0] == sweep:
        for node in range(len(store.end) if team.members > 1 else 0):
            # Before the first sweep, one member has set up all nodes.
            if owns(team, node) if sweep else team.member == 0:
                team.ends[parity, node] = store.end[node]
        own[CHANGED + parity] = changed
        set_shared_entry(own, sweep + 1)
    looks = 0
    for member in range(team.members):
        while shared_entry(team.reports[member]) <= sweep:
            looks += spin(4 * team.members)  # a constant would be computed away
            if looks > PATIENCE:
                return False
    return True


@inline_kernel
def any_changed(team: Team, sweep: int) -> bool:
    """In a sweep that all have ended."""
    changed = 0
    for member in range(team.members):
        changed |= team.reports[member, CHANGED + ((sweep + 1) & 1)]
    return changed != 0
