"""Exact SHAP values of a tree ensemble's score. See `kernels/leaf_games.py`."""

from functools import cache
from itertools import product

import numpy as np
from scipy.special import beta, roots_sh_legendre

from xper_core.arrays import Array
from xper_core.decomposition.kernels.leaf_games import SLOTS_A_WORD, leaf_shap
from xper_core.errors import InputError
from xper_core.models.cores import TreeCore
from xper_core.runtime import parallel

_TASK_ROWS = 4096
_TASK_NODES = 1024
# A table doubles with each player on the path. Beyond these, the ways for long paths cost less.
_MOST_TABLED_FOR_TRAINING = 11
_MOST_TABLED = 16
_MOST_TABLED_FOR_ANY_ROWS = 7


def against_training(core: TreeCore, matrix: Array) -> tuple[float, Array]:
    """Path-dependent TreeSHAP: the base, and values in the shape of `matrix`, (rows, columns)."""
    columns = np.arange(matrix.shape[1])
    return _play(core, columns, matrix, matrix[:0], np.empty(0), _MOST_TABLED_FOR_TRAINING)


def against_background(
    core: TreeCore, players: Array, matrix: Array, background: Array, weights: Array
) -> tuple[float, Array]:
    """Interventional SHAP: the base, and values of shape (rows, players).

    `players` (columns,) numbers each column's player from zero. `matrix` is (rows, columns), and
    `background` (background rows, columns) has `weights`.
    """
    if players.max() >= SLOTS_A_WORD and (most := _most_players(core, players)) > SLOTS_A_WORD:
        raise InputError(
            f"A path in these trees reads {most} features, and a background allows {SLOTS_A_WORD}. "
            "Leave the background out, or limit the trees' depth."
        )
    return _play(core, players, matrix, background, weights / weights.sum(), _MOST_TABLED)


def against_fixed_background(
    core: TreeCore, players: Array, matrix: Array, background: Array, shares: Array
) -> Array:
    """The values of `against_background`, by arithmetic that does not depend on the number of rows.

    So a row gets the same bits alone as in any company. No path may have more than 64 tests.
    """
    tabled = min(_MOST_TABLED_FOR_ANY_ROWS, len(background).bit_length())
    return _play(core, players, matrix, background, shares, tabled)[1]


def _play(
    core: TreeCore, players: Array, matrix: Array, background: Array, shares: Array, tabled: int
) -> tuple[float, Array]:
    count, deepest = int(players.max()) + 1, core.depth
    slots = min(count, deepest)
    tabled = min(tabled, slots, (len(matrix) + len(background)).bit_length())
    sizes = np.arange(1, slots + 2)
    order_weights, rule = beta(sizes[:, None], sizes), _gauss_rules(slots // 2 + 1)
    tests = core.column, core.threshold, core.missing_left, core.level_set, core.levels
    nodes = core.left, core.right, *tests, core.value / core.divisor, core.cover, players
    groups = np.split(core.roots, np.flatnonzero(np.diff(core.roots // _TASK_NODES)) + 1)
    # Every part counts the background anew. With parts as long as it is, the time stays linear.
    parts = parallel.slices(len(matrix), max(_TASK_ROWS, len(background)))
    columns = [
        np.ascontiguousarray(np.vstack([matrix[part], background], dtype=np.float32).T)
        for part in parts
    ]

    def play(task: tuple[int, Array]) -> tuple[float, Array]:
        part_columns, roots = columns[task[0]], task[1]
        sums = np.zeros((count, part_columns.shape[1] - len(background)))
        base = leaf_shap(
            *nodes, roots, deepest, part_columns, shares, order_weights, rule, tabled, sums
        )
        return base, sums

    tasks = list(product(range(len(parts)), groups))
    bases, values = np.full(len(parts), float(core.offset)), np.zeros((count, len(matrix)))
    for (part, _), (base, sums) in zip(tasks, parallel.in_order(play, tasks), strict=True):
        bases[part] += base
        values[:, parts[part]] += sums
    return float(bases[0]), values.T


def _most_players(core: TreeCore, players: Array) -> int:
    """The most players on any path, or a bound on them where that is within a word."""
    if (depth := core.depth) <= SLOTS_A_WORD:
        return depth
    most, paths = 0, [(root, frozenset[int]()) for root in core.roots]
    while paths:
        node, read = paths.pop()
        most = max(most, len(read))
        if core.left[node] >= 0:
            read |= {players[core.column[node]]}
            paths += [(core.left[node], read), (core.right[node], read)]
    return most


@cache
def _gauss_rules(most: int) -> Array:
    """Places and weights on [0, 1] for 1 to `most` points, with shape (most, 2, most)."""
    rules = np.zeros((most, 2, most))
    for points in range(1, most + 1):
        rules[points - 1, :, :points] = roots_sh_legendre(points)
    return rules
