"""Merge neighbouring fine bins to the highest information value, exactly."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.models.scorecard.bins import Trend

# Sums of weights carry rounding, which must neither break a tie nor refuse a bin of just 5%.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Limits:
    """The limits on bins: at most `max_bins`, each with both outcomes and `min_share` of the book's weight.

    `goods` and `bads` are the whole book's weights, missing values and special codes included.
    """

    max_bins: int
    min_share: float
    goods: float
    bads: float


def best_bins(
    goods: Array, bads: Array, trends: tuple[Trend, ...], limits: Limits
) -> list[tuple[float, Array]]:
    """For each trend: the highest IV, and the fine bins at which its bins start, 0 included.

    `goods` and `bads` are the weights in the fine bins, in order, each of shape (fine,). A peak or a
    valley may lie at an end. Where no bins meet the limits there is one, with an IV of 0.
    """
    # (fine + 1, fine + 1): at [i, j], the weight in the fine bins from i up to, but without, j.
    good, bad = (
        sums - sums[:, None]
        for sums in (np.append(0, weights.cumsum()) for weights in (goods, bads))
    )
    least = limits.min_share * (limits.goods + limits.bads) * (1 - _ROUNDING)
    allowed = (good > 0) & (bad > 0) & (good + bad >= least)
    good, bad = good / limits.goods, bad / limits.bads
    woe = np.log(np.divide(good, bad, out=np.ones_like(good), where=allowed))
    iv = np.where(allowed, (good - bad) * woe, -np.inf)
    order = np.argsort(woe.T.copy())
    orders = {1: order, -1: order[:, ::-1].copy()}
    solutions = []
    for trend in trends:
        # A default rate that rises is a WoE that falls.
        sign = -1 if trend in ("rising", "peak") else 1
        height = sign * woe
        phases = 2 if trend in ("peak", "valley") else 1
        starts = np.zeros(limits.max_bins, dtype=np.int64)
        best, count = _search(iv, height, orders[sign], phases, starts)
        solutions.append((best, starts[:count][::-1]))
    return solutions


@njit(cache=True, nogil=True)
def _search(
    iv: Array, height: Array, order: Array, phases: int, starts: Array
) -> tuple[float, int]:
    """The best total and its number of bins, whose starts go into `starts`, the last one first.

    From bin to bin `height` rises in phase 0 and falls in phase 1. Whether a bin may follow depends
    only on the bin before it and the phase, so those, with the number of bins, are the state.
    Row i of `order` has the starts of the bins that end at i, the lowest bin first.
    """
    fine, most = len(iv) - 1, len(starts)
    # At [j, i, phase, k]: the best IV of k + 1 bins that end with the bin [i, j).
    best = np.full((fine + 1, fine, phases, most), -np.inf)
    # At [n, k]: the best of k + 1 bins that end at i, in one of the n lowest bins or in a later one.
    lower, higher = np.full((fine + 1, most), -np.inf), np.full((fine + 1, most), -np.inf)
    heights = np.empty(fine)
    for i in range(1, fine + 1):
        best[i, 0, 0, 0] = iv[0, i]
        size = 0
        for h in order[i]:
            if iv[h, i] > -np.inf:
                heights[size] = height[h, i]
                for k in range(most):
                    lower[size + 1, k] = max(lower[size, k], best[i, h, 0, k])
                    higher[size, k] = max(best[i, h, 0, k], best[i, h, phases - 1, k])
                size += 1
        for n in range(size - 2, -1, -1):
            for k in range(most):
                higher[n, k] = max(higher[n, k], higher[n + 1, k])
        for j in range(i + 1, fine + 1):
            if iv[i, j] == -np.inf:
                continue
            below, through = 0, 0
            for n in range(size):
                step = height[i, j] - heights[n]
                below += step > _ROUNDING
                through += step >= -_ROUNDING
            for k in range(1, most):
                best[j, i, 0, k] = lower[below, k - 1] + iv[i, j]
                if phases == 2 and through < size:
                    best[j, i, 1, k] = higher[through, k - 1] + iv[i, j]
    total, i, phase, count = 0.0, 0, 0, 1
    for k in range(most):
        for h in range(fine):
            for p in range(phases):
                if best[fine, h, p, k] > total + 1e-13:
                    total, i, phase, count = best[fine, h, p, k], h, p, k + 1
    # Walk back: the bin before is the best of those that this one may follow.
    j = fine
    for k in range(count - 1, 0, -1):
        starts[count - 1 - k] = i
        top, start, earlier = -np.inf, 0, 0
        for h in range(i):
            if (height[i, j] - height[h, i]) * (1 - 2 * phase) > _ROUNDING:
                for p in range(phase + 1):
                    if best[i, h, p, k - 1] > top + 1e-13:
                        top, start, earlier = best[i, h, p, k - 1], h, p
        j, i, phase = i, start, earlier
    return total, count
