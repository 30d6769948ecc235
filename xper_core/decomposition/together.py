"""Several decompositions of the same rows, in a form that can be subtracted.

The games share blocks and coalitions, so much of the sampling noise cancels in a difference. Every
figure comes with each row's influence on it, so a difference has a standard error too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array, PerRow
from xper_core.decomposition._game import Game, Solution, add_up, panels_for, play, replicate_error
from xper_core.decomposition.metrics import add_precision
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.quantities import full_and_empty_as_background
from xper_core.decomposition.sample import RowMetric
from xper_core.decomposition.setup import GameOptions, set_up
from xper_core.decomposition.xper import (
    choose_plan,
    described,
    playing_players,
    ready_to_play,
    require_method,
)
from xper_core.errors import InputError
from xper_core.evidence import borrower_sums
from xper_core.importers.python.estimators import as_model
from xper_core.models.model import Model
from xper_core.runtime import cluster, progress

# A smaller game is too quick to be worth stopping early.
_LARGE_HYBRIDS = 1e8


@dataclass(frozen=True, eq=False)
class Estimate:
    """Figures of any shape, and each row's `influence` on them, with the rows along one more axis.

    A row's influence is the figure's derivative in the logarithm of that row's weight. Rows that
    share a number in `groups` (rows,) are one borrower's.
    """

    value: Array
    influence: Array
    groups: Array | None = None

    def __sub__(self, other: "Estimate") -> "Estimate":
        """Both must be of the same rows. For other rows, add the squares of the errors."""
        return Estimate(self.value - other.value, self.influence - other.influence, self.groups)

    def sum(self) -> "Estimate":
        return Estimate(self.value.sum(axis=0), self.influence.sum(axis=0), self.groups)

    @property
    def error(self) -> Array:
        """The standard error."""
        by_borrower = borrower_sums(self.influence.T, self.groups).T
        count = by_borrower.shape[-1]
        return np.sqrt((by_borrower**2).sum(axis=-1) * count / max(count - 1, 1))


@dataclass(frozen=True, eq=False)
class Parts:
    """A decomposition, or the difference between two that were played together.

    `values` is (players,), in the order of `names`, and `replicates` (players, runs) has them run by
    run. `benchmark` and `performance` come from the predictions alone, and are never sampled.
    """

    metric: str
    names: pd.Index
    values: Estimate
    benchmark: Estimate
    performance: Estimate
    replicates: Array
    exact: bool
    description: str

    def __sub__(self, other: "Parts") -> "Parts":
        return replace(
            self,
            values=self.values - other.values,
            benchmark=self.benchmark - other.benchmark,
            performance=self.performance - other.performance,
            replicates=self.replicates - other.replicates,
        )

    @property
    def unexplained(self) -> Estimate:
        """What the values lack to add up. Only a stand-in's lack anything."""
        return self.performance - self.benchmark - self.values.sum()

    @property
    def approximation_error(self) -> Array:
        if self.exact:
            return np.zeros(len(self.names))
        errors, played = np.zeros(len(self.names)), self.replicates.any(axis=1)
        errors[played] = replicate_error(self.replicates[played].T)
        return errors


@dataclass(frozen=True, eq=False)
class Entry:
    """One game: a model with its cut-off, payoffs and weights. All entries need the same bundles.

    If the model is a stand-in, `real` (rows,) has the predictions that it imitates.
    """

    model: Model
    options: GameOptions = field(default_factory=GameOptions)
    real: Array | None = None


def decompose_together(
    entries: Sequence[Entry],
    X: pd.DataFrame,
    y: PerRow,
    metric: str | RowMetric,
    *,
    method: str = "auto",
    effort: float = 1.0,
    executor: cluster.Executor | None = None,
    seed: int = 0,
    seconds: float | None = None,
    tolerance: float | None = None,
) -> list[Parts]:
    """Each entry's decomposition. The keywords are those of `decompose`.

    `seconds` is the nominal time that each game may take, in place of the usual budget. So short
    a game cannot afford to balance its blocks on the features' effects.

    With a `tolerance`, a large sampled game stops once the last entry's values less the first's have an
    approximation error of at most that share of their standard error, in root mean square.
    """
    require_method(method, effort)
    if metric == "prediction":
        raise InputError("“prediction” measures no performance. Choose a metric such as “auc”.")
    games, names = zip(
        *(set_up(e.model, X, y, [metric], **e.options) for e in entries), strict=True
    )
    plan, playing = choose_plan(games, method, effort, seconds)
    ready = [ready_to_play(g, e.model, plan, playing) for g, e in zip(games, entries, strict=True)]

    def solve(plan: Plan, seed: int, number: int) -> Parts:
        game, real = games[number], entries[number].real
        ((name, solution),) = play(ready[number], plan, panels, seed, keep_influence=True).items()
        values, replicates = _player_values(game, solution, playing)
        if real is not None:
            game = replace(game, sample=replace(game.sample, predictions=real))
        performance, benchmark = _ends(game, name)
        about = plan.exact, described(plan)
        return Parts(name, names[0], values, benchmark, performance, replicates, *about)

    def played(plan: Plan, seed: int) -> list[Parts]:
        return progress.each(lambda number: solve(plan, seed, number), range(len(entries)))

    with cluster.using(executor):
        panels = panels_for(ready, plan, by_weight=seconds is not None)
        if tolerance is None or plan.replicates <= 2 or plan.hybrids < _LARGE_HYBRIDS:
            return played(plan, seed)
        return _until_precise(played, plan, int(playing.sum()), tolerance, seed)


