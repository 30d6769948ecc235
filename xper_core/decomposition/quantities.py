"""The few quantities of a hybrid from which every metric is made.

    prediction   the hybrid's PD, or a regressor's prediction
    squared      its squared error, against the borrower's outcome
    absolute     its absolute error
    log          the logarithm of the probability that it gives the borrower's outcome
    refused      1 if its PD is above the cut-off
    rank         the share of the other class's hybrids against which it is ranked correctly
    custom       the user's function of outcome and prediction

A quantity is averaged twice for each borrower. The mean over the borrower's own hybrids goes under
the quantity's name, and gives their XPER values. The mean over the hybrids in which they are the
background row goes under the names of `background_factors`, and the standard error needs it.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from xper_core.arrays import Array
from xper_core.decomposition.sample import ScoredSample
from xper_core.errors import InputError
from xper_core.runtime import parallel

# By name, an array with the borrowers along its last axis.
Means = dict[str, Array]
_SMALLEST_PROBABILITY = 1e-15


def pointwise(
    quantity: str, prediction: Array, y: Array, sample: ScoredSample, tolerance: float = 0
) -> Array:
    """A quantity's value on hybrids. `rank` is the one that needs other hybrids, and is not here."""
    match quantity:
        case "prediction":
            return prediction
        case "squared":
            return (y - prediction) ** 2
        case "absolute":
            return np.abs(y - prediction)
        case "refused":
            return (prediction > sample.threshold + tolerance).astype(float)
        case "log":
            likelihood = np.where(y == 1, prediction, 1 - prediction)
            return np.log(likelihood.clip(_SMALLEST_PROBABILITY, 1))
    return _custom(prediction, y, sample)


def _custom(prediction: Array, y: Array, sample: ScoredSample) -> Array:
    assert sample.custom is not None
    outcomes, predictions = np.broadcast_arrays(y, prediction)
    values = np.asarray(sample.custom(outcomes.ravel(), predictions.ravel()), dtype=float)
    if values.shape != (outcomes.size,) or not np.isfinite(values).all():
        raise InputError(
            "Your metric must return one finite number for each row, as in "
            f"lambda y, p: -abs(y - p). It returned shape {values.shape} for {outcomes.size:,} rows"
            + ("." if np.isfinite(values).all() else ", with missing or infinite values.")
        )
    return values.reshape(outcomes.shape)


def background_factors(quantity: str, sample: ScoredSample) -> dict[str, Array]:
    """The names of a quantity's means as background, each with a factor of shape (rows,).

    The factor is that of the borrower whose hybrid it is. So `refused_bad` is, for each background
    row, the share of its hybrids that are refused and belong to a bad case.
    """
    match quantity:
        case "prediction":
            return {}
        case "rank":
            return {"rank_as_background": 1 / sample.class_share}
        case "refused":
            return {
                "refused_bad": sample.y,
                "refused_good": 1 - sample.y,
                "refused_payoff": sample.payoff,
            }
    return {f"{quantity}_as_background": np.ones(len(sample.y))}


def share_below(values: Array, pool: Array, weights: Array) -> Array:
    """The pool's weighted share below each value, ties counting one half."""
    order = np.argsort(pool)
    mass = np.r_[0.0, weights[order].cumsum()]
    below, up_to = (mass[np.searchsorted(pool[order], values, side)] for side in ("left", "right"))
    return (below + up_to) / (2 * mass[-1])


def ranked_correctly(predictions: Array, y: Array, sample: ScoredSample) -> Array:
    """The share of the sample's opposite class that each prediction is ranked correctly against."""
    bad = sample.y == 1
    over_good = share_below(predictions, sample.predictions[~bad], sample.weights[~bad])
    over_bad = share_below(predictions, sample.predictions[bad], sample.weights[bad])
    return np.where(y == 1, over_good, 1 - over_bad)


def full_and_empty(
    quantities: Iterable[str], borrowers: ScoredSample, background: ScoredSample
) -> Means:
    """Each quantity's own means, with shape (2, borrowers): the full coalition, then the empty.

    Their hybrids are real rows, so the model's own predictions give them, free of any sampling.
    """
    means = {}
    for quantity in quantities:
        if quantity == "rank":
            full = ranked_correctly(borrowers.predictions, borrowers.y, background)
            # With no feature of their own, both classes draw from one pool.
            empty = np.full(len(full), 0.5)
        else:
            full = pointwise(quantity, borrowers.predictions, borrowers.y, background)
            empty = _empty_coalition_mean(quantity, borrowers.y, background)
        means[quantity] = np.stack([full, empty])
    return means


def full_and_empty_as_background(quantity: str, sample: ScoredSample) -> Means:
    """A quantity's means as background, with shape (2, rows): the full coalition, then the empty.

    Under the full coalition the background row changes nothing. Under the empty one it is the hybrid.
    """
    predictions, y = sample.predictions, sample.y
    full = full_and_empty([quantity], sample, sample)[quantity][0]
    means = {}
    for name, factor in background_factors(quantity, sample).items():
        if quantity == "rank":
            # What a prediction wins as a bad case's hybrid, it loses as a good case's.
            empty = np.ones(len(y))
        elif quantity == "refused":
            empty = full * sample.mean(factor)
        elif quantity in ("squared", "absolute"):
            # These are symmetric in outcome and prediction.
            empty = _empty_coalition_mean(quantity, predictions, replace(sample, predictions=y))
        else:
            outcomes, which = np.unique(y, return_inverse=True)
            shares = np.bincount(which, sample.weights) / sample.weights.sum()
            empty = np.zeros(len(y))
            for outcome, share in zip(outcomes, shares, strict=True):
                empty += share * pointwise(quantity, predictions, np.array(outcome), sample)
        means[name] = np.stack([np.full(len(y), sample.mean(full * factor)), empty])
    return means


def _empty_coalition_mean(quantity: str, y: Array, sample: ScoredSample) -> Array:
    predictions = sample.predictions
    if quantity in ("prediction", "refused"):
        return np.full(len(y), sample.mean(pointwise(quantity, predictions, sample.y, sample)))
    if quantity == "squared":
        return (y - sample.mean(predictions)) ** 2 + sample.mean(
            (predictions - sample.mean(predictions)) ** 2
        )
    if quantity == "absolute":
        order = np.argsort(predictions)
        share = sample.weights[order] / sample.weights.sum()
        mass = np.r_[0, share.cumsum()]
        moment = np.r_[0, (share * predictions[order]).cumsum()]
        k = np.searchsorted(predictions[order], y)
        return y * (2 * mass[k] - 1) + moment[-1] - 2 * moment[k]
    outcomes, which = np.unique(y, return_inverse=True)
    means = [
        sample.mean(pointwise(quantity, predictions, outcomes[part, None], sample))
        for part in parallel.slices(len(outcomes), 1 + 2**20 // len(predictions))
    ]
    return np.concatenate(means)[which, 0]
