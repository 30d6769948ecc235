"""Play a plan: tally its coalitions, split the tallies, and turn them into each metric's values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from numba import njit

from xper_core import cluster, parallel, progress
from xper_core.arrays import Array
from xper_core.decomposition import channels, layout
from xper_core.decomposition.channels import Tallies
from xper_core.decomposition.coalitions import Design, design
from xper_core.decomposition.metrics import Formula, Metric, add_precision
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.scorers import Against, GeneralScorer, Scorer
from xper_core.decomposition.tallying import Binning, Table

# A sampled game is played in panels of this many rows, so that time and memory grow linearly.
_PANEL_ROWS = 10_000
_PANEL_RARE_ROWS = 50
_BALANCING_NANOSECONDS = 1e6


@dataclass(frozen=True, eq=False)
class Game:
    """`players[p]` flags the features that player p brings."""

    scorer: Scorer
    X: pd.DataFrame
    sample: ScoredSample
    players: Array
    metrics: Mapping[str, Metric]

    @property
    def channels(self) -> set[str]:
        return {metric.channel for metric in self.metrics.values()}

    @property
    def threaded(self) -> bool:
        # A user's model need not be safe to call from two threads.
        return not isinstance(self.scorer, GeneralScorer)

    def features(self, members: Array) -> Array:
        """Coalitions of players as coalitions of features."""
        return members @ self.players

    def ends(self, borrowers: ScoredSample) -> Tallies:
        tallies = channels.ends(self.channels, borrowers, self.sample)
        if "precision" in self.metrics:
            add_precision(tallies, borrowers)
        return tallies


@dataclass(frozen=True, eq=False)
class Outcome:
    """One metric's split, with players along the first axis. The last standard error is the sum's."""

    benchmarks: Array
    terms: Array
    values: Array
    standard_error: Array
    approximation_error: Array


@dataclass(frozen=True, eq=False)
class _Task:
    """Share number `own`, of `shares`, of one replicate's coalitions in one panel of rows."""

    rows: Array
    effects: Array | None
    seed: list[int]
    own: int
    shares: int


