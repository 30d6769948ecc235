"""Rewrite trees as a sum of steps, each taken by the rows that pass a few tests.

A tree's value is that of its most travelled leaf, plus a step wherever a row turns into a less
travelled branch. Few rows take each step, and trees that start alike share their steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.lanes import WIDTH, at_most, gaps, load
from xper_core.models.cores import TreeCore, goes_left


@dataclass(frozen=True, eq=False)
class Paths:
    """Nodes of the merged trees, parents first. Node 0 is the root, which every row reaches.

    A row reaches a node if it reaches `parent` and passes `test`. Test 2s is going left at split
    `splits[s]` of the core, and 2s + 1 going right. Steps are integers,
    so that equal hybrids tie whatever the order of addition. `traffic` is the number of
    steps that the features of half a row leave open, roughly.
    """

    parent: Array
    test: Array
    step: Array
    splits: Array
    traffic: float


def paths_of(core: TreeCore, scale: float) -> Paths:
    levels = [core.roots]
    while len(inner := levels[-1][core.left[levels[-1]] >= 0]):
        levels.append(np.r_[core.left[inner], core.right[inner]])
    usual = np.where(core.left < 0, np.rint(core.value * scale), 0).astype(np.int64)
    for nodes in reversed(levels):
        inner = nodes[core.left[nodes] >= 0]
        left, right = core.left[inner], core.right[inner]
        usual[inner] = usual[np.where(core.cover[left] >= core.cover[right], left, right)]
    splits, split_of = _distinct_splits(core)

    merged = np.zeros(len(core.left), dtype=np.int64)
    share = np.ones(len(core.left))
    parent, test, step = [np.zeros(1)], [np.zeros(1)], [usual[core.roots].sum(keepdims=True)]
    count, traffic = 1, 0.0
    for upper, nodes in pairwise(levels):
        above = np.tile(upper[core.left[upper] >= 0], 2)
        share[nodes] = share[above] * core.cover[nodes] / np.maximum(core.cover[above], 1e-12)
        change = usual[nodes] - usual[above]
        needed = (change != 0) | (core.left[nodes] >= 0)
        tests = 2 * split_of[above] + (nodes == core.right[above])
        keys = (merged[above] * 2 * len(splits) + tests)[needed]
        distinct, first, which = np.unique(keys, return_index=True, return_inverse=True)
        merged[nodes[needed]] = count + which
        parent.append(distinct // (2 * len(splits)))
        test.append(distinct % (2 * len(splits)))
        step.append(np.bincount(which, change[needed], len(distinct)))
        traffic += np.sqrt(share[nodes[needed][first]])[step[-1] != 0].sum()
        count += len(distinct)
    # Partial sums may wrap around in 32 bits. The total, which fits, comes out right all the same.
    parents, tests, steps = (
        np.concatenate(part).astype(np.int64).astype(np.int32) for part in (parent, test, step)
    )
    return Paths(parents, tests, steps, splits, float(traffic))


def leaf_scale(core: TreeCore) -> float:
    """How many integer units a leaf value of one gets, so that any sum of leaves fits 31 bits."""
    leaves = np.where(core.left < 0, np.abs(core.value), 0)
    scale = 2**30 / max(np.maximum.reduceat(leaves, core.roots).sum(), 1e-30)
    # A multiple of 1 to 12 keeps a forest's small fractions, and so its ties, exact.
    return float(scale - scale % 27720 if scale > 4 * 27720 else scale)


def _distinct_splits(core: TreeCore) -> tuple[Array, Array]:
    inner = np.flatnonzero(core.left >= 0)
    fields = (core.column, np.nan_to_num(core.threshold), core.missing_left, core.level_set)
    table = np.column_stack([field[inner] for field in fields])
    _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
    split_of = np.zeros(len(core.left), dtype=np.int64)
    split_of[inner] = which
    return inner[first], split_of


def tiled(matrix: Array) -> Array:
    """A matrix in tiles of 64 rows, with shape (tiles, columns, 64)."""
    padded = np.pad(matrix.astype(np.float32), ((0, -len(matrix) % WIDTH), (0, 0)))
    return np.ascontiguousarray(padded.reshape(-1, WIDTH, matrix.shape[1]).swapaxes(1, 2))


def passing(core: TreeCore, paths: Paths, matrix: Array) -> Array:
    """For each tile of the matrix and each test, the rows that pass, as bits."""
    fields = (core.column, core.threshold, core.missing_left, core.level_set)
    column, threshold, missing_left, level_set = (field[paths.splits] for field in fields)
    return _passing(tiled(matrix), column, threshold, missing_left, level_set, core.levels)


@njit(cache=True, nogil=True)
def _passing(
    tiles: Array,
    column: Array,
    threshold: Array,
    missing_left: Array,
    level_set: Array,
    levels: Array,
) -> Array:
    passed = np.empty((len(tiles), 2 * len(column)), dtype=np.uint64)
    for tile in range(len(tiles)):
        for s in range(len(column)):
            x = load(tiles, (tile * tiles.shape[1] + column[s]) * WIDTH)
            bits = at_most(x, threshold[s]) | (gaps(x) if missing_left[s] else np.uint64(0))
            if level_set[s] >= 0:
                bits = np.uint64(0)
                for lane in range(WIDTH):
                    code = tiles[tile, column[s], lane]
                    left = goes_left(code, threshold[s], missing_left[s], level_set[s], levels)
                    bits |= np.uint64(left) << np.uint64(lane)
            passed[tile, 2 * s], passed[tile, 2 * s + 1] = bits, ~bits
    return passed
