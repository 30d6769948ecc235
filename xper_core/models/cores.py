"""What a model is underneath its encoding: a sum of columns, of units or of trees."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numba import njit

from xper_core import parallel, progress
from xper_core.arrays import Array
from xper_core.models.links import LOGIT, Link

if TYPE_CHECKING:
    import xgboost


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
        rows = np.ascontiguousarray(matrix, dtype=np.float32)
        walk = partial(
            leaf_sums,
            self.roots,
            self.left,
            self.right,
            self.column,
            self.threshold,
            self.missing_left,
            self.level_set,
            self.levels,
            self.value,
        )
        batches = [rows[part] for part in parallel.slices(len(rows), 2048)]
        # A stage of no width: the work can be cancelled here, but the caller's bar stands still.
        with progress.stage(0, 0):
            parts = parallel.in_order(walk, batches)
            sums = np.concatenate([np.empty(0), *parts])
        return self.link(self.offset + sums / self.divisor)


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
    rows: Array,
) -> Array:
    """For `rows` of shape (rows, columns), each one's sum of leaves over all trees."""
    sums = np.zeros(len(rows))
    # Tree by tree, so that one tree's nodes stay in the processor's cache for all rows.
    for root in roots:
        for i in range(len(rows)):
            node = root
            while left[node] >= 0:
                x = rows[i, column[node]]
                turn = goes_left(x, threshold[node], missing_left[node], level_set[node], levels)
                node = left[node] if turn else right[node]
            sums[i] += value[node]
    return sums
