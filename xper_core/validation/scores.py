"""Measure a model's performance by every score, and choose its cut-off."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, PerRow, has_labels, per_row, require_two_classes, row_weights
from xper_core.decomposition.metrics import METRICS, Metric, add_precision
from xper_core.decomposition.quantities import Means, pointwise
from xper_core.decomposition.sample import ScoredSample
from xper_core.roc import Roc, roc

# The scores that XPER does not decompose, each with its label and the score that it follows in tables.
_OTHER_SCORES = {
    "ks": ("KS", "gini"),
    "h_measure": ("H-measure", "ks"),
    "type_i_error": ("Type I error", "precision"),
    "type_ii_error": ("Type II error", "type_i_error"),
    "f1": ("F1", "profit"),
}


def _class_score_names() -> list[str]:
    """The scores of a two-class outcome, in the order of the tables."""
    names = [name for name, metric in METRICS.items() if metric.needs == "classes"]
    names.insert(names.index("profit"), "approval_rate")
    for name, (_, previous) in _OTHER_SCORES.items():
        names.insert(names.index(previous) + 1, name)
    return names


CLASS_SCORES = _class_score_names()
_REGRESSION_SCORES = [name for name, metric in METRICS.items() if metric.needs == "numbers"]
SCORE_LABELS = {
    name: METRICS[name].label if name in METRICS else _OTHER_SCORES[name][0]
    for name in (*CLASS_SCORES, *_REGRESSION_SCORES)
}


def best_cutoff(y: Array, pds: Array, weights: Array) -> float:
    """The PD that maximises sensitivity plus specificity, with as few digits as keep its meaning."""
    curve = roc(y, pds, weights)
    best = int(np.argmax((curve.caught - curve.false_alarms)[:-1]))
    low = curve.cutoffs[best]
    high = curve.cutoffs[best - 1] if best else 1.0
    return float(f"{(low + high) / 2:.3g}")


def outcome_and_scores(y: PerRow, scores: PerRow, name: str) -> tuple[Array, Array, pd.Index]:
    """Checked arrays of a two-class outcome and its scores, (rows,), and the labels they follow."""
    indexes = [given.index for given in (scores, y) if isinstance(given, pd.Series)]
    index = indexes[0] if indexes else pd.RangeIndex(len(y))
    if indexes and not has_labels(index) and not indexes[-1].isin(index).all():
        # Only y has labels, so weights and amounts are matched with those.
        index = indexes[-1]
    outcome = per_row(y, index, "y")
    require_two_classes(outcome)
    return outcome, per_row(scores, index, name), index


def score(
    y: PerRow,
    pds: PerRow,
    *,
    threshold: float = 0.5,
    gain: float | PerRow = 1,
    loss: float | PerRow = 5,
    sample_weight: PerRow | None = None,
) -> pd.Series:
    """Every score of a model's PDs against the outcomes.

    Parameters
    ----------
    y : array-like
        The outcomes: 1 for bad and 0 for good.
    pds : array-like
        The probabilities of the bad outcome.
    threshold : float, default 0.5
        A borrower is refused when their PD exceeds it.
    gain : float or array-like, default 1
        What an approved good loan earns: one amount, or one for each row. A Series is matched by label.
    loss : float or array-like, default 5
        What an approved bad loan costs, likewise.
    sample_weight : array-like, optional
        A weight of zero or more for each row.

    Returns
    -------
    Series
        Every metric of a two-class outcome that `decompose` takes, and five more. Among them are these.
        Of the ranking: `auc`, `gini`, `ks` and `h_measure`. Of the PDs: `brier` and `log_loss`.
        Of the decisions: `accuracy`, `balanced_accuracy`, `sensitivity`, `specificity`, `precision`,
        `type_i_error`, `type_ii_error`, `approval_rate`, `profit` for each applicant, and `f1`.

    Raises
    ------
    InputError
        If `y` does not hold both 0 and 1, if `pds` or the weights have another length, or if one of
        their values is missing.

    Notes
    -----
    The Brier score and the log loss keep their usual sign here: lower is better. The type I error is
    the share of good cases refused, and the type II error the share of bad cases approved. If nobody
    is refused, precision is the default rate. The H-measure draws its cost ratio from
    Beta(2, 1 + good / bad), with the two outcomes' shares.

    References
    ----------
    Hand (2009). Measuring classifier performance: a coherent alternative to the area under the ROC
    curve. Machine Learning, 77(1).

    Examples
    --------
    Two good loans and a bad one are approved, for a profit of (1 + 1 - 5) / 4.

    >>> from xper_core import score
    >>> scores = score([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8])
    >>> scores[["auc", "sensitivity", "approval_rate", "profit"]].to_dict()
    {'auc': 0.75, 'sensitivity': 0.5, 'approval_rate': 0.75, 'profit': -0.75}
    """
    y, pds, index = outcome_and_scores(y, pds, "pds")
    weights = row_weights(sample_weight, index)
    require_two_classes(y[weights > 0])
    payoff = (1 - y) * _amounts(gain, index, "gain") - y * _amounts(loss, index, "loss")
    return pd.Series(class_scores(y, pds, weights, threshold, payoff))


def class_scores(
    y: Array, pds: Array, weights: Array, threshold: float, payoff: Array
) -> dict[str, float]:
    """The scores that `score` gives, from checked arrays (rows,). Approving a row earns its `payoff`."""
    curve = roc(y, pds, weights)
    sample = ScoredSample.of(y, weights, pds, payoff, threshold)
    means = _means(CLASS_SCORES, sample)
    # In either class, the mean share of the other that is ranked correctly is the AUC.
    means["rank"] = np.full(len(y), curve.auc)
    add_precision(means, sample)
    # Rounded, so that a share of exactly 0 or 1 does not come out a hair beyond it.
    scores = {
        name: round(_measured(METRICS[name], means, sample), 14) + 0.0
        for name in CLASS_SCORES
        if name in METRICS
    }
    rate, refusals = sample.rate, 1 - scores["approval_rate"]
    scores |= {
        # To the last digit as the tests of the AUC have it.
        "auc": curve.auc,
        "ks": np.abs(curve.caught - curve.false_alarms).max(),
        "h_measure": h_measure(curve, rate, 2, 1 + (1 - rate) / rate),
        "type_i_error": 1 - scores["specificity"],
        "type_ii_error": 1 - scores["sensitivity"],
        "f1": 2 * scores["sensitivity"] * rate / (rate + refusals),
    }
    return {name: scores[name] for name in CLASS_SCORES}


def regression_scores(y: Array, predictions: Array, weights: Array) -> pd.Series:
    """Every score of a continuous outcome, of arrays (rows,). R² is NaN if the outcome never varies."""
    sample = ScoredSample.of(y, weights, predictions, payoff=np.zeros(len(y)), threshold=np.nan)
    sample = replace(sample, variance=sample.variance or np.nan)
    means = _means(_REGRESSION_SCORES, sample)
    return pd.Series({name: _measured(METRICS[name], means, sample) for name in _REGRESSION_SCORES})


def _means(names: list[str], sample: ScoredSample) -> Means:
    """The quantities that these scores are made from, for each real row. The rank is left out."""
    quantities = {METRICS[name].quantity for name in names if name in METRICS} - {"rank"}
    return {name: pointwise(name, sample.predictions, sample.y, sample) for name in quantities}


def _measured(metric: Metric, means: Means, sample: ScoredSample) -> float:
    """A metric on the sample, with its usual sign."""
    terms = metric.term(means, sample)
    return float(np.average(-terms if metric.negated else terms, weights=sample.weights))


def _amounts(amount: float | PerRow, index: pd.Index, name: str) -> Array:
    if isinstance(amount, float | int) or np.size(amount) == 1:
        return np.asarray(amount, dtype=float).ravel()
    return per_row(amount, index, name)


def h_measure(curve: Roc, rate: float, a: float, b: float) -> float:
    """Hand's H: the expected least loss over Beta(a, b) cost ratios, against that of a blind rule."""
    from scipy.optimize import isotonic_regression

    # The share of all rows that is good, and bad, at each distinct PD from the highest down.
    good = np.diff(curve.false_alarms) * (1 - rate)
    bad = np.diff(curve.caught) * rate
    mass = good + bad
    # Pooling neighbours until the bad rate falls steadily gives the ROC curve's convex hull.
    hull = isotonic_regression(
        bad[mass > 0] / mass[mass > 0], weights=mass[mass > 0], increasing=False
    )

    def least_loss(rates: Array, masses: Array) -> float:
        """For segments with these bad rates and shares of the rows, each decided the cheaper way."""
        rates = rates.clip(0, 1)
        refusing = (1 - rates) * a * special.betainc(a + 1, b, rates)
        approving = rates * b * special.betaincc(a, b + 1, rates)
        return float(masses @ (refusing + approving))

    with_model = least_loss(hull.x[hull.blocks[:-1]], hull.weights)
    blind = least_loss(np.array([rate]), np.ones(1))
    return 1 - with_model / blind
