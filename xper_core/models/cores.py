"""What a model is underneath its encoding: a sum of columns, of units or of trees."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.models.links import LOGIT, Link
from xper_core.runtime import parallel, progress

if TYPE_CHECKING:
    import xgboost

# Enough rows to keep the loop at a deep node long, and few enough for their columns to stay in cache.
_BLOCK_ROWS = 2048


@dataclass(frozen=True, eq=False)
class LinearCore:
    """The score is intercept + matrix @ coefficients, which have shape (columns,)."""

    intercept: float
    coefficients: Array
    link: Link

    def predict(self, matrix: Array) -> Array:
        # Column by column and not through BLAS: a row's score must not depend on its batch.
        score = np.full(len(matrix), self.intercept)
        for column, coefficient in zip(matrix.T, self.coefficients, strict=True):
            score += coefficient * column
        return self.link(score)


@dataclass(frozen=True, eq=False)
class NeuralCore:
    """The score is intercept + max(matrix @ first + biases, 0) @ second.

    `first` has shape (columns, units), and `biases` and `second` have shape (units,).
    """

    first: Array
    biases: Array
    second: Array
    intercept: float
    link: ClassVar[Link] = LOGIT

    def predict(self, matrix: Array) -> Array:
        # einsum and not BLAS, for the same reason as above.
        hidden = np.einsum("ic,ch->ih", np.ascontiguousarray(matrix), self.first) + self.biases
        return self.link(self.intercept + np.einsum("ih,h->i", hidden.clip(0), self.second))


@dataclass(frozen=True, eq=False)
class TreeCore:
    """Trees as flat arrays of nodes. The score is offset + (sum of leaves) / divisor.

    A row goes left when its 32-bit value is at most `threshold`. Where `level_set` is not -1 the
    value is a category's code, and the row goes right when that row of `levels` marks the code.
    `booster` is the XGBoost model that the trees were read from, if any.

    `roots` has shape (trees,), `levels` (level sets, codes) and the other arrays (nodes,). A leaf
    has a negative `left`, and `cover` is the training weight that reached a node.
    """

    roots: Array
    left: Array
    right: Array
    column: Array
    threshold: Array
    missing_left: Array
    level_set: Array
    levels: Array
    value: Array
    cover: Array
    offset: float
    divisor: float
    link: Link
    booster: "xgboost.Booster | None" = None

    def predict(self, matrix: Array) -> Array:
        def walk(block: slice) -> Array:
            return leaf_sums(
                self.roots,
                self.left,
                self.right,
                self.column,
                self.threshold,
                self.missing_left,
                self.level_set,
                self.levels,
                self.value,
                np.array(matrix[block].T, dtype=np.float32, order="C"),
            )

        # A stage of no width: the work can be cancelled here, but the caller's bar stands still.
        with progress.stage(0, 0):
            parts = parallel.in_order(walk, parallel.slices(len(matrix), _BLOCK_ROWS))
            sums = np.concatenate([np.empty(0), *parts])
        return self.link(self.offset + sums / self.divisor)

    @property
    def depth(self) -> int:
        """The most tests on any path."""
        nodes, depth = self.roots, 0
        while len(nodes := nodes[self.left[nodes] >= 0]):
            nodes, depth = np.r_[self.left[nodes], self.right[nodes]], depth + 1
        return depth

    def intervals(self, column: int, values: Array) -> Array:
        """For a column's 32-bit `values`, numbers that are equal only where all nodes treat them alike."""
        nodes = (self.column == column) & (self.left >= 0)
        if (self.level_set[nodes] >= 0).any():
            return values
        passed = np.searchsorted(np.sort(self.threshold[nodes]), values)
        return np.where(np.isnan(values), np.nan, passed)


@njit(cache=True, nogil=True, inline="always")
def goes_left(
    value: float, threshold: float, missing_left: bool, level_set: int, levels: Array
) -> bool:
    """Which way a value turns at a node, by the rules of `TreeCore`."""
    if np.isnan(value):
        return missing_left
    if level_set < 0:
        return value <= threshold
    return not (0 <= value < levels.shape[1] and levels[level_set, int(value)])


@njit(cache=True, nogil=True)
def leaf_sums(
    roots: Array,
    left: Array,
    right: Array,
    column: Array,
    threshold: Array,
    missing_left: Array,
    level_set: Array,
    levels: Array,
    value: Array,
    columns: Array,
) -> Array:
    """For `columns` of shape (columns, rows), each row's sum of leaves over all trees.

    A row that walks a tree alone waits at every node for a branch that the processor cannot guess.
    So all rows go down together: a node deals its stretch of row numbers into the other line of
    `lists`, those that go left from the front and the rest from the back, with no branch.
    Indices are unsigned, which spares Numba's test for negative ones.
    """
    count = columns.shape[1]
    one = np.uint64(1)
    sums = np.zeros(count)
    lists = np.empty((2, count), np.uint32)
    # Nodes yet to visit, each with its line and its stretch. No stretch is empty, and none overlap.
    waiting = np.empty((count + 1, 4), np.int64)
    for root in roots:
        for i in range(count):
            lists[0, i] = i
        node, line, start, end = np.int64(root), 0, 0, count
        depth = 0
        while True:
            if left[node] < 0:
                leaf = value[node]
                for k in range(np.uint64(start), np.uint64(end)):
                    sums[lists[line, k]] += leaf
                if not depth:
                    break
                depth -= 1
                node, line = waiting[depth, 0], waiting[depth, 1]
                start, end = waiting[depth, 2], waiting[depth, 3]
                continue
            c, other = np.uint64(column[node]), 1 - line
            limit, if_missing, own_set = threshold[node], missing_left[node], level_set[node]
            front, back = np.uint64(start), np.uint64(end - 1)
            if own_set < 0:
                for k in range(np.uint64(start), np.uint64(end)):
                    row = lists[line, k]
                    x = columns[c, row]
                    turn = np.uint64((x <= limit) | (if_missing & (x != x)))
                    # Both ends are written, and the one that was wrong is written over later.
                    lists[other, front] = lists[other, back] = row
                    front, back = front + turn, back + turn - one
            else:
                for k in range(np.uint64(start), np.uint64(end)):
                    row = lists[line, k]
                    turn = np.uint64(goes_left(columns[c, row], limit, if_missing, own_set, levels))
                    lists[other, front] = lists[other, back] = row
                    front, back = front + turn, back + turn - one
            middle, line = np.int64(front), other
            if middle == start:
                node = right[node]
                continue
            if middle < end:
                waiting[depth, 0], waiting[depth, 1] = right[node], line
                waiting[depth, 2], waiting[depth, 3] = middle, end
                depth += 1
            node, end = left[node], middle
    return sums
