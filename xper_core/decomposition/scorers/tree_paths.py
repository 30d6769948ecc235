"""Rewrite trees as a sum of steps, each taken by the rows that pass a few tests.

A tree's value is that of its most travelled leaf, plus a step wherever a row turns into a less
travelled branch. Few rows take each step, and trees that start alike share their steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.decomposition.kernels.tree_tests import rows_passing
from xper_core.models.cores import TreeCore


@dataclass(frozen=True, eq=False)
class Paths:
    """Nodes of the merged trees, parents first. Node 0 is the root, which every row reaches.

    `parent`, `test` and `step` have shape (nodes,). A row reaches a node if it reaches `parent` and
    passes `test`. `conditions` holds one node of the core for each distinct condition: test 2s is going
    left at `conditions[s]`, and 2s + 1 going right. Steps are integers, so that equal hybrids tie
    whatever the order of addition. `open_steps` is roughly how many steps a row can still reach once
    half its features are known, and sets the cost.
    """

    parent: Array
    test: Array
    step: Array
    conditions: Array
    open_steps: float


def paths_of(core: TreeCore, scale: float) -> Paths:
    """Merge the trees level by level. A leaf value of one becomes `scale` integer units."""
    levels = [core.roots]
    while len(inner := levels[-1][core.left[levels[-1]] >= 0]):
        levels.append(np.r_[core.left[inner], core.right[inner]])
    usual_value = np.where(core.left < 0, np.rint(core.value * scale), 0).astype(np.int64)
    for nodes in reversed(levels):
        inner = nodes[core.left[nodes] >= 0]
        left = core.left[inner]
        right = core.right[inner]
        usual_value[inner] = usual_value[
            np.where(core.cover[left] >= core.cover[right], left, right)
        ]
    conditions, condition_of = _distinct_conditions(core)

    merged = np.zeros(len(core.left), dtype=np.int64)
    share = np.ones(len(core.left))
    parent = [np.zeros(1)]
    test = [np.zeros(1)]
    step = [usual_value[core.roots].sum(keepdims=True)]
    count = 1
    open_steps = 0.0
    for upper, nodes in pairwise(levels):
        parents_in_tree = np.tile(upper[core.left[upper] >= 0], 2)
        share[nodes] = (
            share[parents_in_tree]
            * core.cover[nodes]
            / np.maximum(core.cover[parents_in_tree], 1e-12)
        )
        change = usual_value[nodes] - usual_value[parents_in_tree]
        needed = (change != 0) | (core.left[nodes] >= 0)
        tests = 2 * condition_of[parents_in_tree] + (nodes == core.right[parents_in_tree])
        keys = (merged[parents_in_tree] * 2 * len(conditions) + tests)[needed]
        distinct, first, which = np.unique(keys, return_index=True, return_inverse=True)
        merged[nodes[needed]] = count + which
        parent.append(distinct // (2 * len(conditions)))
        test.append(distinct % (2 * len(conditions)))
        step.append(np.bincount(which, change[needed], len(distinct)))
        open_steps += np.sqrt(share[nodes[needed][first]])[step[-1] != 0].sum()
        count += len(distinct)
    # Partial sums may wrap around in 32 bits. The total, which fits, comes out right all the same.
    parents, tests, steps = (
        np.concatenate(part).astype(np.int64).astype(np.int32) for part in (parent, test, step)
    )
    return Paths(parents, tests, steps, conditions, float(open_steps))


def leaf_scale(core: TreeCore) -> float:
    """How many integer units a leaf value of one gets, so that any sum of leaves fits 31 bits."""
    leaves = np.where(core.left < 0, np.abs(core.value), 0)
    scale = 2**30 / max(np.maximum.reduceat(leaves, core.roots).sum(), 1e-30)
    # A multiple of 1 to 12 keeps a forest's small fractions, and so its ties, exact.
    return float(scale - scale % 27720 if scale > 4 * 27720 else scale)


def _distinct_conditions(core: TreeCore) -> tuple[Array, Array]:
    inner = np.flatnonzero(core.left >= 0)
    fields = (core.column, np.nan_to_num(core.threshold), core.missing_left, core.level_set)
    table = np.column_stack([field[inner] for field in fields])
    _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
    condition_of = np.zeros(len(core.left), dtype=np.int64)
    condition_of[inner] = which
    return inner[first], condition_of


def tiled(matrix: Array) -> Array:
    """A matrix in tiles of 64 rows, with shape (tiles, columns, 64)."""
    padded = np.pad(matrix.astype(np.float32), ((0, -len(matrix) % WIDTH), (0, 0)))
    return np.ascontiguousarray(padded.reshape(-1, WIDTH, matrix.shape[1]).swapaxes(1, 2))


def passing(core: TreeCore, paths: Paths, matrix: Array) -> Array:
    """Bit sets of shape (tiles, tests): the rows of the matrix that pass each test."""
    fields = (core.column, core.threshold, core.missing_left, core.level_set)
    column, threshold, missing_left, level_set = (field[paths.conditions] for field in fields)
    return rows_passing(tiled(matrix), column, threshold, missing_left, level_set, core.levels)
