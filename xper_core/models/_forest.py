"""Fit a random forest on columns that are put into bins once."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array
from xper_core.models._fitted import Fitted, Task
from xper_core.models._forest_kernel import MISSING, grow_tree
from xper_core.models.links import IDENTITY, PROBABILITY
from xper_core.models.tree_import import Nodes, joined
from xper_core.runtime import parallel

_ROWS_A_TREE = 50_000
# Short tasks, since a page that needs the pool waits for those already in it.
_TREES_A_TASK = 2


@dataclass(frozen=True, eq=False)
class Binned:
    """A matrix whose values are replaced by the numbers of their bins.

    `codes` (columns, rows) are those numbers, and `bins` (columns,) counts each column's bins.
    `edges` (columns, `MISSING`) holds the highest value of each bin, and infinity for the last.
    """

    codes: Array
    bins: Array
    edges: Array


def fit_forest(task: Task, *, trees: int, leaves: int, leaf_rows: int) -> Fitted:
    """Fit Breiman's forest. Each tree draws rows with replacement, in proportion to their weights."""
    counted = slice(None) if task.weights.all() else task.weights > 0
    y, weights = np.asarray(task.y[counted], dtype=float), task.weights[counted]
    table = binned(task.matrix[counted])
    width = len(table.bins)
    tries = max(1, width // 2 if task.continuous else int(np.sqrt(width)))
    size = min(len(y), _ROWS_A_TREE)
    shares = np.cumsum(weights) if np.ptp(weights) else None

    def tree(number: int) -> tuple[Nodes, Array]:
        random = np.random.default_rng([task.seed, number])
        if shares is None:
            drawn = random.integers(len(y), size=size)
        else:
            drawn = shares[:-1].searchsorted(np.sort(random.random(size)) * shares[-1], "right")
        state = int(random.integers(1, 2**31 - 1))
        return grown(table, y, drawn, leaves, leaf_rows, tries, state)

    batches = [range(trees)[part] for part in parallel.slices(trees, _TREES_A_TASK)]
    grown_batches = parallel.in_order(lambda batch: [tree(number) for number in batch], batches)
    nodes, gains = zip(
        *(grown_tree for batch in grown_batches for grown_tree in batch), strict=True
    )
    core = joined(nodes, IDENTITY if task.continuous else PROBABILITY, divisor=trees)
    note = f"Each tree grows on its own random {size:,} of the {len(task.y):,} training rows."
    return Fitted(core, (note,) if size < len(y) else (), np.mean(gains, axis=0))


def grown(
    table: Binned, y: Array, drawn: Array, leaves: int, leaf_rows: int, tries: int, state: int
) -> tuple[Nodes, Array]:
    """Grow a tree on the rows at the positions `drawn`. Return it, and each column's share of its gain."""
    rows, draws = np.unique(drawn.astype(np.uint32), return_counts=True)
    most = min(leaves, len(rows))
    count, splits, sums = grow_tree(
        table.codes, table.bins, rows, draws.astype(float), y[rows], most, leaf_rows, tries, state
    )
    left, column, cut, missing_left = splits[:, :count]
    value, cover, gain = sums[:, :count].copy()
    inner = left > 0
    nodes: Nodes = {
        "left": np.where(inner, left, -1),
        "right": np.where(inner, left + 1, -1),
        "column": column * inner,
        "threshold": np.where(inner, table.edges[column, cut], 0),
        "missing_left": inner & (missing_left == 1),
        "level_set": np.full(count, -1),
        "value": value,
        "cover": cover,
    }
    gains = np.bincount(column, gain * inner, len(table.bins))
    return nodes, gains / (gains.sum() or 1)


def binned(matrix: Array) -> Binned:
    """Put each column of a matrix (rows, columns) into bins, in the 32 bits in which trees compare."""
    width = matrix.shape[1]
    codes, bins = np.empty((width, len(matrix)), np.uint8), np.empty(width, np.int64)
    edges = np.full((width, MISSING), np.inf, np.float32)
    for column in range(width):
        values = matrix[:, column].astype(np.float32)
        missing = np.isnan(values)
        column_edges = _edges(values[~missing])
        bins[column], edges[column, : len(column_edges)] = len(column_edges) + 1, column_edges
        codes[column] = np.where(missing, MISSING, column_edges.searchsorted(values))
    return Binned(codes, bins, edges)


def _edges(known: Array) -> Array:
    """Bin edges, halfway between neighbouring values: all of them, or those that give bins of like size."""
    values, counts = np.unique(known, return_counts=True)
    below, above = values[:-1], values[1:]
    if len(values) > MISSING:
        # A common value, such as a balance of zero, gets a bin to itself but uses up few others.
        room = counts.clip(max=2 * len(known) / MISSING)
        place = ((room.cumsum() - room / 2) * (MISSING / room.sum())).astype(int)
        parted = np.diff(place) > 0
        below, above = below[parted], above[parted]
    halfway = below / 2 + above / 2
    return np.where(halfway < above, halfway, below)
