"""The few quantities of a hybrid from which every metric is made.

A channel is tallied twice for each borrower. Under its own name: the mean over the borrower's own
hybrids, which gives their XPER values. Under a *lent* name: the mean over the hybrids to which they
lend their other features, which the standard error needs.
"""

from collections.abc import Iterable

import numpy as np

from xper_core import parallel
from xper_core.arrays import Array
from xper_core.decomposition.sample import ScoredSample
from xper_core.errors import InputError

Tallies = dict[str, Array]
SMALLEST_PROBABILITY = 1e-15


def pointwise(
    channel: str, prediction: Array, y: Array, sample: ScoredSample, slack: float = 0
) -> Array:
    """A channel's value on hybrids. `rank` is the one that needs other hybrids, and is not here."""
    match channel:
        case "prediction":
            return prediction
        case "squared":
            return (y - prediction) ** 2
        case "absolute":
            return np.abs(y - prediction)
        case "refused":
            return (prediction > sample.threshold + slack).astype(float)
        case "log":
            likelihood = np.where(y == 1, prediction, 1 - prediction)
            return np.log(likelihood.clip(SMALLEST_PROBABILITY, 1))
    return _custom(prediction, y, sample)


def _custom(prediction: Array, y: Array, sample: ScoredSample) -> Array:
    assert sample.custom is not None
    outcomes, predictions = np.broadcast_arrays(y, prediction)
    values = np.asarray(sample.custom(outcomes.ravel(), predictions.ravel()), dtype=float)
    if values.shape != (outcomes.size,) or not np.isfinite(values).all():
        raise InputError(
            "Your metric must return one finite number for each row, as in "
            f"lambda y, p: -abs(y - p). It returned shape {values.shape} for {outcomes.size:,} rows"
            + ("." if np.isfinite(values).all() else ", with gaps or infinities.")
        )
    return values.reshape(outcomes.shape)


def lent_factors(channel: str, sample: ScoredSample) -> dict[str, Array]:
    """The lent tallies of a channel, each with the factor it puts on the hybrid's owner."""
    match channel:
        case "prediction":
            return {}
        case "rank":
            return {"rank_lent": 1 / sample.class_share}
        case "refused":
            return {
                "refused_bad": sample.y,
                "refused_good": 1 - sample.y,
                "refused_stake": sample.stake,
            }
    return {f"{channel}_lent": np.ones(len(sample.y))}


def share_below(values: Array, pool: Array, weights: Array) -> Array:
    """The pool's weighted share below each value, ties counting one half."""
    order = np.argsort(pool)
    mass = np.r_[0.0, weights[order].cumsum()]
    below, through = (
        mass[np.searchsorted(pool[order], values, side)] for side in ("left", "right")
    )
    return (below + through) / (2 * mass[-1])


def ranked_correctly(predictions: Array, y: Array, sample: ScoredSample) -> Array:
    """The share of the sample's opposite class that each prediction is ranked correctly against."""
    bad = sample.y == 1
    over_good = share_below(predictions, sample.predictions[~bad], sample.weights[~bad])
    over_bad = share_below(predictions, sample.predictions[bad], sample.weights[bad])
    return np.where(y == 1, over_good, 1 - over_bad)


def ends(channels: Iterable[str], borrowers: ScoredSample, background: ScoredSample) -> Tallies:
    """Own tallies of the full and of the empty coalition, from the model's own predictions."""
    tallies = {}
    for channel in channels:
        if channel == "rank":
            full = ranked_correctly(borrowers.predictions, borrowers.y, background)
            # With no feature of their own, both classes draw from one pool.
            empty = np.full(len(full), 0.5)
        else:
            full = pointwise(channel, borrowers.predictions, borrowers.y, background)
            empty = _on_background(channel, borrowers.y, background)
        tallies[channel] = np.stack([full, empty])
    return tallies


def _on_background(channel: str, y: Array, sample: ScoredSample) -> Array:
    p = sample.predictions
    if channel in ("prediction", "refused"):
        return np.full(len(y), sample.mean(pointwise(channel, p, sample.y, sample)))
    if channel == "squared":
        return (y - sample.mean(p)) ** 2 + sample.mean((p - sample.mean(p)) ** 2)
    if channel == "absolute":
        order = np.argsort(p)
        share = sample.weights[order] / sample.weights.sum()
        mass, moment = np.r_[0, share.cumsum()], np.r_[0, (share * p[order]).cumsum()]
        k = np.searchsorted(p[order], y)
        return y * (2 * mass[k] - 1) + moment[-1] - 2 * moment[k]
    outcomes, which = np.unique(y, return_inverse=True)
    means = [
        sample.mean(pointwise(channel, p, outcomes[part, None], sample))
        for part in parallel.slices(len(outcomes), 1 + 2**20 // len(p))
    ]
    return np.concatenate(means)[which, 0]
