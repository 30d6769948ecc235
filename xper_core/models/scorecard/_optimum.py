"""Merge neighbouring fine bins to the highest information value, exactly."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.models.scorecard.bins import Trend

# Sums of weights carry rounding, which must neither break a tie nor refuse a bin of just 5%.
_ROUNDING = 1e-9
# A small bin's points must rest on this many defaults.
_FEWEST_DEFAULTS = 30
# Its odds of default against the book's. At even odds, 4.9% of the rows would pass by luck.
_STRONG_ODDS = 2.0


@dataclass(frozen=True)
class Limits:
    """The limits on bins: at most `max_bins`, each with both outcomes and `min_share` of the book's weight.

    A smaller bin will do if it is strong. A `min_default_share` of 1 allows none.
    `goods` and `bads` are the whole book's weights, missing values and special codes included.
    """

    max_bins: int
    min_share: float
    goods: float
    bads: float
    min_default_share: float = 1.0

    def large(self, goods: Array, bads: Array) -> Array:
        """Whether each bin with these weights holds `min_share` of the book."""
        return goods + bads >= self.min_share * (self.goods + self.bads) * (1 - _ROUNDING)

    def strong(self, goods: Array, bads: Array, squares: Array) -> Array:
        """Whether each bin has `min_default_share` of the defaults, 30 or more, and twice the book's odds.

        `squares` sums the squared weights of a bin's defaults. bads² / squares is Kish's effective
        number of them, so a few heavy rows, or a few borrowers' rows, do not pass for many.
        Without weights or repeated borrowers it is their count.
        """
        share = bads / self.bads * (1 + _ROUNDING)
        return (
            (self.min_default_share < 1)
            & (share >= self.min_default_share)
            & (share >= _STRONG_ODDS * goods / self.goods)
            & (bads**2 >= _FEWEST_DEFAULTS * squares * (1 - _ROUNDING))
        )


def best_bins(tally: Array, trends: tuple[Trend, ...], limits: Limits) -> list[tuple[float, Array]]:
    """For each trend: the highest IV, and the fine bins at which its bins start, 0 included.

    `tally` is (3, fine): for each fine bin in order, the sums of `Outcomes.amounts`. A peak or a
    valley may lie at an end. Where no bins meet the limits there is one, with an IV of 0.
    """
    # (fine + 1, fine + 1): at [i, j], the weight in the fine bins from i up to, but without, j.
    good, bad, squares = (
        sums - sums[:, None] for sums in (np.append(0, amounts.cumsum()) for amounts in tally)
    )
    allowed = (good > 0) & (bad > 0) & (limits.large(good, bad) | limits.strong(good, bad, squares))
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
