"""Play a plan: average over each coalition's hybrids, and turn the means into Shapley values.

Shapley values are linear in the worths. So they are taken once, of the means of a few quantities,
and each metric's formula is applied afterwards.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition import _layout as layout
from xper_core.decomposition import quantities
from xper_core.decomposition._averaging import Binning, HybridAverager
from xper_core.decomposition._background_effects import Effects, background_effects
from xper_core.decomposition._coalitions import Design, design
from xper_core.decomposition.kernels.shapley import add_pair
from xper_core.decomposition.kernels.simd import LANES
from xper_core.decomposition.metrics import Formula, Metric, add_precision
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.quantities import Means
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.protocol import Scorer
from xper_core.decomposition.scorers.trees import ForestScorer
from xper_core.runtime import cluster, parallel

# A sampled game is played in panels of this many rows, so that time and memory grow linearly.
_PANEL_ROWS = 10_000
_PANEL_RARE_ROWS = 50


@dataclass(frozen=True, eq=False)
class Game:
    """A model, a sample and metrics. `players` (players, features) flags what each player brings.

    `groups` (rows,) numbers the rows' borrowers from zero, where one may have several rows.
    """

    scorer: Scorer
    X: pd.DataFrame
    sample: ScoredSample
    players: Array
    metrics: Mapping[str, Metric]
    groups: Array | None = None

    @property
    def quantities(self) -> set[str]:
        return {metric.quantity for metric in self.metrics.values()}

    @property
    def threaded(self) -> bool:
        # A user's model need not be safe to call from two threads.
        return not isinstance(self.scorer, GeneralScorer)

    def features(self, members: Array) -> Array:
        """Coalitions of players as coalitions of features."""
        return members @ self.players

    def full_and_empty(self, borrowers: ScoredSample) -> Means:
        means = quantities.full_and_empty(self.quantities, borrowers, self.sample)
        if "precision" in self.metrics:
            add_precision(means, borrowers)
        return means


@dataclass(frozen=True, eq=False)
class Solution:
    """One metric's decomposition, as arrays.

    `benchmarks` and `terms` (rows,) are each borrower's worth under the empty and the full coalition.
    `values` is (players, rows), and `approximation_error` (players,). `standard_error` has one entry
    more, for the sum of the values. `replicates` (players, replicates) holds each run's global values.
    `influence` (players, rows) is kept only on request: it is as large as `values`.
    """

    benchmarks: Array
    terms: Array
    values: Array
    standard_error: Array
    approximation_error: Array
    replicates: Array
    influence: Array | None


@dataclass(frozen=True, eq=False)
class Panel:
    """Row numbers that are mixed only among themselves, and what their blocks are made from.

    `order` (rows,) sorts them into strata. `effects` is None in an exact game.
    Games with the same panels, players, plan and seed share blocks and coalitions.
    """

    rows: Array
    order: Array
    effects: Effects | None


@dataclass(frozen=True, eq=False)
class _Task:
    """One of `portions` of one replicate's coalitions, in one panel."""

    panel: Panel
    seed: int
    panel_number: int
    replicate: int
    portion: int
    portions: int


