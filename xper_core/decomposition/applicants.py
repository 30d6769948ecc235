"""Compute SHAP values for any number of applicants, whose values do not depend on who else is scored.

The background and the coalitions are fixed by the model and the sample, never by a clock or a batch.
The background is dealt into blocks, and each block has coalitions of its own, so that their errors cancel.
Trees need few hybrids or none: see `_applicants_in_trees.py`.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._applicants_in_trees import ScoreShap, has_quick_leaf_games
from xper_core.decomposition._coalitions import Design, by_orderings, pair_count
from xper_core.decomposition._layout import Layout
from xper_core.decomposition.background import representatives
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.protocol import EncodedBorrower, Scorer, strips_of_each
from xper_core.decomposition.scorers.trees import PathScorer
from xper_core.decomposition.setup import fast_scorer
from xper_core.models.cores import TreeCore
from xper_core.models.model import Model
from xper_core.models.structure import structure_of
from xper_core.runtime import parallel, progress

_MOST_BLOCKS = 16
# An applicant's work, in pairs of coalitions times blocks. Costly models get less, by their nominal cost.
_MOST_PLAYS = 384
_FEWEST_PLAYS = 128
_NANOSECONDS_AN_APPLICANT = 1.25e6
# With a control variate, this many plays are more exact than the most without, given so many orderings.
_CONTROLLED_PLAYS = 144
_CONTROLLED_ORDERINGS = 6
_BATCH_ROWS = 64 * WIDTH
_FACING = Layout(
    np.arange(2 * WIDTH).reshape(2, WIDTH), np.ones((2, WIDTH), dtype=bool), np.array([1, 0]), WIDTH
)


@dataclass(frozen=True, eq=False)
class _Block:
    """Up to 64 `rows` of the background, their `shares` of its weight, and their coalitions of features."""

    rows: Array
    shares: Array
    design: Design


class ApplicantExplainer:
    """Gives applicants' SHAP values against a fixed background.

    It is prepared once for a model and the sample `X`, whose `predictions` and `weights` are (rows,).
    """

    def __init__(self, model: Model, X: pd.DataFrame, predictions: Array, weights: Array) -> None:
        self._structure = structure_of(model, X)
        self._predict = model.predict
        self._score_shap: ScoreShap | None = None
        self._blocks: list[_Block]
        plays, playing = _FEWEST_PLAYS, np.ones(X.shape[1], dtype=bool)
        if self._structure is not None:
            scorer, core = fast_scorer(self._structure, X.iloc[:1]), self._structure.core
            a_play = 2 * (scorer.cost.per_row + WIDTH * scorer.cost.per_hybrid)
            plays = int(np.clip(_NANOSECONDS_AN_APPLICANT / a_play, _FEWEST_PLAYS, _MOST_PLAYS))
            playing = scorer.reads if scorer.reads.any() else playing
            if isinstance(core, TreeCore) and has_quick_leaf_games(core):
                exact = ScoreShap(self._structure, core, X, predictions, weights)
                if exact.is_of_prediction or isinstance(scorer, PathScorer):
                    self._score_shap = exact
        if self._score_shap and self._score_shap.is_of_prediction:
            rows, every, self._blocks = self._score_shap.rows, True, []
        else:
            rows, every, self._blocks = self._dealt(predictions, weights, plays, playing)
        self._background = X.iloc[rows]
        used = "all" if len(rows) == len(X) else f"{len(rows):,} of"
        coalitions = "every combination" if every else "a fixed sample of combinations"
        self.description = f"{coalitions} of features against {used} {len(X):,}"

    def _dealt(
        self, predictions: Array, weights: Array, plays: int, playing: Array
    ) -> tuple[Array, bool, list[_Block]]:
        """The background's rows, whether every coalition is played, and the blocks."""
        players = int(playing.sum())

        def block_count(plays: int) -> int:
            return min(int(np.clip(plays // players, 2, _MOST_BLOCKS)), -(-len(weights) // WIDTH))

        if self._score_shap and pair_count(players) > plays // block_count(plays):
            plays = min(plays, max(_CONTROLLED_PLAYS, _CONTROLLED_ORDERINGS * players))
        rows, shares = representatives(predictions, weights, block_count(plays) * WIDTH)
        count = -(-len(rows) // WIDTH)
        strengths = self._score_shap.strengths[playing] if self._score_shap else np.ones(players)
        designs = by_orderings(strengths, plays // count, count, np.random.default_rng(0))
        of_features = np.eye(len(playing), dtype=bool)[playing]
        blocks = []
        for first, of_players in enumerate(designs):
            design = Design(of_players.members @ of_features, of_players.weights @ of_features)
            dealt = np.arange(first, len(rows), count)
            blocks.append(_Block(dealt, shares[dealt], design))
        return rows, pair_count(players) <= plays // count, blocks

    @property
    def is_fast(self) -> bool:
        return self._structure is not None

    def explain(self, applicants: pd.DataFrame) -> Array:
        """Values of shape (applicants, features), in the units of the prediction."""
        X = applicants[self._background.columns]
        batches = [X.iloc[part] for part in parallel.slices(len(X), _BATCH_ROWS)]
        return np.vstack([np.empty((0, X.shape[1])), *progress.each(self._of_batch, batches)])

    def _of_batch(self, X: pd.DataFrame) -> Array:
        if self._structure is None:
            general = GeneralScorer(self._predict, self._background)
            return np.array(progress.each(partial(self._alone, general, X), range(len(X))))
        if self._score_shap and self._score_shap.is_of_prediction:
            return self._score_shap.values(self._structure.encode(X))
        if isinstance(self._scorer, PathScorer):
            return self._in_small_trees(self._scorer, self._structure.encode(X))
        if len(X) == 1 and isinstance(self._structure.core, TreeCore):
            work = partial(self._alone_in_trees, self._scorer, self._scorer.encode(X))
            return sum(parallel.in_order(work, self._blocks), np.zeros(X.shape))
        scorer = fast_scorer(self._structure, pd.concat([self._background, X], ignore_index=True))
        tasks = list(product(parallel.slices(len(X), WIDTH), self._blocks))
        values = np.zeros(X.shape)
        results = parallel.in_order(partial(self._together, scorer), tasks)
        for (part, _), of_block in zip(tasks, results, strict=True):
            values[part] += of_block[: part.stop - part.start]
        return values

    @cached_property
    def _scorer(self) -> Scorer:
        assert self._structure is not None
        return fast_scorer(self._structure, self._background)

    def _in_small_trees(self, scorer: PathScorer, applicants: Array) -> Array:
        """From encoded applicants (applicants, columns) to values of shape (applicants, features)."""
        assert self._structure is not None
        predictions = self._structure.core.predict(applicants)
        order = np.argsort(predictions, kind="stable")
        difference = scorer.pair_differences(applicants[order])

        def of_block(block: _Block) -> Array:
            """The values of the prediction and of the score, (features, 2, applicants)."""
            rows = np.resize(block.rows, WIDTH)
            shares = np.pad(block.shares, (0, WIDTH - len(block.shares)))
            values = np.zeros((self._background.shape[1], 2, len(applicants)))
            for coalition, weights in zip(block.design.members, block.design.weights, strict=True):
                moved = np.flatnonzero(weights)
                values[moved] += weights[moved, None, None] * difference(rows, shares, coalition)
            return values

        in_order_of_pd = np.asarray(sum(parallel.in_order(of_block, self._blocks)))
        of_prediction, of_score = in_order_of_pd[:, :, np.argsort(order)].transpose(1, 2, 0)
        if self._score_shap is None:
            return of_prediction
        with progress.stage(1, 1):
            return of_prediction + self._score_shap.correction(applicants, predictions, of_score)

    def _alone_in_trees(self, scorer: Scorer, applicant: EncodedBorrower, block: _Block) -> Array:
        """One row of `_together`, (features,), without scoring 63 repeats.

        Trees' scores are sums of integers, and the rest is done in the same shapes, so no bit differs.
        """
        members = block.design.members
        against = scorer.against(np.resize(block.rows, WIDTH))
        scores = against(applicant, np.vstack([members, ~members]))
        coalition_pds, complement = np.split(scorer.link(scores), 2)
        shares = np.pad(block.shares, (0, WIDTH - len(block.shares)))
        differences = (
            ((coalition_pds - complement) * shares).sum(axis=1, keepdims=True).repeat(WIDTH, axis=1)
        )
        return np.einsum("pa,pj->aj", differences, block.design.weights)[0]

    def _together(self, scorer: Scorer, task: tuple[slice, _Block]) -> Array:
        """One block's part of the values of 64 applicants: (64, features).

        Applicants and block face each other. What the block's rows make of the applicants under a
        coalition are the applicants' hybrids under its complement. Both are filled up to 64 by repeats,
        so that every applicant goes through the same arithmetic.
        """
        part, block = task
        applicants = len(self._background) + np.arange(part.start, part.stop)
        rows = np.r_[np.resize(applicants, WIDTH), np.resize(block.rows, WIDTH)]
        strips = scorer.strips(rows, _FACING)
        shares = np.pad(block.shares, (0, WIDTH - len(block.shares)))
        differences = np.empty((len(block.design.members), WIDTH))
        for pair, of_pair in enumerate(strips_of_each(strips, block.design.members, True)):
            coalition_pds, complement = scorer.link(next(of_pair))
            differences[pair] = ((coalition_pds - complement.T) * shares).sum(axis=1)
        return np.einsum("pa,pj->aj", differences, block.design.weights)

    def _alone(self, scorer: GeneralScorer, X: pd.DataFrame, row: int) -> Array:
        """One applicant's values, (features,). An unknown model's rounding may depend on its batch."""
        values = np.zeros(X.shape[1])
        for block in self._blocks:
            members = block.design.members
            scores = scorer.against(block.rows)(X.iloc[[row]], np.vstack([members, ~members]))
            coalition_pds, complement = np.split(scores, 2)
            differences = ((coalition_pds - complement) * block.shares).sum(axis=1)
            values += np.einsum("p,pj->j", differences, block.design.weights)
        return values
