"""Whether outcomes differ along the tree by more than chance: by community, and among neighbours."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.evidence import FALSE_ALARMS, holm
from xper_core.models.likelihood import TINY_RIDGE, maximise, slope_penalty
from xper_core.roc import roc
from xper_core.similarity.network import Network

NEIGHBOURHOOD_STEPS = 3
AUC_THAT_MATTERS = 0.005
_ODDS_RATIO_THAT_MATTERS = 1.5
_DEVIATIONS_THAT_MATTER = 0.25
_FEWEST_OF_AN_OUTCOME = 20


@dataclass(frozen=True)
class Neighbourhood:
    """What the neighbours' outcomes add to the PD, with the `gain` in AUC on the same rows.

    "slight" is beyond chance but too small to matter. "unproven" could be chance.
    """

    status: Literal["adds", "slight", "unproven", "too few", "circular"]
    gain: float = np.nan
    p: float = np.nan


def community_means(community: Array, values: Array, weights: Array) -> Array:
    """The weighted mean of `values` in each community. All arguments are (rows,)."""
    return np.bincount(community, weights * values) / np.bincount(community, weights)


def community_rates(community: Array, y: Array, weights: Array, continuous: bool) -> pd.DataFrame:
    """Each community's `rate`, Holm's `p` against the overall rate, and the `side` it stands out on.

    `side` is 1 above, -1 below, and 0 where the difference is small or could be chance.
    """
    rates, overall = community_means(community, y, weights), np.average(y, weights=weights)
    if continuous:
        # A few large losses would fool a test of means in so small groups. A count is not fooled.
        events = (y > overall).astype(float)
        deviation = np.sqrt(np.average((y - overall) ** 2, weights=weights))
        matters = np.abs(rates - overall) >= _DEVIATIONS_THAT_MATTER * deviation
    else:
        events = y
        odds = np.array([rates * (1 - overall), overall * (1 - rates)])
        matters = odds.max(axis=0) >= _ODDS_RATIO_THAT_MATTERS * odds.min(axis=0)
    side = np.sign(rates - overall).astype(int)
    p = np.ones(len(rates))
    if len(rates) > 1 and np.ptp(events) > 0:
        above, below = (_upper_tail(community, flags, weights) for flags in (events, 1 - events))
        p = holm(2 * np.where(side > 0, above, below))
    return pd.DataFrame({"rate": rates, "p": p, "side": side * (matters & (p < FALSE_ALARMS))})


def _upper_tail(community: Array, events: Array, weights: Array) -> Array:
    """The binomial chance of so many `events` or more in each community, at the overall rate.

    Each outcome's weight is turned into a count of rows by its own typical weight. So the test stays
    exact where only the non-defaults were sampled, and Kish's size over all rows would be blind.
    """
    # (2, communities): the events, and then the others.
    sums, squares = (
        np.array([np.bincount(community, weights**power * flags) for flags in (events, 1 - events)])
        for power in (1, 2)
    )
    usual = (squares.sum(axis=1) / sums.sum(axis=1))[:, None]
    # A few light rows of one outcome are no proof that it is always light there, so the typical
    # weight is never taken below what the community's other rows suggest.
    heaviness = squares.sum(axis=0) / (usual * sums).sum(axis=0)
    typical = np.maximum(squares / np.where(sums > 0, sums, 1), usual * heaviness)
    expected = sums.sum(axis=1, keepdims=True) / typical
    hits, misses = sums / typical
    tail = special.betainc(hits.clip(1e-12), misses + 1, expected[0] / expected.sum(axis=0))
    # The overall rate is an estimate too. That counts where a few heavy rows elsewhere decide it.
    weight, square = sums.sum(axis=0), squares.sum(axis=0)
    rest = weight.sum() - weight
    spread = np.sqrt(rest**2 + weight**2 * (square.sum() - square) / square) / weight.sum()
    return special.ndtr(special.ndtri(tail) / spread.clip(1))


def neighbour_means(network: Network, values: Array, weights: Array) -> Array:
    """The weighted mean of `values` over each borrower's neighbourhood, without the borrower."""
    total, weight = (
        network.within(terms, NEIGHBOURHOOD_STEPS) for terms in (weights * values, weights)
    )
    return np.divide(total, weight, out=np.zeros(len(values)), where=weight > 0)


def neighbourhood_test(network: Network, y: Array, pds: Array, weights: Array) -> Neighbourhood:
    """A likelihood-ratio test of a logit on the PD against one that also sees the neighbours.

    The added term is the neighbours' default rate less what the first logit expects of them. That
    logit has the PD's log-odds and its rank, so that mending the calibration earns no credit.
    """
    if min(y.sum(), (1 - y).sum()) < _FEWEST_OF_AN_OUTCOME:
        return Neighbourhood("too few")
    levels, place = np.unique(pds, return_inverse=True)
    mass = np.bincount(place, weights)
    ranks = ((mass.cumsum() - mass / 2) / mass.sum())[place]
    design = np.c_[np.ones(len(y)), special.logit(levels.clip(1e-6, 1 - 1e-6))[place], ranks]
    alone, loss = _logit(design, y, weights)
    excess = neighbour_means(network, y - alone, weights)
    both, smaller_loss = _logit(np.c_[design, excess], y, weights)
    gain = roc(y, both, weights).auc - roc(y, alone, weights).auc

    # The ratio is chi-square only after division by the score's variance over the information. They
    # differ under sampling weights, and because two neighbours each enter the other's term: every
    # pair counts twice, which about doubles the variance.
    curvature = weights * alone * (1 - alone)
    root = np.sqrt(curvature)
    new = excess - design @ np.linalg.lstsq(design * root[:, None], excess * root)[0]
    residuals = weights * (y - alone)
    mutual = residuals**2 / network.within(weights, NEIGHBOURHOOD_STEPS)
    variance = residuals**2 @ new**2 + mutual @ network.within(mutual, NEIGHBOURHOOD_STEPS)
    ratio = 2 * max(loss - smaller_loss, 0) * (curvature @ new**2) / max(variance, 1e-300)
    p = float(special.chdtrc(1, ratio))
    if p >= FALSE_ALARMS or residuals @ new <= 0:
        return Neighbourhood("unproven", gain, p)
    return Neighbourhood("adds" if gain >= AUC_THAT_MATTERS else "slight", gain, p)


def _logit(design: Array, y: Array, weights: Array) -> tuple[Array, float]:
    """A logit's fitted probabilities and its negative log-likelihood.

    It needs a tiny ridge, since a PD with one or two values makes the columns collinear.
    """
    maximum = maximise(design, y, weights, slope_penalty(design.shape[1], TINY_RIDGE))
    return special.expit(design @ maximum.beta), maximum.loss
