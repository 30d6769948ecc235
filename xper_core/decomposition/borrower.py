"""One borrower against a whole sample: the numbers behind a force plot.

The borrower need not be in the sample. Their hybrids are few, so they can have the full background
and far more coalitions than a pass over everybody could afford.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from xper_core import parallel
from xper_core.arrays import Array, varying
from xper_core.decomposition import layout, quantities
from xper_core.decomposition.averaging import Binning, HybridAverager
from xper_core.decomposition.coalitions import Design, design, pair_count
from xper_core.decomposition.game import Game, add_up, main_effects
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.protocol import BorrowerScores

_MOST_PAIRS = 2048
_MOST_BACKGROUND = 20_000
_SECONDS_A_BORROWER = 0.3
_SECONDS_FOR_POOLS = 2.0
_CHUNK_ROWS = 512
_CHUNK_PAIRS = 256
_POOL_ROWS = 2500
_POOL_BINS = 2**11
# Shares are kept in 16 bits, since there is a averager of them for every pair of coalitions.
_LARGEST_UINT16 = 65535


@dataclass(frozen=True, eq=False)
class Contributions:
    """One borrower's decomposition: `base` plus `values`, one a feature, is `end`.

    A stand-in's values need the `unexplained` part too.
    """

    base: float
    values: pd.Series
    end: float
    unexplained: float | None = None


class BorrowerExplainer:
    """Prepared once for a model and a sample. The game's metrics must be means or ranks."""

    def __init__(self, game: Game, seed: int = 0) -> None:
        if isinstance(game.scorer, GeneralScorer):
            game.scorer.probe()
        # A feature that is constant in the sample may still differ for a borrower from outside.
        self._playing = game.scorer.reads | ~varying(game.X)
        self._playing[0] |= not self._playing.any()
        self._game = game = replace(game, players=game.players[self._playing])
        random = np.random.default_rng(seed)
        pairs, background = self._pairs_and_rows()
        self._rows = _stratified_rows(game.sample, background)
        self._background = game.sample.subset(self._rows)
        chunks = parallel.slices(len(self._rows), _CHUNK_ROWS)
        self._chunks = [(chunk, game.scorer.against(self._rows[chunk])) for chunk in chunks]
        self._design: Design = design(len(game.players), pairs, random)
        self._binning = Binning.around(game.sample.predictions, game.scorer, _POOL_BINS)
        self._rank_tables = (
            self._pooled_rank_tables(random) if "rank" in game.quantities else np.empty(0)
        )

    @property
    def description(self) -> str:
        played = 2 * len(self._design.members)
        rows = len(self._game.X)
        every = played == 2 ** len(self._game.players)
        coalitions = "every coalition" if every else f"{played:,} sampled coalitions"
        used = "all" if len(self._rows) == rows else f"{len(self._rows):,} of"
        return f"{coalitions} of features against {used} {rows:,}"

    def _pairs_and_rows(self) -> tuple[int, int]:
        """How many pairs of coalitions, and how many background rows, fit the time for a borrower."""
        game = self._game
        cost = self._game.scorer.cost
        players = len(game.players)
        rows = min(len(game.X), _MOST_BACKGROUND)
        fewest = min(pair_count(players), max(_CHUNK_PAIRS if game.threaded else 64, 4 * players))
        hybrids = _SECONDS_A_BORROWER * 1e9 / cost.per_single_hybrid
        if isinstance(game.scorer, GeneralScorer):
            rows = int(np.clip(hybrids / fewest, min(rows, 50), rows))
        one_pair = Plan(exact=False, rows=min(rows, _POOL_ROWS), pairs=1, background=64)
        pairs_for_pools = _SECONDS_FOR_POOLS / one_pair.seconds(cost)
        affordable = int(min(hybrids / (2 * rows), pairs_for_pools, _MOST_PAIRS))
        return max(fewest, affordable - affordable % _CHUNK_PAIRS), rows

    def _pooled_rank_tables(self, random: np.random.Generator) -> Array:
        """The share of the other class's hybrids that a hybrid is ranked correctly against.

        The shape is (pairs, sides, classes, bins). It is the same for every borrower.
        """
        game = self._game
        rows = _stratified_rows(game.sample, min(len(self._rows), _POOL_ROWS))
        subset = game.sample.subset(rows)
        size = 64 if game.threaded else 8
        blocks = layout.balanced_blocks(subset.order, main_effects(game, rows), size, random)
        averager = HybridAverager(game.scorer, rows, subset, blocks, ["rank"], self._binning)

        def tables(coalition: Array) -> Array:
            return np.rint(averager.rank_tables(coalition) * _LARGEST_UINT16).astype(np.uint16)

        coalitions = list(game.features(self._design.members))
        return np.stack(list(parallel.in_order(tables, coalitions, threaded=game.threaded)))

    def explain(
        self, borrower: pd.DataFrame, prediction: float, y: float
    ) -> dict[str, Contributions]:
        """Each metric's contributions for a one-row frame. If `y` is NaN, only the prediction's."""
        game = self._game
        metrics = {"prediction": game.metrics["prediction"]} if np.isnan(y) else game.metrics
        wanted = {metric.quantity for metric in metrics.values()}
        own = replace(game.sample.subset(np.zeros(1, dtype=int)), y=np.array([y]))
        own = replace(own, predictions=np.array([prediction]))

        def play(task: tuple[slice, tuple[slice, BorrowerScores]]) -> dict[str, Array]:
            pairs, (rows, against) = task
            coalitions = game.features(self._design.members[pairs])
            scores = against(encoded, np.vstack([coalitions, ~coalitions]))
            scores = scores.reshape(2, len(coalitions), -1)
            shares = self._background.weights[rows] / self._background.weights.sum()
            return {
                quantity: np.einsum(
                    "spu,u->sp", self._hybrid_quantity(quantity, scores, y, pairs), shares
                )
                for quantity in wanted
            }

        encoded = game.scorer.encode(borrower)
        count = len(self._design.members)
        tasks = list(product(parallel.slices(count, _CHUNK_PAIRS), self._chunks))
        worths = {quantity: np.zeros((2, count, 1)) for quantity in wanted}
        results = parallel.in_order(play, tasks, threaded=game.threaded)
        for (pairs, _), sums in zip(tasks, results, strict=True):
            for quantity, summed in sums.items():
                worths[quantity][:, pairs, 0] += summed
        extremes = quantities.full_and_empty(wanted, own, game.sample)
        contributions = {}
        for name, metric in metrics.items():
            worth = metric.term(worths, own)[..., 0]
            (end,), (base,) = metric.term(extremes, own)
            values = np.zeros(len(self._playing))
            shapley = (worth[0] - worth[1]) @ self._design.weights
            values[self._playing] = add_up(shapley[:, None], np.array([end - base]))[:, 0]
            contributions[name] = Contributions(
                float(base), pd.Series(values, game.X.columns), float(end)
            )
        return contributions

    def _hybrid_quantity(self, quantity: str, scores: Array, y: float, pairs: slice) -> Array:
        """A quantity of each hybrid, in the shape of `scores`: (sides, pairs, background rows)."""
        if quantity == "rank":
            padded = np.pad(scores, ((0, 0), (0, 0), (0, -scores.shape[2] % 64)))
            bins = self._binning(padded)[:, :, : scores.shape[2]]
            tables = self._rank_tables[pairs, :, int(y)].swapaxes(0, 1)
            return np.take_along_axis(tables, bins, axis=2) / _LARGEST_UINT16
        predictions = self._game.scorer.link(scores)
        return quantities.pointwise(quantity, predictions, np.array(y), self._background)


def _stratified_rows(sample: ScoredSample, count: int) -> Array:
    """`count` rows at even steps through the sample sorted by outcome and score, or all rows."""
    steps = np.linspace(0, len(sample.y) - 1, min(count, len(sample.y))).round().astype(int)
    return np.sort(sample.order[steps])
