"""Trees that read columns worked out from a model's inputs, as LightGBM's and CatBoost's do."""

from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeAlias

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.models.cores import TreeCore
from xper_core.runtime import parallel, progress

# What a regression does to the sum of its leaves, where that is none of our links.
Transform: TypeAlias = Literal["exp", "square"] | None


class Step(Protocol):
    """Makes `width` columns for the trees from the inputs at the places `sources`."""

    @property
    def sources(self) -> frozenset[int]: ...

    @property
    def width(self) -> int: ...

    def __call__(self, matrix: Array) -> Array:
        """From shape (rows, inputs) to (rows, width)."""


@dataclass(frozen=True, eq=False)
class PreparedTrees:
    """Trees that run without their library. All is read from `content`, which a study saves."""

    content: bytes
    names: tuple[str, ...]
    steps: tuple[Step, ...]
    trees: TreeCore
    transform: Transform
    symmetric: bool = field(default=False, kw_only=True)

    @property
    def sources(self) -> Array | None:
        """The one input behind each prepared column, or None if the fast path cannot hold."""
        if self.transform or any(len(step.sources) > 1 for step in self.steps):
            return None
        return np.array(
            [min(step.sources) for step in self.steps for _ in range(step.width)] or [0]
        )

    def prepared(self, matrix: Array) -> Array:
        """What `trees` take, from the inputs of shape (rows, inputs)."""
        # The kernels need a column, even where no tree has a split.
        columns = [step(matrix) for step in self.steps] or [np.zeros((len(matrix), 1))]
        return np.concatenate(columns, axis=1, dtype=np.float32)

    def predict(self, matrix: Array) -> Array:
        prepared = self.prepared(matrix)
        if self.symmetric:
            scores = _predict_symmetric(self.trees, prepared)
        else:
            scores = self.trees.predict(prepared)
        if self.transform == "exp":
            return np.exp(scores)
        return scores * np.abs(scores) if self.transform == "square" else scores


def _predict_symmetric(trees: TreeCore, matrix: Array) -> Array:
    """As `trees.predict`, but several times faster, for trees that have one split a level.

    They must be full and laid out level by level, and no value may be missing.
    """

    def score(part: slice) -> Array:
        columns = np.ascontiguousarray(matrix[part].T, dtype=np.float32)
        return _leaf_sums(
            trees.roots, trees.left, trees.column, trees.threshold, trees.value, columns
        )

    # A stage of no width: the work can be cancelled here, but the caller's bar stands still.
    with progress.stage(0, 0):
        parts = parallel.in_order(score, parallel.slices(len(matrix), 2048))
        sums = np.concatenate([np.empty(0), *parts])
    return trees.link(trees.offset + sums / trees.divisor)


@njit(cache=True, nogil=True)
def _leaf_sums(
    roots: Array, left: Array, column: Array, threshold: Array, value: Array, columns: Array
) -> Array:
    """For `columns` of shape (columns, rows), each row's sum of leaves."""
    rows = columns.shape[1]
    sums, places = np.zeros(rows), np.empty(rows, np.int32)
    for root in roots:
        # `node` is the first of its level, and `places` holds each row's place within the level.
        node = root
        places[:] = 0
        while left[node] >= 0:
            values, border = columns[column[node]], threshold[node]
            for i in range(rows):
                places[i] = 2 * places[i] + (values[i] > border)
            node = left[node]
        for i in range(rows):
            sums[i] += value[node + places[i]]
    return sums