def _until_precise(
    played: Callable[[Plan, int], list[Parts]],
    usual: Plan,
    players: int,
    tolerance: float,
    seed: int,
) -> list[Parts]:
    """Play two short runs, and then as many more as their error calls for, up to the usual coalitions."""
    # Under six pairs a player, the error grows faster than the work shrinks.
    pairs = min(usual.pairs, max(96, 6 * players))
    short = replace(usual, pairs=pairs, background=min(usual.background, 64), replicates=2)
    most = -(-usual.replicates * usual.pairs // pairs)
    with progress.stage(0, 0.5):
        first = played(short, seed)
    change = first[-1] - first[0]
    reached = (change.approximation_error**2).sum()
    allowed = tolerance**2 * (change.values.error**2).sum()
    if reached <= allowed:
        return first
    # The variance falls with the number of runs. It takes two more to measure their own spread.
    runs = most if 2 * reached >= most * allowed else int(np.ceil(2 * reached / allowed))
    further = replace(short, replicates=max(2, runs - 2))
    with progress.stage(0.5, 1):
        second = played(further, seed + 1)
    description = described(replace(short, replicates=2 + further.replicates))
    return [_pooled(*both, description) for both in zip(first, second, strict=True)]


def _pooled(first: Parts, second: Parts, description: str) -> Parts:
    """Average one game's parts from two sets of runs, each run counting the same."""
    replicates = np.hstack([first.replicates, second.replicates])
    share = second.replicates.shape[1] / replicates.shape[1]
    step = second.values - first.values
    values = Estimate(
        first.values.value + share * step.value,
        first.values.influence + share * step.influence,
        step.groups,
    )
    return replace(first, values=values, replicates=replicates, description=description)


def ends_alone(pds: Array, X: pd.DataFrame, y: Array, metric: str, options: GameOptions) -> Parts:
    """The performance and benchmark of a column of PDs, as `Parts` in which every value is zero."""
    game, names = set_up(as_model(lambda rows: pds, X), X, y, [metric], **options)
    performance, benchmark = _ends(game, metric)
    nothing = Estimate(np.zeros(len(names)), np.zeros((len(names), len(y))), game.groups)
    return Parts(metric, names, nothing, benchmark, performance, nothing.value[:, None], True, "")


def _player_values(game: Game, solution: Solution, playing: Array) -> tuple[Estimate, Array]:
    """All players' values, and the same by run: (players,) and (players, runs).

    A player that only another game reads gets 0. Sampling leaves noise on it, which goes back to the rest.
    """
    assert solution.influence is not None
    plays_here = playing_players(game)

    def for_all(played: Array) -> Array:
        filled = np.zeros((len(plays_here), played.shape[1]))
        filled[plays_here] = played[plays_here[playing]]
        return filled

    individual = add_up(for_all(solution.values), solution.terms - solution.benchmarks)
    values = game.sample.mean(individual)[:, 0]
    replicates = for_all(solution.replicates)
    if (size := (individual**2).mean(axis=1, keepdims=True)).any():
        replicates += size / size.sum() * (values.sum() - replicates.sum(axis=0))
    return Estimate(values, for_all(solution.influence), game.groups), replicates


def _ends(game: Game, name: str) -> tuple[Estimate, Estimate]:
    """The performance and the benchmark, which are the worths of the full and the empty coalition."""
    sample, metric = game.sample, game.metrics[name]
    means = game.full_and_empty(sample) | full_and_empty_as_background(metric.quantity, sample)
    if name == "precision":
        add_precision(means, sample)
    worths = sample.mean(metric.term(means, sample))[:, 0]
    influences = metric.influence(means, sample) * sample.weights / sample.weights.sum()
    full, empty = (Estimate(worths[end], influences[end], game.groups) for end in (0, 1))
    return full, empty
