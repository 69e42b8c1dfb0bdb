"""Well-centred duals of a master, by a primal-dual interior-point method that starts warm.

A simplex basis has extreme duals, which say little about routes that the master lacks. These keep
a margin to every route that it has, and so leave far fewer to be found (Gondzio et al. 2013).
"""

from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import SLICE, Budget
from tdvrp.solver.jit import Array, inner_kernel, kernel

STEPS = 25  # of Newton's method, at most


class Columns(NamedTuple):
    """A sparse matrix by columns, each with its rows in order."""

    first: Array  # [column]: where its entries begin; one more ends the last column
    rows: Array
    values: Array
    costs: Array

    @classmethod
    def of(cls, matrix: Array, costs: Array) -> "Columns":
        """From a dense matrix, [column, row]."""
        columns, rows = np.nonzero(matrix)
        first = np.searchsorted(columns, np.arange(len(matrix) + 1))
        return cls(first, rows.astype(np.uint32), matrix[columns, rows].astype(np.float64), costs)

    def joined(self, other: "Columns") -> "Columns":
        moved = other._replace(first=other.first[1:] + self.first[-1])
        return Columns(*map(np.concatenate, zip(self, moved, strict=True)))

    def only(self, keep: Array) -> "Columns":
        lengths = np.diff(self.first)
        entries, first = np.repeat(keep, lengths), np.append(0, np.cumsum(lengths[keep]))
        return Columns(first, self.rows[entries], self.values[entries], self.costs[keep])


class Point(NamedTuple):
    duals: Array
    weights: Array  # [column]: 0 for one that is new
    slacks: Array  # [column]: its reduced cost, once the method has converged


def recentre(
    columns: Columns,
    sides: Array,
    point: Point,
    barrier: float,
    reach: float,
    budget: Budget,
    rough: bool = True,
) -> None:
    """Move the point until each weight times its slack is about `barrier`.

    A row that is off by one pulls its dual `reach` away from where it was. Steps that are
    `rough` are quicker.
    """
    rows, count, anchor = len(sides), len(columns.costs), point.duals.copy()
    matrix, step, changes = np.empty((rows, rows)), np.empty(rows), np.empty(count)
    _admit(columns, point, barrier)
    for _ in range(STEPS):
        matrix[:] = 0
        matrix.flat[:: rows + 1] = 1 / reach
        step[:] = sides - (point.duals - anchor) / reach
        light = _light(point, 3 * rows // 2) if rough else 0.0
        budget.work += (
            3000 + _equations(columns, point, barrier, light, matrix, step, changes) // 16
        )
        done = 0
        while done < rows:
            done, work = _eliminate(matrix, step, done, SLICE)
            budget.work += work
            budget.check()
        if _advance(columns, point, barrier, matrix, step, changes) > 0.6:
            return


def _light(point: Point, heavy: int) -> float:
    """All but so many columns weigh less than this in the normal equations."""
    if len(point.weights) < 2 * heavy:
        return 0.0
    return float(np.partition(point.weights / point.slacks, -heavy)[-heavy])


@inner_kernel
def _dot(columns: Columns, column: int, vector: Array) -> float:
    total = 0.0
    for entry in range(columns.first[column], columns.first[column + 1]):
        total += columns.values[entry] * vector[columns.rows[entry]]
    return total


@kernel
def _admit(columns: Columns, point: Point, barrier: float) -> None:
    """Give new columns a place near the central path, and bring the others nearer to it."""
    duals, weights, slacks = point
    for column in range(len(weights)):
        if weights[column] == 0:
            reduced = columns.costs[column] - _dot(columns, column, duals)
            slacks[column] = max(abs(reduced), 30 * barrier)
        weights[column] = max(weights[column], 0.3 * barrier / slacks[column])


@kernel
def _equations(
    columns: Columns,
    point: Point,
    barrier: float,
    light: float,
    matrix: Array,
    step: Array,
    changes: Array,
) -> int:
    """Add the columns to the upper triangle of the normal equations, and to their right side.

    One light column stands for several in the triangle. That bends the step only a little.
    """
    duals, weights, slacks = point
    work, skipped = 0, 0.0
    for column in range(len(weights)):
        rows = columns.rows[columns.first[column] : columns.first[column + 1]]
        values = columns.values[columns.first[column] : columns.first[column + 1]]
        changes[column] = columns.costs[column] - _dot(columns, column, duals) - slacks[column]
        ratio = weights[column] / slacks[column]
        weight = barrier / slacks[column] - ratio * changes[column]
        for a in range(len(rows)):
            step[rows[a]] -= weight * values[a]
        work += 12 * len(rows)
        if ratio < light:
            skipped += ratio
            if skipped < light:
                continue
            ratio, skipped = light, skipped - light
        for a in range(len(rows)):
            line, factor = matrix[rows[a]], ratio * values[a]
            for b in range(np.uint64(a), np.uint64(len(rows))):
                line[rows[b]] += factor * values[b]
        work += len(rows) * len(rows)
    return work


@kernel
def _eliminate(matrix: Array, vector: Array, row: int, effort: int) -> tuple[int, int]:
    """Gaussian elimination from `row` on, for about so much work. Returns the next row and that.

    A library would use all cores, and its result would depend on their number.
    """
    size, work = len(vector), 0
    while row < size and work < effort:
        # Each row takes what is due from all those above it, four at a time to spare stores.
        target = matrix[row, row:]
        for k in range(0, row - 3, 4):
            p, q, r, s = (
                matrix[k, row:],
                matrix[k + 1, row:],
                matrix[k + 2, row:],
                matrix[k + 3, row:],
            )
            a, b = p[0] / matrix[k, k], q[0] / matrix[k + 1, k + 1]
            c, d = r[0] / matrix[k + 2, k + 2], s[0] / matrix[k + 3, k + 3]
            for j in range(len(target) if a or b or c or d else 0):
                target[j] -= (a * p[j] + b * q[j]) + (c * r[j] + d * s[j])
            vector[row] -= a * vector[k] + b * vector[k + 1] + c * vector[k + 2] + d * vector[k + 3]
        for k in range(row - row % 4, row):
            p = matrix[k, row:]
            a = p[0] / matrix[k, k]
            for j in range(len(target)):
                target[j] -= a * p[j]
            vector[row] -= a * vector[k]
        # A row that rounding has wiped out is left as it is.
        target[0] = target[0] if target[0] > 0 else np.inf
        work += row * (size - row) // 50
        row += 1
    return row, work


@kernel
def _advance(
    columns: Columns, point: Point, barrier: float, matrix: Array, step: Array, changes: Array
) -> float:
    """Take as much of Newton's step as keeps all positive, and return that share."""
    duals, weights, slacks = point
    for i in range(len(step) - 1, -1, -1):
        for j in range(i + 1, len(step)):
            step[i] -= matrix[i, j] * step[j]
        step[i] /= matrix[i, i]
    primal = dual = 0.9  # the greatest share of a weight, and of a slack, that the step takes
    for column in range(len(weights)):
        changes[column] -= _dot(columns, column, step)
        share = changes[column] / slacks[column]
        dual = max(dual, -share)
        primal = max(primal, 1 + share - barrier / (slacks[column] * weights[column]))
    for i in range(len(step)):
        duals[i] += 0.9 / dual * step[i]
    for column in range(len(weights)):
        wanted = (barrier - weights[column] * changes[column]) / slacks[column]
        weights[column] += 0.9 / primal * (wanted - weights[column])
        slacks[column] += 0.9 / dual * changes[column]
    return 0.9 / max(primal, dual)
