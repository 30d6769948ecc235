"""Scorers for tree ensembles, which sum leaves as integers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._layout import Layout
from xper_core.decomposition._lines import Lines
from xper_core.decomposition.kernels import small_trees
from xper_core.decomposition.kernels.large_trees import score_tiles
from xper_core.decomposition.kernels.one_borrower import COALITIONS, score_borrower
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.decomposition.kernels.sums import to_scores
from xper_core.decomposition.scorers.protocol import (
    BorrowerScores,
    Cost,
    LineScores,
    Scorer,
    StripScores,
)
from xper_core.decomposition.scorers.tree_paths import leaf_scale, passing, paths_of, tiled
from xper_core.models.cores import TreeCore
from xper_core.models.links import LOGIT
from xper_core.models.model import Structure
from xper_core.runtime import parallel

_LARGE_TREE_NODES = 1000


def tree_scorer(structure: Structure, core: TreeCore, X: pd.DataFrame) -> Scorer:
    """The scorer that suits the size of these trees."""
    large = len(core.left) > _LARGE_TREE_NODES * len(core.roots) and not len(core.levels)
    return (ForestScorer if large else PathScorer)(structure, core, X)


class _TreeScorer:
    """What both tree scorers share: integer leaves, and the hybrids of a single borrower."""

    def __init__(self, structure: Structure, core: TreeCore, X: pd.DataFrame) -> None:
        self._encode = structure.encode
        self._core = core
        self._scale = leaf_scale(core)
        self._matrix = structure.encode(X).astype(np.float32)
        self._owners = structure.owners
        leaves = np.where(core.left < 0, np.rint(core.value * self._scale), 0).astype(np.int32)
        children = np.column_stack([core.left, core.right])
        self._nodes = core.roots, children, core.column, core.threshold, core.missing_left, leaves
        self._work = len(core.roots) * (len(core.left) / len(core.roots)) ** 0.5
        self._per_single_hybrid = 15 + 0.03 * self._work
        self.link = core.link
        self.reads = np.isin(np.arange(X.shape[1]), structure.owners[core.column[core.left >= 0]])
        rounding = len(core.roots) / (2 * self._scale * core.divisor)
        self.tolerance = rounding if core.link.name == "probability" else 0.0

    def _scores(self, integers: Array, precise: bool) -> Array:
        unit = self._scale * self._core.divisor
        if precise or self.link != LOGIT:
            return integers / unit + self._core.offset
        scores = to_scores(integers.ravel(), 1 / unit, float(self._core.offset))
        return scores.reshape(integers.shape)

    def encode(self, borrower: pd.DataFrame) -> Array:
        return self._encode(borrower)[0].astype(np.float32)

    def against(self, rows: Array) -> BorrowerScores:
        background = np.ascontiguousarray(self._matrix[rows])
        core = self._core

        def score(borrower: Array, coalitions: Array) -> Array:
            parts = []
            for part in parallel.slices(len(coalitions), COALITIONS):
                padded = np.resize(coalitions[part], (COALITIONS, coalitions.shape[1]))
                bits = np.packbits(padded.T[self._owners], axis=1, bitorder="little")
                integers = score_borrower(
                    *self._nodes,
                    core.level_set,
                    core.levels,
                    borrower,
                    background,
                    np.ascontiguousarray(bits).view(np.uint64),
                )
                parts.append(integers.T[: part.stop - part.start])
            return self._scores(np.ascontiguousarray(np.concatenate(parts)), True)

        return score


class PathScorer(_TreeScorer):
    """Scores the hybrids of small trees, as boosting grows them. See `kernels/small_trees.py`."""

    def __init__(self, structure: Structure, core: TreeCore, X: pd.DataFrame) -> None:
        super().__init__(structure, core, X)
        self._paths = paths_of(core, self._scale)
        self._test_feature = np.repeat(structure.owners[core.column[self._paths.conditions]], 2)
        self._test_keys = np.random.default_rng(0).integers(
            2**64, size=len(self._test_feature), dtype="u8"
        )
        self._nodes_testing = np.bincount(
            self._test_feature[self._paths.test[1:]], minlength=X.shape[1]
        )
        nodes = len(self._paths.step)
        open_steps = self._paths.open_steps
        self.cost = Cost(
            0.14 * nodes + 0.6 * open_steps, 3 + 0.003 * open_steps, self._per_single_hybrid
        )

    def prefers_complement(self, coalition: Array) -> bool:
        """Whether the complement is cheaper to score: work grows with the borrower's own tests."""
        return bool(2 * self._nodes_testing[coalition].sum() > self._nodes_testing.sum())

    def strips(self, rows: Array, layout: Layout) -> StripScores:
        blocks, slots = layout.rows.shape
        score_lines = self.merged_strips(rows, layout, np.tile(np.arange(slots), (blocks, 1)))

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            for strip in score_lines(coalition, precise)[1]:
                yield strip.reshape(blocks, layout.size, WIDTH)

        return score

    def merged_strips(self, rows: Array, layout: Layout, kinds: Array) -> LineScores:
        """As `strips`, but slots with equal hybrids and `kinds` (blocks, slots) share a line."""
        paths = self._paths
        tree = paths.parent, paths.test
        passed = passing(self._core, paths, self._matrix[rows[layout.rows.ravel()]])
        passed = passed.reshape(len(layout.rows), len(layout.strips), len(self._test_feature))
        kinds = np.ascontiguousarray(kinds[:, : layout.size], dtype=np.int64)

        def score(coalition: Array, precise: bool) -> tuple[Lines, Iterator[Array]]:
            is_own = coalition[self._test_feature]
            own_test_bits = np.where(is_own, ~np.uint64(0), np.uint64(0))
            nodes, starts, representatives = small_trees.group_steps(
                *tree, paths.step, own_test_bits, self._test_keys
            )
            own_parent, own_test, own_node = small_trees.one_side(*tree, is_own)
            parent, test, background_node = small_trees.one_side(*tree, ~is_own)
            groups = background_node[nodes], paths.step[nodes], starts
            line_of_slot, counts, *differences = small_trees.list_differences(
                own_parent, own_test, passed, own_node[representatives], kinds, layout.size // 4
            )
            places = np.arange(layout.rows.size).reshape(layout.rows.shape)
            places[:, : layout.size] = places[:, :1] + line_of_slot
            integers = (
                small_trees.score_strip(
                    parent, test, passed, layout.partner, number, *groups, counts, *differences
                )
                for number in range(len(layout.strips))
            )
            return Lines(counts, places), (self._scores(strip, precise) for strip in integers)

        return score


class ForestScorer(_TreeScorer):
    """Scores the hybrids of large trees, as random forests grow them. See `kernels/large_trees.py`."""

    def __init__(self, structure: Structure, core: TreeCore, X: pd.DataFrame) -> None:
        super().__init__(structure, core, X)
        self.cost = Cost(1.5 * self._work, 3 + 0.035 * self._work, self._per_single_hybrid)

    def strips(self, rows: Array, layout: Layout) -> StripScores:
        tiles = tiled(self._matrix[rows[layout.rows.ravel()]])
        strip_count = len(layout.strips)
        heights = [min(WIDTH, layout.size - strip.start) for strip in layout.strips]
        own_rows = np.tile(heights, len(layout.rows))
        jobs = np.arange(len(tiles))

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            from_borrower = np.tile(coalition[self._owners], (len(tiles), 1))
            for strip_number in range(strip_count):
                background_tiles = np.repeat(
                    layout.partner * strip_count + strip_number, strip_count
                )
                integers = score_tiles(
                    *self._nodes, tiles, jobs, own_rows, background_tiles, from_borrower
                )
                by_block = integers.reshape(len(layout.rows), -1, WIDTH)
                yield self._scores(by_block[:, : layout.size], precise)

        return score
