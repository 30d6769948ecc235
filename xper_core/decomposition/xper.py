"""XPER: a Shapley split of a model's performance, for the sample and for each borrower."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xper_core import cluster
from xper_core.arrays import Array, varying
from xper_core.decomposition import plan as planning
from xper_core.decomposition.game import Game, Outcome, play
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.sample import RowMetric
from xper_core.decomposition.scorers import GeneralScorer
from xper_core.decomposition.setup import Bundles, set_up
from xper_core.errors import InputError, require_choice
from xper_core.models.model import predictor

_OWN_PREDICTIONS = 500_000
_Z95 = 1.959964


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`benchmark` plus `values` is `performance`, and likewise for each borrower.

    `standard_error` is how far a value might move on another sample of borrowers.
    `approximation_error` is how far, as a standard deviation, it may be from the exact value.
    """

    metric: str
    performance: float
    benchmark: float
    values: pd.Series
    standard_error: pd.Series
    approximation_error: pd.Series
    individual: pd.DataFrame
    individual_benchmark: pd.Series
    spread_error: float
    exact: bool
    description: str

    @property
    def scale(self) -> float:
        """The size of the largest value, by which to choose how many digits to show."""
        return float(self.values.abs().max())

    @property
    def interval(self) -> pd.DataFrame:
        """The 95% interval of each value, from its standard error."""
        margin = _Z95 * self.standard_error
        return pd.DataFrame({"lower": self.values - margin, "upper": self.values + margin})

    @property
    def distinct_from_zero(self) -> pd.Series:
        return self.values.abs() > _Z95 * self.standard_error

    @property
    def shares(self) -> pd.Series:
        """Parts of the spread over the benchmark: NaN if that spread cannot be told from zero."""
        spread = self.performance - self.benchmark
        real = abs(spread) > max(_Z95 * self.spread_error, 1e-12 * abs(self.performance))
        return self.values / (spread if real else np.nan)


def decompose(
    model: Any,
    X: pd.DataFrame,
    y: Any,
    metric: str | RowMetric = "auc",
    *,
    method: str = "auto",
    threshold: float = 0.5,
    gain: Any = 1,
    loss: Any = 5,
    sample_weight: Any = None,
    bundles: Bundles | None = None,
    effort: float = 1.0,
    executor: Any = None,
    seed: int = 0,
) -> Decomposition:
    """Split a metric among the features. Higher is better, so losses are negated.

    `metric` is a name, or a function of the arrays (y, prediction) that gives a number a row.
    `gain` and `loss` are amounts, columns of X by name, or one amount a row.
    `bundles` names lists of features that play as one. `effort` multiplies a sampled run's work.
    `executor` is a Dask client, whose workers then share the coalitions.
    """
    (result,) = decompose_many(
        model,
        X,
        y,
        [metric],
        method=method,
        threshold=threshold,
        gain=gain,
        loss=loss,
        sample_weight=sample_weight,
        bundles=bundles,
        effort=effort,
        executor=executor,
        seed=seed,
    ).values()
    return result


def decompose_many(
    model: Any,
    X: pd.DataFrame,
    y: Any,
    metrics: Sequence[str | RowMetric],
    *,
    method: str = "auto",
    effort: float = 1.0,
    executor: Any = None,
    seed: int = 0,
    **options: Any,
) -> dict[str, Decomposition]:
    """Several metrics from one pass over the hybrids. The options are those of `decompose`."""
    require_choice("method", method, ("auto", "exact", "sampled"))
    if not effort > 0:
        raise InputError(f"effort is {effort}. Give a positive number; 1 is the standard.")
    game, names = set_up(model, X, y, metrics, **options)
    plan, playing = choose_plan(game, method, effort)
    if plan.exact and plan.hybrids <= _OWN_PREDICTIONS and game.scorer.link.name == "probability":
        # A forest's fractions add up with rounding that makes and breaks ties. In a tiny sample one
        # tie shows in the result, so there the forest's own arithmetic decides.
        game = replace(game, scorer=GeneralScorer(predictor(model), X))
    with cluster.using(executor):
        outcomes = play(replace(game, players=game.players[playing]), plan, seed)
    return {
        metric: _result(metric, outcome, game, plan, names, playing)
        for metric, outcome in outcomes.items()
    }


def playing_players(game: Game) -> Array:
    """The players that can change a score: read by the model, and not constant."""
    return game.players @ (game.scorer.reads & varying(game.X))


def choose_plan(game: Game, method: str, effort: float = 1.0) -> tuple[Plan, Array]:
    """The plan, and flags for the players that take part in it."""

    def size() -> tuple[int, int, Any]:
        return len(game.X), max(1, int(playing_players(game).sum())), game.scorer.cost

    def wants_exact() -> bool:
        return method == "exact" or (method == "auto" and planning.is_quick(*size()))

    if not wants_exact() and isinstance(game.scorer, GeneralScorer):
        game.scorer.probe()
    exact = wants_exact()
    plan = planning.require_exact(*size()) if exact else planning.sampled_plan(*size(), effort)
    return plan, playing_players(game)


def _result(
    metric: str, outcome: Outcome, game: Game, plan: Plan, names: pd.Index, playing: Array
) -> Decomposition:
    def for_all(values: Array) -> Array:
        filled = np.zeros((len(names), *values.shape[1:]))
        filled[playing] = values
        return filled

    sample, index = game.sample, game.X.index
    individual = for_all(outcome.values)
    return Decomposition(
        metric=metric,
        performance=sample.mean(outcome.terms).item(),
        benchmark=sample.mean(outcome.benchmarks).item(),
        values=pd.Series(sample.mean(individual)[:, 0], names),
        standard_error=pd.Series(for_all(outcome.standard_error[:-1]), names),
        approximation_error=pd.Series(for_all(outcome.approximation_error), names),
        individual=pd.DataFrame(individual.T, index, names, copy=False),
        individual_benchmark=pd.Series(outcome.benchmarks, index),
        spread_error=float(outcome.standard_error[-1]),
        exact=plan.exact,
        description=_described(plan),
    )


def _described(plan: Plan) -> str:
    if plan.exact:
        return f"Exact: every coalition, each of {plan.rows:,} rows against all of them."
    return (
        f"Sampled: all {plan.rows:,} rows are explained, in {plan.replicates} independent runs of "
        f"{2 * plan.pairs:,} coalitions against {plan.background} background rows each."
    )
