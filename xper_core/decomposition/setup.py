"""Check a caller's arguments and set up the game."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, TypedDict, cast

import numpy as np
import pandas as pd

from xper_core.arrays import (
    Array,
    PerRow,
    RowLabels,
    per_row,
    require_frame,
    require_two_classes,
    row_groups,
    row_weights,
)
from xper_core.decomposition._game import Game
from xper_core.decomposition.metrics import CUSTOM, METRICS, Metric
from xper_core.decomposition.sample import RowMetric, ScoredSample
from xper_core.decomposition.scorers.additive import AdditiveScorer
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.neural import NeuralScorer
from xper_core.decomposition.scorers.protocol import Scorer
from xper_core.decomposition.scorers.trees import tree_scorer
from xper_core.errors import InputError, listed, require_choice
from xper_core.models.cores import NeuralCore, TreeCore
from xper_core.models.model import Model, Structure
from xper_core.models.structure import structure_of

Bundles: TypeAlias = Mapping[str, Sequence[Hashable]]
# A gain or a loss: one amount for all, the name of a column of X, or one amount a row.
Amount: TypeAlias = float | str | PerRow


class GameOptions(TypedDict, total=False):
    """The keywords of `set_up`."""

    threshold: float
    gain: Amount
    loss: Amount
    sample_weight: PerRow | None
    groups: RowLabels | None
    bundles: Bundles | None


def set_up(
    model: Model,
    X: pd.DataFrame,
    y: PerRow,
    metrics: Sequence[str | RowMetric],
    *,
    threshold: float = 0.5,
    gain: Amount = 1,
    loss: Amount = 5,
    sample_weight: PerRow | None = None,
    groups: RowLabels | None = None,
    bundles: Bundles | None = None,
) -> tuple[Game, pd.Index]:
    """The game, with every feature or bundle as a player, and the players' names."""
    require_frame(X)
    chosen, custom = _metrics(metrics)
    outcome = per_row(y, X.index, "y")
    weights = row_weights(sample_weight, X.index)
    payoff = payoffs(X, outcome, gain, loss)
    names, players = _players(X.columns, bundles or {})
    sample = ScoredSample.of(outcome, weights, model.predict(X), payoff, threshold)
    sample = replace(sample, custom=custom)
    _check(sample, chosen)
    return Game(
        scorer_for(model, X), X, sample, players, chosen, row_groups(groups, X.index)
    ), names


def payoffs(X: pd.DataFrame, y: Array, gain: Amount, loss: Amount) -> Array:
    """What approving each borrower earns or loses, with shape (rows,)."""
    return (1 - y) * money(gain, X, "gain") - y * money(loss, X, "loss")


def scorer_for(model: Model, X: pd.DataFrame) -> Scorer:
    """The fastest scorer that the model's structure allows."""
    structure = structure_of(model, X)
    if structure is None:
        return GeneralScorer(model.predict, X)
    return fast_scorer(structure, X)


def fast_scorer(structure: Structure, X: pd.DataFrame) -> Scorer:
    """The scorer for a model whose structure is known: trees, a network or a sum of terms."""
    if isinstance(structure.core, TreeCore):
        return tree_scorer(structure, structure.core, X)
    if isinstance(structure.core, NeuralCore):
        return NeuralScorer(structure, structure.core, X)
    return AdditiveScorer(structure, structure.core, X)


def _metrics(metrics: Sequence[str | RowMetric]) -> tuple[dict[str, Metric], RowMetric | None]:
    chosen = {}
    custom = None
    for metric in metrics:
        if callable(metric):
            if custom is not None:
                raise InputError("One pass takes one function as a metric. Call once for each.")
            chosen["custom"] = CUSTOM
            custom = metric
        else:
            require_choice("metric", metric, METRICS)
            chosen[metric] = METRICS[metric]
    return chosen, custom


def money(amount: Amount, X: pd.DataFrame, name: str) -> Array:
    """A gain or a loss for each row, with shape (rows,)."""
    if isinstance(amount, str):
        if amount not in X.columns:
            raise InputError(f"{name} names “{amount}”, which is not in X. Pass the column itself.")
        amount = X[amount]
    amounts = np.full(len(X), amount) if np.ndim(amount) == 0 else cast(PerRow, amount)
    return per_row(amounts, X.index, name)


def _players(features: pd.Index, bundles: Bundles) -> tuple[pd.Index, Array]:
    """The players' names, and the features of each as flags of shape (players, features)."""
    if not bundles:
        return features, np.eye(len(features), dtype=bool)
    owner: dict[Hashable, Hashable] = {}
    for name, members in bundles.items():
        if unknown := [member for member in members if member not in features]:
            raise InputError(f"Bundle “{name}” names {listed(unknown)}, not among the features.")
        if taken := [member for member in members if member in owner]:
            raise InputError(f"{listed(taken)} is in two bundles. Keep each feature in one.")
        owner.update(dict.fromkeys(members, name))
    if clashes := [name for name in bundles if name in features and name not in owner]:
        raise InputError(f"The bundle name {listed(clashes)} is a feature's too. Choose another.")
    which, names = pd.factorize(pd.Index([owner.get(f, f) for f in features], dtype=object))
    return pd.Index(list(names)), which == np.arange(len(names))[:, None]


def _check(sample: ScoredSample, metrics: Mapping[str, Metric]) -> None:
    for_classes = [metric for metric in metrics.values() if metric.needs == "classes"]
    if for_classes:
        require_two_classes(sample.y[sample.weights > 0])
    low = sample.predictions.min()
    high = sample.predictions.max()
    for metric in for_classes:
        if metric.quantity != "rank" and (low < 0 or high > 1):
            raise InputError(
                f"{metric.label} needs PDs between 0 and 1, but the model gives {low:g} to "
                f"{high:g}. Pass a model that predicts probabilities."
            )
        if metric.quantity == "refused" and not 0 <= sample.threshold <= 1:
            raise InputError(f"threshold is {sample.threshold}. Give a PD between 0 and 1.")
    if "r2" in metrics and np.ptp(sample.y[sample.weights > 0]) == 0:
        raise InputError("y is the same in every row, so R² is undefined. Use “mse” or “mae”.")
