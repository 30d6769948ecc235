"""One borrower against a whole sample: the numbers behind a force plot.

The borrower need not be in the sample. Their hybrids are few, so they can have a larger background
and far more coalitions than a pass over everybody could afford. Where coalitions are sampled, the
background is dealt into hands, each with a sample of its own, so that their errors cancel.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from xper_core.arrays import Array, rarer_count, varying
from xper_core.decomposition import _layout as layout
from xper_core.decomposition import quantities
from xper_core.decomposition._averaging import Binning, HybridAverager
from xper_core.decomposition._background_effects import background_effects
from xper_core.decomposition._coalitions import design, pair_count
from xper_core.decomposition._game import Game, add_up
from xper_core.decomposition.background import calibrated
from xper_core.decomposition.kernels.simd import LANES
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.protocol import BorrowerScores
from xper_core.runtime import parallel

_MOST_PAIRS = 2048
_MOST_BACKGROUND = 20_000
_FEWEST_BACKGROUND = 1024
_MOST_HANDS = 6
_FEWEST_IN_A_HAND = 64
_SECONDS_A_BORROWER = 0.1
_SECONDS_FOR_EVERY_COALITION = 0.15
_SECONDS_ON_THE_GENERAL_PATH = 0.3
_SECONDS_FOR_POOLS = 2.0
_CHUNK_ROWS = 512
_CHUNK_PAIRS = 256
_POOL_ROWS = 2500
_FEWEST_POOL_ROWS = 400
_FEWEST_OF_A_CLASS = 4
_POOL_BINS = 2**11
# Shares are kept in 16 bits, since there is a table of them for every pair of coalitions.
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


@dataclass(frozen=True, eq=False)
class _Task:
    """The numbers of some `pairs` of coalitions, against background rows with these `shares`."""

    pairs: Array
    against: BorrowerScores
    shares: Array


class BorrowerExplainer:
    """Decomposes one borrower's prediction and their part in a metric.

    It is prepared once for a model and a sample. The game's metrics must be means or ranks.
    """

    def __init__(self, game: Game, seed: int = 0) -> None:
        if isinstance(game.scorer, GeneralScorer):
            game.scorer.probe()
        # A feature that is constant in the sample may still differ for a borrower from outside.
        self._playing = game.scorer.reads | ~varying(game.X)
        self._playing[0] |= not self._playing.any()
        self._game = game = replace(game, players=game.players[self._playing])
        random = np.random.default_rng(seed)
        pairs, most, hands = self._pairs_rows_and_hands()
        rows, shares = calibrated(
            game.X.loc[:, self._playing], game.sample.predictions, game.sample.weights, most
        )
        self._row_count, hands = len(rows), max(1, min(hands, len(rows) // _FEWEST_IN_A_HAND))
        self._designs = [design(len(game.players), pairs, random) for _ in range(hands)]
        self._coalitions = game.features(
            np.vstack([hand_design.members for hand_design in self._designs])
        )
        self._weights = np.vstack([hand_design.weights for hand_design in self._designs])
        self._tasks: list[_Task] = []
        for hand, places in enumerate(np.split(np.arange(len(self._weights)), hands)):
            dealt = np.arange(hand, len(rows), hands)
            for chunk in np.array_split(dealt, -(-len(dealt) // _CHUNK_ROWS)):
                against = game.scorer.against(rows[chunk])
                self._tasks += [
                    _Task(places[part], against, shares[chunk])
                    for part in parallel.slices(len(places), _CHUNK_PAIRS)
                ]
        self._binning = Binning.around(game.sample.predictions, game.scorer, _POOL_BINS)
        self._rank_tables = (
            self._pooled_rank_tables(random) if "rank" in game.quantities else np.empty(0)
        )

    @property
    def description(self) -> str:
        played, rows = 2 * len(self._designs[0].members), len(self._game.X)
        coalitions = f"{played:,} sampled combinations"
        if played == 2 ** len(self._game.players):
            coalitions = "every combination"
        elif len(self._designs) > 1:
            coalitions = f"{len(self._designs)} samples of {played:,} combinations"
        used = "" if self._row_count == rows else f"{self._row_count:,} rows that stand for "
        return f"{coalitions} of features against {used}all {rows:,}"

    def _pairs_rows_and_hands(self) -> tuple[int, int, int]:
        """The pairs of coalitions in a hand, the background rows and the hands that fit the time."""
        game, cost = self._game, self._game.scorer.cost
        players, a_second = len(game.players), 1e9 / cost.per_single_hybrid
        every, rows = pair_count(players), min(len(game.X), _MOST_BACKGROUND)
        fewest = min(every, max(_CHUNK_PAIRS if game.threaded else 64, 4 * players))
        if game.threaded:
            hybrids = _SECONDS_A_BORROWER * a_second
            used = min(rows, max(int(hybrids / (2 * fewest)), _FEWEST_BACKGROUND))
        else:
            hybrids = _SECONDS_ON_THE_GENERAL_PATH * a_second
            rows = used = min(rows, max(int(hybrids / fewest), 50))
        one_pair = Plan(exact=False, rows=min(rows, _POOL_ROWS), pairs=1, background=64)
        most = int(min(_SECONDS_FOR_POOLS / one_pair.seconds(cost), _MOST_PAIRS))
        if game.threaded and every <= max(most, fewest):
            # Trees score a whole chunk of pairs, however few are asked for.
            within = int(_SECONDS_FOR_EVERY_COALITION * a_second / (2 * max(every, _CHUNK_PAIRS)))
            if every == fewest or within >= min(rows, 2 * _FEWEST_BACKGROUND):
                return every, min(rows, max(within, _FEWEST_BACKGROUND)), 1
        affordable = min(int(hybrids / (2 * used)), most)
        pairs = max(fewest, affordable - affordable % _CHUNK_PAIRS)
        return pairs, used, min(_MOST_PAIRS // pairs, _MOST_HANDS) if game.threaded else 1

    def _pooled_rank_tables(self, random: np.random.Generator) -> Array:
        """The share of the other class's hybrids that a hybrid is ranked correctly against.

        The shape is (pairs of all hands, sides, classes, bins). It is the same for every borrower.
        The pool is dealt out too, since a value is linear in these shares.
        """
        game = self._game
        count = _POOL_ROWS if game.threaded else min(self._row_count, _POOL_ROWS)
        rows = _stratified_rows(game.sample, count)
        whole = game.sample.subset(rows)
        rarer = rarer_count(whole.y[whole.weights > 0])
        pools = min(len(self._designs), len(rows) // _FEWEST_POOL_ROWS, rarer // _FEWEST_OF_A_CLASS)
        size, pools, averagers = 64 if game.threaded else 8, max(pools, 1), []
        plan = Plan(False, len(rows), len(self._designs[0].members), size)
        effects = background_effects(game.scorer, game.sample, game.players, rows, plan).of_rows
        # Weightless rows go last, so that every pool has both classes with some weight.
        order = np.lexsort((whole.predictions, whole.y, whole.weights == 0))
        for first in range(pools):
            dealt = np.sort(order[first::pools])
            pool = whole.subset(dealt)
            blocks = layout.balanced_blocks(pool.order, effects[dealt], size, random)
            averagers.append(
                HybridAverager(game.scorer, rows[dealt], pool, blocks, ["rank"], self._binning)
            )

        pairs = len(self._designs[0].members)
        tasks = list(product(range(len(self._designs)), parallel.slices(pairs, LANES)))

        def tables(task: tuple[int, slice]) -> Array:
            hand, part = task
            coalitions = self._coalitions[hand * pairs :][part]
            shares = np.array(averagers[hand % pools].rank_tables(coalitions))
            return np.rint(shares * _LARGEST_UINT16).astype(np.uint16)

        return np.concatenate(list(parallel.in_order(tables, tasks, threaded=game.threaded)))

    def explain(
        self, borrower: pd.DataFrame, prediction: float, y: float
    ) -> dict[str, Contributions]:
        """Each metric's contributions for a one-row frame. If `y` is NaN, only the prediction's."""
        game = self._game
        metrics = {"prediction": game.metrics["prediction"]} if np.isnan(y) else game.metrics
        wanted = {metric.quantity for metric in metrics.values()}
        alone = replace(game.sample.subset(np.zeros(1, dtype=int)), y=np.array([y]))
        alone = replace(alone, predictions=np.array([prediction]))

        def play(task: _Task) -> dict[str, Array]:
            coalitions = self._coalitions[task.pairs]
            scores = task.against(encoded, np.vstack([coalitions, ~coalitions]))
            scores = scores.reshape(2, len(coalitions), -1)
            return {
                quantity: np.einsum(
                    "spu,u->sp", self._hybrid_quantity(quantity, scores, y, task.pairs), task.shares
                )
                for quantity in wanted
            }

        encoded = game.scorer.encode(borrower)
        worths = {quantity: np.zeros((2, len(self._coalitions), 1)) for quantity in wanted}
        results = parallel.in_order(play, self._tasks, threaded=game.threaded)
        for task, sums in zip(self._tasks, results, strict=True):
            for quantity, summed in sums.items():
                worths[quantity][:, task.pairs, 0] += summed
        extremes = quantities.full_and_empty(wanted, alone, game.sample)
        contributions = {}
        for name, metric in metrics.items():
            worth = metric.term(worths, alone)[..., 0]
            (end,), (base,) = metric.term(extremes, alone)
            values = np.zeros(len(self._playing))
            shapley = (worth[0] - worth[1]) @ self._weights
            values[self._playing] = add_up(shapley[:, None], np.array([end - base]))[:, 0]
            contributions[name] = Contributions(
                float(base), pd.Series(values, game.X.columns), float(end)
            )
        return contributions

    def _hybrid_quantity(self, quantity: str, scores: Array, y: float, pairs: Array) -> Array:
        """A quantity of each hybrid, in the shape of `scores`: (sides, pairs, background rows)."""
        if quantity == "rank":
            padded = np.pad(scores, ((0, 0), (0, 0), (0, -scores.shape[2] % 64)))
            bins = self._binning(padded)[:, :, : scores.shape[2]]
            tables = self._rank_tables[pairs, :, int(y)].swapaxes(0, 1)
            return np.take_along_axis(tables, bins, axis=2) / _LARGEST_UINT16
        predictions = self._game.scorer.link(scores)
        return quantities.pointwise(quantity, predictions, np.array(y), self._game.sample)


def _stratified_rows(sample: ScoredSample, count: int) -> Array:
    """`count` rows at even steps through the sample sorted by outcome and score, or all rows."""
    steps = np.linspace(0, len(sample.y) - 1, min(count, len(sample.y))).round().astype(int)
    return np.sort(sample.order[steps])