def play(game: Game, plan: Plan, seed: int) -> dict[str, Outcome]:
    sample, shape = game.sample, (len(game.players), len(game.X))
    share = sample.weights / sample.weights.sum()
    values = {name: np.zeros(shape) for name in game.metrics}
    variances = {name: np.zeros(shape[0] + 1) for name in game.metrics}
    means = {name: np.zeros((plan.replicates, shape[0])) for name in game.metrics}

    panels = _panels(game, plan) if len(game.players) else []
    # Coalitions are shared out only as far as a cluster needs it, since each share sets its own table.
    shares = min(plan.pairs, 1 + 3 * cluster.threads() // (plan.replicates * len(panels) or 1))
    tasks = [
        _Task(rows, effects, [seed, number, replicate], own, shares)
        for number, rows in enumerate(panels)
        for effects in [None if plan.exact else main_effects(game, rows)]
        for replicate, own in product(range(plan.replicates), range(shares))
    ]
    summed: Tallies = {}
    for task, split in zip(tasks, cluster.each(_split_tallies, (game, plan), tasks), strict=True):
        rows, replicate = task.rows, task.seed[-1]
        part = sample.part(rows)
        for name, metric in game.metrics.items():
            means[name][replicate] += (_linear(metric.term, split, part) * share[rows]).sum(1)
        for name, tally in split.items():
            summed[name] = summed.get(name, 0) + tally / plan.replicates
        ends_panel = replicate == plan.replicates - 1 and task.own == shares - 1
        if ends_panel:
            for name, metric in game.metrics.items():
                values[name][:, rows] = _linear(metric.term, summed, part)
                influence = _linear(metric.influence, summed, part) * share[rows]
                variances[name] += (np.vstack([influence, influence.sum(axis=0)]) ** 2).sum(axis=1)
            summed = {}
    ends = game.ends(sample)
    outcomes = {}
    for name, metric in game.metrics.items():
        terms, benchmarks = metric.term(ends, sample)
        outcomes[name] = Outcome(
            benchmarks,
            terms,
            add_up(values[name], terms - benchmarks),
            np.sqrt(variances[name] * shape[1] / max(shape[1] - 1, 1)),
            np.zeros(shape[0]) if plan.exact else _replicate_error(means[name]),
        )
    return outcomes


def _linear(formula: Formula, split: Tallies, sample: ScoredSample) -> Array:
    """An affine formula's linear part: its constant is in every coalition, and earns no value."""
    nothing = dict.fromkeys(split, np.zeros(len(sample.y)))
    return formula(split, sample) - formula(nothing, sample)


def add_up(values: Array, totals: Array) -> Array:
    """Share out what blocks, bins and rounding left of each total, by the players' sizes."""
    size = (values**2).mean(axis=1, keepdims=True)
    if not size.any():
        return values
    # Summing in two directions leaves dust on a feature that the model ignores.
    size[size < 1e-22 * size.max()] = 0
    values *= size > 0
    values += size / size.sum() * (totals - values.sum(axis=0))
    return values


def _replicate_error(means: Array) -> Array:
    """A few replicates give a rough variance, so each player's is averaged with everyone's."""
    if not means.size:
        return np.zeros(0)
    variance = means.var(axis=0, ddof=1) / len(means)
    return np.sqrt((variance + variance.mean()) / 2)


def _panels(game: Game, plan: Plan) -> list[Array]:
    sample = game.sample
    count = 1 if plan.exact else -(-len(sample.y) // _PANEL_ROWS)
    if "rank" in game.channels:
        rare = min((sample.weights[sample.y == outcome] > 0).sum() for outcome in (0, 1))
        count = max(1, min(count, rare // _PANEL_RARE_ROWS))
    order = sample.order
    order = order[np.argsort(sample.weights[order] == 0, kind="stable")]
    return [np.sort(order[start::count]) for start in range(count)]


def main_effects(game: Game, rows: Array) -> Array:
    """How each row's features move a few typical borrowers: what blocks are balanced on."""
    part = game.sample.part(rows)
    chunks = [game.scorer.against(rows[chunk]) for chunk in parallel.slices(len(rows), 1250)]
    # With a large sample or a costly model, three borrowers would rival the game itself.
    costly = len(game.X) * game.scorer.cost.per_close_up > _BALANCING_NANOSECONDS
    quantiles = [0.5] if costly else [0.2, 0.5, 0.8]
    typical = np.argsort(part.predictions)[(np.array(quantiles) * len(rows)).astype(int)]
    borrowers = [game.scorer.encode(game.X.iloc[[rows[k]]]) for k in typical]

    def moved(against: Against) -> Array:
        return np.sum([game.scorer.link(against(b, ~game.players)) for b in borrowers], axis=0)

    with progress.stage(0, 0):
        scores = np.hstack(list(parallel.in_order(moved, chunks, threaded=game.threaded)))
    effects = (scores - part.mean(scores)) * part.weights
    spread = effects.std(axis=1, keepdims=True)
    # Halfway between raw and standardised, so that strong features count more but not alone.
    return (effects / np.sqrt(np.where(spread > 0, spread * spread.max(), 1))).T


def _split_tallies(shared: tuple[Game, Plan], task: _Task) -> Tallies:
    (game, plan), rows, effects = shared, task.rows, task.effects
    random = np.random.default_rng(task.seed)
    part = game.sample.part(rows)
    if effects is None:
        seats = layout.whole(part.order)
    else:
        seats = layout.dealt(part.order, effects, plan.background, random)
    binning = Binning.around(part.predictions, game.scorer, plan.bins) if plan.bins else None
    table = Table(game.scorer, rows, part, seats, game.channels, binning)
    coalitions = design(len(game.players), plan.pairs, random)
    pairs_a_task = int(np.clip(2e7 // (len(rows) * plan.background), 1, 8))
    pairs_a_task = min(pairs_a_task, len(coalitions.members) // task.shares)
    tasks = parallel.slices(len(coalitions.members), pairs_a_task)[task.own :: task.shares]
    split: Tallies = {}
    work = partial(_play_pairs, game, table, part, coalitions)
    for partial_split in parallel.in_order(work, tasks, threaded=game.threaded):
        for name, tally in partial_split.items():
            split[name] = np.add(split[name], tally, out=tally) if name in split else tally
    return split


def _play_pairs(
    game: Game, table: Table, part: ScoredSample, coalitions: Design, pairs: slice
) -> Tallies:
    split: Tallies = {}
    for members, weights in zip(coalitions.members[pairs], coalitions.weights[pairs], strict=True):
        tallies = table.play(game.features(members))
        if "precision" in game.metrics:
            add_precision(tallies, part)
        for name, tally in tallies.items():
            if name not in split:
                split[name] = np.zeros((len(weights), len(part.y)))
            _add_pair(split[name], weights, tally)
    return split


@njit(cache=True, nogil=True)
def _add_pair(split: Array, weights: Array, tally: Array) -> None:
    for player in range(len(weights)):
        for row in range(split.shape[1]):
            split[player, row] += weights[player] * (tally[0, row] - tally[1, row])
