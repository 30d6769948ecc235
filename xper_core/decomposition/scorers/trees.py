"""Scorers for tree ensembles, which sum leaves as integers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._layout import Layout
from xper_core.decomposition._lines import Lines
from xper_core.decomposition.kernels import small_trees
from xper_core.decomposition.kernels.background_means import (
    KNOT_BITS,
    KNOTS,
    LOWEST_SCORE,
    background_means,
    column_means,
)
from xper_core.decomposition.kernels.large_trees import score_tiles
from xper_core.decomposition.kernels.one_borrower import COALITIONS, score_borrower
from xper_core.decomposition.kernels.simd import LANES, WIDTH
from xper_core.decomposition.kernels.sums import to_scores
from xper_core.decomposition.scorers.protocol import (
    BorrowerScores,
    Cost,
    LineScores,
    Scorer,
    SharedStrips,
    StripScores,
)
from xper_core.decomposition.scorers.tree_paths import leaf_scale, passing, paths_of, tiled
from xper_core.models.cores import TreeCore
from xper_core.models.links import LOGIT
from xper_core.models.model import Structure
from xper_core.runtime import parallel

_LARGE_TREE_NODES = 1000
# Applicants are compared in blocks of this many, and each with so many of those before.
_APPLICANT_BLOCK = 1024
_APPLICANT_WINDOW = 16
# Coalitions that share a walk of large trees hold their scores until each one's turn.
_MOST_HYBRIDS_KEPT = 2**25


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


@dataclass(frozen=True, eq=False)
class _Sides:
    """The merged trees as a coalition divides them, in the arguments of `kernels/small_trees.py`."""

    own_trees: tuple[Array, Array]
    representatives: Array
    background_trees: tuple[Array, Array]
    groups: tuple[Array, Array, Array]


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
        passed = passing(self._core, self._paths, self._matrix[rows[layout.rows.ravel()]])
        passed = passed.reshape(len(layout.rows), len(layout.strips), len(self._test_feature))
        kinds = np.ascontiguousarray(kinds[:, : layout.size], dtype=np.int64)

        def score(coalition: Array, precise: bool) -> tuple[Lines, Iterator[Array]]:
            sides = self._sides(coalition)
            line_of_slot, counts, *differences = small_trees.list_differences(
                *sides.own_trees, passed, sides.representatives, kinds, layout.size // 4
            )
            places = np.arange(layout.rows.size).reshape(layout.rows.shape)
            places[:, : layout.size] = places[:, :1] + line_of_slot
            integers = (
                small_trees.score_strip(
                    *sides.background_trees,
                    passed,
                    layout.partner,
                    number,
                    *sides.groups,
                    counts,
                    *differences,
                )
                for number in range(len(layout.strips))
            )
            return Lines(counts, places), (self._scores(strip, precise) for strip in integers)

        return score

    def _sides(self, coalition: Array) -> _Sides:
        paths = self._paths
        tree, is_own = (paths.parent, paths.test), coalition[self._test_feature]
        own_test_bits = np.where(is_own, ~np.uint64(0), np.uint64(0))
        nodes, starts, representatives = small_trees.group_steps(
            *tree, paths.step, own_test_bits, self._test_keys
        )
        own_parent, own_test, own_node = small_trees.one_side(*tree, is_own)
        parent, test, background_node = small_trees.one_side(*tree, ~is_own)
        groups = background_node[nodes], paths.step[nodes], starts
        return _Sides((own_parent, own_test), own_node[representatives], (parent, test), groups)

    @cached_property
    def _predictions_at_knots(self) -> Array:
        with np.errstate(all="ignore"):
            return self.link(self._scores(LOWEST_SCORE + (np.arange(KNOTS) << KNOT_BITS), True))

    def pair_differences(self, applicants: Array) -> Callable[[Array, Array, Array], Array]:
        """Prepare to mix the encoded `applicants` (applicants, columns) with rows of the sample.

        The function returned takes 64 `rows`, their `shares` and a coalition. It gives the mean over
        those rows under the coalition, less that under its complement, of the prediction and of the
        score: (2, applicants). Applicants are quickest with similar ones side by side.
        """
        count = len(applicants)
        size = min(_APPLICANT_BLOCK, count + -count % WIDTH)
        passed = passing(
            self._core, self._paths, applicants[np.arange(count + -count % size) % count]
        )
        by_block = passed.reshape(-(-count // size), size // WIDTH, passed.shape[1])
        by_strip = passed[None, : -(-count // WIDTH)]
        first_block = np.zeros(len(by_block), dtype=np.int64)
        units = np.array([[1.0], [1 / (self._scale * self._core.divisor)]])
        predictions_at = self._predictions_at_knots

        def lines(sides: _Sides, own: Array) -> tuple[Array, tuple[Array, Array, Array, Array]]:
            """The line of each row that passed the `own` tests, and how the lines differ."""
            kinds = np.zeros((len(own), own.shape[1] * WIDTH), dtype=np.int64)
            listed = small_trees.list_differences(
                *sides.own_trees, own, sides.representatives, kinds, _APPLICANT_WINDOW
            )
            line_of_slot, counts = listed[:2]
            return (line_of_slot + (counts.cumsum() - counts)[:, None]).ravel(), listed[1:]

        def difference(rows: Array, shares: Array, coalition: Array) -> Array:
            turned = self.prefers_complement(coalition)
            sides = self._sides(~coalition if turned else coalition)
            background = passing(self._core, self._paths, self._matrix[rows])[None]
            trees, groups = sides.background_trees, sides.groups
            places, differences = lines(sides, by_block)
            scores = small_trees.score_strip(
                *trees, background, first_block, 0, *groups, *differences
            )
            under_own = background_means(scores, shares, predictions_at)[:, places[:count]]
            # What the background's rows make of the applicants are the hybrids of the complement.
            places, differences = lines(sides, background)
            under_other = column_means(
                trees, by_strip, groups, differences, places, shares, predictions_at
            )
            return (under_own - under_other[:, :count]) * (-units if turned else units)

        return difference


class ForestScorer(_TreeScorer):
    """Scores the hybrids of large trees, as random forests grow them. See `kernels/large_trees.py`."""

    def __init__(self, structure: Structure, core: TreeCore, X: pd.DataFrame) -> None:
        super().__init__(structure, core, X)
        # The cost of a coalition that walks alone. It sizes a plan, and a shared walk only ends that sooner.
        self.cost = Cost(1.5 * self._work, 3 + 0.035 * self._work, self._per_single_hybrid)
        self._deepest = core.depth

    def strips(self, rows: Array, layout: Layout) -> StripScores:
        tiles = tiled(self._matrix[rows[layout.rows.ravel()]])
        strip_count = len(layout.strips)
        heights = [min(WIDTH, layout.size - strip.start) for strip in layout.strips]
        own_rows = np.tile(heights, len(layout.rows))
        most = int(np.clip(_MOST_HYBRIDS_KEPT // (layout.rows.size * layout.size), 1, LANES))

        def walk(coalitions: Array) -> Iterator[Array]:
            """Each strip for all these coalitions: (coalitions, blocks, size, 64)."""
            from_borrower = np.ascontiguousarray(coalitions[:, self._owners])
            for strip in range(strip_count):
                partners = np.repeat(layout.partner * strip_count + strip, strip_count)
                integers = score_tiles(
                    *self._nodes, self._deepest, tiles, own_rows, partners, from_borrower
                )
                by_block = integers.reshape(len(coalitions), len(layout.rows), -1, WIDTH)
                yield by_block[:, :, : layout.size]

        def of_lane(strips: Iterable[Array], lane: int, precise: bool) -> Iterator[Array]:
            return (self._scores(strip[lane], precise) for strip in strips)

        def of_each(coalitions: Array, precise: bool) -> Iterator[Iterator[Array]]:
            for part in parallel.slices(len(coalitions), most):
                together = coalitions[part]
                strips = walk(together) if len(together) == 1 else list(walk(together))
                for lane in range(len(together)):
                    yield of_lane(strips, lane, precise)

        return SharedStrips(of_each)
