"""Check a caller's arguments and set up the game."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import Array, per_row, require_frame, require_two_classes, row_weights
from xper_core.decomposition.game import Game
from xper_core.decomposition.metrics import CUSTOM, METRICS, Metric
from xper_core.decomposition.neural_scorer import NeuralScorer
from xper_core.decomposition.sample import RowMetric, ScoredSample
from xper_core.decomposition.scorers import AdditiveScorer, GeneralScorer, Scorer
from xper_core.decomposition.tree_scorers import tree_scorer
from xper_core.errors import InputError, listed, require_choice
from xper_core.models.cores import NeuralCore, TreeCore
from xper_core.models.model import predictor
from xper_core.models.structure import structure_of

Bundles = Mapping[str, Sequence[Hashable]]


def set_up(
    model: Any,
    X: pd.DataFrame,
    y: Any,
    metrics: Sequence[str | RowMetric],
    *,
    threshold: float = 0.5,
    gain: Any = 1,
    loss: Any = 5,
    sample_weight: Any = None,
    bundles: Bundles | None = None,
) -> tuple[Game, pd.Index]:
    """The game, with every feature or bundle as a player, and the players' names."""
    require_frame(X)
    chosen, custom = _metrics(metrics)
    outcome = per_row(y, X.index, "y")
    weights = row_weights(sample_weight, X.index)
    rate = float(np.average(outcome, weights=weights))
    variance = float(np.average((outcome - rate) ** 2, weights=weights))
    stake = (1 - outcome) * _money(gain, X, "gain") - outcome * _money(loss, X, "loss")
    names, players = _players(X.columns, bundles or {})
    predictions = predictor(model)(X)
    sample = ScoredSample(outcome, weights, predictions, stake, threshold, rate, variance, custom)
    _check(sample, chosen)
    return Game(scorer_for(model, X), X, sample, players, chosen), names


def scorer_for(model: Any, X: pd.DataFrame) -> Scorer:
    structure = structure_of(model, X)
    if structure is None:
        return GeneralScorer(predictor(model), X)
    if isinstance(structure.core, TreeCore):
        return tree_scorer(structure, structure.core, X)
    if isinstance(structure.core, NeuralCore):
        return NeuralScorer(structure, structure.core, X)
    return AdditiveScorer(structure, structure.core, X)


def _metrics(metrics: Sequence[str | RowMetric]) -> tuple[dict[str, Metric], RowMetric | None]:
    chosen, custom = {}, None
    for metric in metrics:
        if callable(metric):
            if custom is not None:
                raise InputError("One pass takes one function as a metric. Call once for each.")
            chosen["custom"], custom = CUSTOM, metric
        else:
            require_choice("metric", metric, METRICS)
            chosen[metric] = METRICS[metric]
    return chosen, custom


def _money(amount: Any, X: pd.DataFrame, name: str) -> Array:
    if isinstance(amount, str):
        if amount not in X.columns:
            raise InputError(f"{name} names “{amount}”, which is not in X. Pass the column itself.")
        amount = X[amount]
    return per_row(np.full(len(X), amount) if np.ndim(amount) == 0 else amount, X.index, name)


def _players(features: pd.Index, bundles: Bundles) -> tuple[pd.Index, Array]:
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
    low, high = sample.predictions.min(), sample.predictions.max()
    for metric in for_classes:
        if metric.channel != "rank" and (low < 0 or high > 1):
            raise InputError(
                f"{metric.label} needs PDs between 0 and 1, but the model gives {low:g} to "
                f"{high:g}. Pass a model that predicts probabilities."
            )
        if metric.channel == "refused" and not 0 <= sample.threshold <= 1:
            raise InputError(f"threshold is {sample.threshold}. Give a PD between 0 and 1.")
    if "r2" in metrics and np.ptp(sample.y[sample.weights > 0]) == 0:
        raise InputError("y is the same in every row, so R² is undefined. Use “mse” or “mae”.")