def play(
    game: Game, plan: Plan, panels: Sequence[Panel], seed: int, *, keep_influence: bool = False
) -> dict[str, Solution]:
    """Play the game and return each metric's solution. Tasks add up in one order, whoever runs them."""
    sample = game.sample
    player_count = len(game.players)
    row_count = len(game.X)
    row_share = sample.weights / sample.weights.sum()
    values = {name: np.zeros((player_count, row_count)) for name in game.metrics}
    variances = {name: np.zeros(player_count + 1) for name in game.metrics}
    replicate_values = {name: np.zeros((plan.replicates, player_count)) for name in game.metrics}
    influences = {name: np.zeros_like(values[name]) for name in game.metrics if keep_influence}
    # A borrower's rows may lie in several panels, so their influences are squared only at the end.
    groups = game.groups
    borrower_count = row_count if groups is None else int(groups.max()) + 1
    clustered = {
        name: np.zeros((borrower_count, player_count + 1))
        for name in game.metrics
        if groups is not None
    }

    # Coalitions are shared out only as far as a cluster needs it, since each portion repeats the set-up.
    portions = min(plan.pairs, 1 + 3 * cluster.threads() // (plan.replicates * len(panels) or 1))
    tasks = [
        _Task(panel, seed, number, replicate, portion, portions)
        for number, panel in enumerate(panels)
        for replicate, portion in product(range(plan.replicates), range(portions))
    ]
    panel_shapley: Means = {}
    for task, shapley in zip(tasks, cluster.each(_play_task, (game, plan), tasks), strict=True):
        rows = task.panel.rows
        replicate = task.replicate
        subset = sample.subset(rows)
        for name, metric in game.metrics.items():
            replicate_values[name][replicate] += (
                _linear(metric.term, shapley, subset) * row_share[rows]
            ).sum(1)
        for name, array in shapley.items():
            panel_shapley[name] = panel_shapley.get(name, 0) + array / plan.replicates
        is_last_of_panel = replicate == plan.replicates - 1 and task.portion == portions - 1
        if is_last_of_panel:
            for name, metric in game.metrics.items():
                values[name][:, rows] = _linear(metric.term, panel_shapley, subset)
                influence = _linear(metric.influence, panel_shapley, subset) * row_share[rows]
                with_sum = np.vstack([influence, influence.sum(axis=0)])
                if groups is None:
                    variances[name] += (with_sum**2).sum(axis=1)
                else:
                    np.add.at(clustered[name], groups[rows], with_sum.T)
                if keep_influence:
                    influences[name][:, rows] = influence
            panel_shapley = {}
    variances |= {name: (sums**2).sum(axis=0) for name, sums in clustered.items()}
    extremes = game.full_and_empty(sample)
    solutions = {}
    for name, metric in game.metrics.items():
        terms, benchmarks = metric.term(extremes, sample)
        solutions[name] = Solution(
            benchmarks,
            terms,
            add_up(values[name], terms - benchmarks),
            np.sqrt(variances[name] * borrower_count / max(borrower_count - 1, 1)),
            np.zeros(player_count) if plan.exact else replicate_error(replicate_values[name]),
            replicate_values[name].T,
            influences.get(name),
        )
    return solutions


def _linear(formula: Formula, shapley: Means, sample: ScoredSample) -> Array:
    """Apply an affine formula without its constant, which is in every coalition and so earns no value."""
    zeros = dict.fromkeys(shapley, np.zeros(len(sample.y)))
    return formula(shapley, sample) - formula(zeros, sample)


def add_up(values: Array, totals: Array) -> Array:
    """Make `values` (players, rows) add up to `totals` (rows,), in place.

    What blocks, bins and rounding left of each total is shared out by the players' mean squares.
    """
    size = (values**2).mean(axis=1, keepdims=True)
    if not size.any():
        return values
    # Summing in two directions leaves dust on a feature that the model ignores.
    size[size < 1e-22 * size.max()] = 0
    values *= size > 0
    values += size / size.sum() * (totals - values.sum(axis=0))
    return values


def replicate_error(replicate_values: Array) -> Array:
    """Each player's approximation error, from values of shape (replicates, players).

    A few replicates give only a rough variance, so each player's is averaged with everyone's.
    """
    if not replicate_values.size:
        return np.zeros(0)
    variance = replicate_values.var(axis=0, ddof=1) / len(replicate_values)
    return np.sqrt((variance + variance.mean()) / 2)


def panels_for(games: Sequence[Game], plan: Plan, *, by_weight: bool = False) -> list[Panel]:
    """Panels that suit all these games, which have the same rows, players and metrics.

    `by_weight` balances blocks on the rows' weights alone. That scores no hybrids, and does for
    global values, in which every row is the background as often as any other.
    """
    first = games[0]
    if not len(first.players):
        return []
    sample = first.sample
    if len(games) > 1:
        # Ranks, since the models' scales may differ.
        ranks = sum(pd.Series(game.sample.predictions).rank().to_numpy() for game in games)
        weights = np.min([game.sample.weights for game in games], axis=0)
        sample = replace(sample, predictions=np.asarray(ranks), weights=weights)

    effects = None if plan.exact else _effects(games, plan, by_weight)
    return [
        Panel(
            rows,
            sample.subset(rows).order,
            effects and replace(effects, of_rows=effects.of_rows[rows]),
        )
        for rows in _panel_rows(replace(first, sample=sample), plan)
    ]


def _effects(games: Sequence[Game], plan: Plan, by_weight: bool) -> Effects:
    if by_weight:
        weights = np.column_stack([game.sample.weights for game in games])
        return Effects(weights / weights.mean(), np.ones(len(games[0].players)))
    # More runs only repeat the game, so they buy no more probing.
    standard = replace(plan, replicates=min(plan.replicates, 4))
    rows = np.arange(plan.rows)
    by_game = [background_effects(g.scorer, g.sample, g.players, rows, standard) for g in games]
    return Effects(
        np.hstack([effects.of_rows for effects in by_game]),
        np.sum([effects.strengths for effects in by_game], axis=0),
    )


def _panel_rows(game: Game, plan: Plan) -> list[Array]:
    """The row numbers of each panel: stratified, and with enough of the rarer class to rank."""
    sample = game.sample
    count = 1 if plan.exact else -(-len(sample.y) // _PANEL_ROWS)
    if "rank" in game.quantities:
        rare = min((sample.weights[sample.y == outcome] > 0).sum() for outcome in (0, 1))
        count = max(1, min(count, rare // _PANEL_RARE_ROWS))
    order = sample.order
    order = order[np.argsort(sample.weights[order] == 0, kind="stable")]
    return [np.sort(order[start::count]) for start in range(count)]


def _play_task(shared: tuple[Game, Plan], task: _Task) -> Means:
    """The task's part of the Shapley values of each mean, with shape (players, rows)."""
    game, plan = shared
    rows, order, effects = task.panel.rows, task.panel.order, task.panel.effects
    random = np.random.default_rng([task.seed, task.panel_number, task.replicate])
    subset = game.sample.subset(rows)
    if effects is None:
        blocks = layout.single_block(order)
    else:
        blocks = layout.balanced_blocks(order, effects.of_rows, plan.background, random)
    binning = Binning.around(subset.predictions, game.scorer, plan.bins) if plan.bins else None
    averager = HybridAverager(game.scorer, rows, subset, blocks, game.quantities, binning)
    strengths = None if effects is None else effects.strengths
    coalitions = design(len(game.players), plan.pairs, random, strengths)
    pairs_a_task = _pairs_a_task(
        game, len(rows) * plan.background, len(coalitions.members), task.portions
    )
    tasks = parallel.slices(len(coalitions.members), pairs_a_task)[task.portion :: task.portions]
    shapley: Means = {}
    work = partial(_play_pairs, game, averager, subset, coalitions)
    for of_pairs in parallel.in_order(work, tasks, threaded=game.threaded):
        for name, array in of_pairs.items():
            shapley[name] = np.add(shapley[name], array, out=array) if name in shapley else array
    return shapley


def _pairs_a_task(game: Game, hybrids: int, pairs: int, portions: int) -> int:
    """How many of the `pairs`, of so many `hybrids` each, one thread plays at a time."""
    most = LANES if isinstance(game.scorer, ForestScorer) else 8
    most = min(int(np.clip(2e7 // hybrids, 1, most)), pairs // portions)
    # An even number of equal tasks leaves neither of two cores waiting for the other.
    return -(-pairs // (2 * -(-pairs // (2 * most))))


def _play_pairs(
    game: Game, averager: HybridAverager, subset: ScoredSample, coalitions: Design, pairs: slice
) -> Means:
    shapley: Means = {}
    by_pair = averager.means(game.features(coalitions.members[pairs]))
    for means, weights in zip(by_pair, coalitions.weights[pairs], strict=True):
        if "precision" in game.metrics:
            add_precision(means, subset)
        for name, array in means.items():
            if name not in shapley:
                shapley[name] = np.zeros((len(weights), len(subset.y)))
            add_pair(shapley[name], weights, array)
    return shapley
