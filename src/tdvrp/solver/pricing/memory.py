"""ng-memory (Baldacci, Mingozzi and Roberti 2011): which visits each node remembers."""

from itertools import pairwise, permutations

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array, kernel
from tdvrp.solver.resumable import Resumable, State
from tdvrp.solver.routes.batch import Path
from tdvrp.solver.routes.vehicle_type import VehicleType

MAX_MEMBERS = 40
CLUSTER = 1.5  # a neighbour so many times as far as the one before lies outside the cluster


class Memory(Resumable):
    """A route may return to a customer only over an arc that does not remember them.

    An arc remembers the same customers in both directions, so backward labels obey the same rule.
    """

    REMEMBERS = ("position", "members", "carried", "_widely")

    def __init__(self, vehicle_type: VehicleType, members: int, budget: Budget) -> None:
        size = vehicle_type.size
        self._vehicle_type = vehicle_type
        self.position = np.full((size, size), -1, np.int8)
        self.members = np.zeros((size, MAX_MEMBERS + 1), np.int32)
        self.carried = np.zeros((size, size), np.int64)  # [from, to]: bits of the head's members
        self._widely = np.zeros((size, size), np.bool_)  # [customer, node]: see `_add`
        self._expired: dict[int, Array] = {}
        # The least time from one start of service to another, over any path of customers.
        self._steps = vehicle_type.quickest + vehicle_type.roads.service[:, None]
        if not members:  # the paper's method, in which nobody is ever remembered
            return
        for via in range(1, size):
            budget.check()
            np.minimum(self._steps, self._steps[:, via, None] + self._steps[via], out=self._steps)
        roads = vehicle_type.roads
        back_by = roads.opens + self._steps.T + self._steps
        closes = roads.closes + roads.slack
        cycles = back_by <= closes
        cycles &= roads.opens + self._steps.T <= closes[:, None]
        cycles &= roads.opens[:, None] + self._steps <= closes
        apart = vehicle_type.apart + vehicle_type.apart.T
        nearest = np.argsort(apart, axis=1, kind="stable")
        for node in range(1, size):
            near = nearest[node][cycles[node, nearest[node]]]
            near = near[(near != 0) & (near != node)]
            near = near[: _to_cluster_end(apart[node, near], members)]
            self.members[node, : len(near)], self.position[node, near] = near, np.arange(len(near))
        self._widely[:] = (self.position >= 0).T
        # An arc carries a member of its head if its tail is that member, or remembers it too.
        known = (self.position >= 0) | np.eye(size, dtype=np.bool_)
        for bit in range(np.count_nonzero(self.members, axis=1).max()):
            budget.check()
            member = self.members[:, bit]
            self.carried[known[:, member] & (member > 0)] |= 1 << bit

    def restore(self, state: State) -> None:
        super().restore(state)
        self._expired.clear()

    def end_quick_cycles(self, step: float, largest: int) -> bool:
        """Rule out all cycles whose every step takes at most this long. False if that cannot be.

        Such a cycle stays among those who can reach each other so, as at one address. It is ruled
        out once they all remember each other, which only the `largest` group can afford.
        """
        vehicle_type = self._vehicle_type
        quick = (vehicle_type.quickest + vehicle_type.roads.service[:, None] <= step) & (
            vehicle_type.limits[0] > -np.inf
        )
        quick[0] = quick[:, 0] = False
        quick |= quick.T
        groups, seen = [], np.zeros(vehicle_type.size, np.bool_)
        for node in map(int, np.flatnonzero(quick.any(axis=1))):
            group = [] if seen[node] else [node]
            seen[node] = True
            for member in group:
                group += np.flatnonzero(quick[member] & ~seen).tolist()
                seen[group] = True
            groups.append(group)
        if max(map(len, groups), default=0) > largest:
            return False
        pairs = [pair for group in groups for pair in permutations(group, 2)]
        for node, customer in pairs:
            self._add(node, customer)
        return all(self._widely[pair] for pair in pairs)

    def never_forget(self, customers: Array) -> None:
        for customer in customers:
            for node in range(1, self._vehicle_type.size):
                if node != customer:
                    self._add(node, customer)

    def _enrol(self, node: int, customer: int) -> bool:
        """Give the customer a bit at the node. False if there is none left."""
        if self.position[node, customer] < 0:
            count = np.count_nonzero(self.members[node])
            if count == MAX_MEMBERS:
                return False
            self.position[node, customer], self.members[node, count] = count, customer
            self.carried[customer, node] |= 1 << int(count)
            self._expired.clear()
        return True

    def _link(self, node: int, others: Array | int, customer: int) -> None:
        self.carried[others, node] |= 1 << int(self.position[node, customer])
        self.carried[node, others] |= 1 << self.position[others, customer].astype(np.int64)

    def _add(self, node: int, customer: int) -> None:
        """Remember the customer widely: on all arcs between the nodes that are added so."""
        if self._enrol(node, customer):
            self._widely[customer, node] = True
            self._link(node, np.flatnonzero(self._widely[customer]), customer)

    def forbid_cycles(self, paths: list[Path], widely: bool) -> bool:
        """Remember enough to rule out each path's shortest cycles. False if nothing changed.

        Unless `widely`, only the cycles' own arcs do, which costs pricing far less.
        """
        before = self.carried.copy()
        for path in paths:
            seen: dict[int, int] = {}
            cycles = []
            for k, customer in enumerate(path):
                if customer in seen:
                    cycles.append(path[seen[customer] : k])
                seen[customer] = k
            for customer, *nodes in sorted(cycles, key=len)[:2]:
                if not all(self._enrol(node, customer) for node in nodes):
                    continue
                for node, other in pairwise(nodes):
                    self._link(node, other, customer)
                for node in nodes if widely else ():
                    self._add(node, customer)
        return bool((self.carried != before).any())

    def allows(self, stops: Array) -> Array:
        allowed = np.ones(len(stops), np.bool_)
        _allows(self.position, self.carried, stops, allowed)
        return allowed

    def last_chances(self) -> Array:
        """[node, customer]: after a later start at the node, the customer cannot be served."""
        roads = self._vehicle_type.roads
        chances = roads.closes - self._steps + 4 * roads.slack * len(roads.closes)
        chances[0] = -np.inf
        np.fill_diagonal(chances, np.inf)
        return np.asarray(chances)

    def expired(self, direction: int, width: float, buckets: int) -> Array:
        """[node, bucket]: the bits of members who cannot be reached any more.

        No completion visits them, so a label is none the worse for remembering them.
        """
        if direction not in self._expired:
            roads = self._vehicle_type.directions[direction]
            nodes = np.arange(len(self.members))[:, None]
            steps = self._steps[nodes, self.members]
            if direction:
                steps = self._steps[self.members, nodes]
                steps = steps + roads.service[nodes] - roads.service[self.members]
            deadline = roads.closes[self.members] - steps + 4 * roads.slack
            first = np.clip(np.floor((deadline - roads.opens[0]) / width) + 1, 1, buckets)
            bits = np.zeros((len(nodes), buckets + 1), np.int64)
            np.add.at(bits, (nodes, first.astype(int)), 1 << np.arange(MAX_MEMBERS + 1))
            self._expired[direction] = np.ascontiguousarray(bits.cumsum(axis=1)[:, :-1])
        return self._expired[direction]


def _to_cluster_end(distances: Array, members: int) -> int:
    """So many neighbours, or up to a quarter more if those complete a cluster.

    A route can circle in a cluster almost for free, for as long as one member forgets another.
    But each further member may double the labels.
    """
    last = distances[members - 1 : members + members // 4 + 1]
    ends = np.flatnonzero(last[1:] > CLUSTER * last[:-1])
    return members + (int(ends[0]) if len(ends) else 0)


@kernel
def _allows(position: Array, carried: Array, stops: Array, allowed: Array) -> None:
    for route in range(len(stops)):
        for k in range(1, stops.shape[1]):
            customer = stops[route, k]
            before = k - 1
            while customer and before >= 0:
                if stops[route, before] == customer:
                    allowed[route] = False
                bit = position[stops[route, before], customer]
                tail = stops[route, before - 1] if before else 0
                if bit < 0 or not carried[tail, stops[route, before]] >> bit & 1:
                    break
                before -= 1
