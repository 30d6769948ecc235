"""Compiled tallies of score strips.

A strip's entry (i, u) is borrower i's hybrid under a coalition, and also borrower u's under the
complement. So every kernel fills two sides at once: side 0 along rows, side 1 along columns.
"""

from typing import Any

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.lanes import (
    WIDTH,
    above,
    float_from_bits,
    floated,
    larger,
    load,
    smaller,
    store,
    total,
    truncated,
)

# Running sums are 32-bit, and move to 64 bits after this many rows.
_FLUSH = 128
_LARGEST_LOGIT = 34.538776  # a probability of 1e-15

PD_TALLIES = (
    "prediction",
    "squared",
    "squared_lent",
    "log",
    "log_lent",
    "refused_bad",
    "refused_good",
    "refused_stake",
)


@njit(cache=True, nogil=True)
def to_bins(scores: Array, centre: float, spread: float, bins: int) -> Array:
    """Bin numbers that rise with the score: narrow near the centre, and with no end cut off."""
    binned = np.empty(scores.shape, dtype=np.uint16)
    for place in range(0, scores.size, WIDTH):
        z = smaller(larger((load(scores, place) - centre) * (1 / spread), -1e6), 1e6)
        squashed = z / (larger(z, 0.0 - z) + 1.0)
        store(binned, place, truncated((squashed + 1.0) * ((bins - 1) / 2)))
    return binned


@njit(cache=True, nogil=True)
def count_bins(
    binned: Array, bad: Array, counts: Array, partner: Array, start: int, histogram: Array
) -> None:
    """Add a strip to `histogram[row's class, column's class, bin]`, with integer weights."""
    bins = histogram.shape[2]
    flat = histogram.ravel()
    for block in range(len(binned)):
        lent = counts[partner[block], start : start + WIDTH]
        shift = bad[partner[block], start : start + WIDTH] * bins
        for slot in range(binned.shape[1]):
            own, base, line = counts[block, slot], bad[block, slot] * 2 * bins, binned[block, slot]
            for lane in range(WIDTH):
                flat[np.uint64(base + shift[lane] + line[lane])] += own * lent[lane]


@njit(cache=True, nogil=True)
def rank_tables(histogram: Array) -> Array:
    """`tables[side, class, bin]`: the share of the opposite pool ranked correctly against."""
    bins = histogram.shape[2]
    tables = np.empty((2, 2, bins), dtype=np.float32)
    for side in range(2):
        for pool in range(2):
            first = histogram[0, pool] if side else histogram[pool, 0]
            second = histogram[1, pool] if side else histogram[pool, 1]
            unit, below = 1 / max(first.sum() + second.sum(), 1), 0
            for b in range(bins):
                here = first[b] + second[b]
                share = (below + here / 2) * unit
                tables[side, 1 - pool, b] = 1 - share if pool else share
                below += here
    return tables


@njit(cache=True, nogil=True, inline="always")
def _both_ways(values: Any, own: float, lent: Any, sums: Array, tally: int) -> float:
    """Add a row of values to the column sums, and return its own weighted sum."""
    store(sums, tally * WIDTH, load(sums, tally * WIDTH) + values * own)
    return total(values * lent)


@njit(cache=True, nogil=True)
def tally_ranks(
    binned: Array, tables: Array, bad: Array, factors: Array, partner: Array, start: int, out: Array
) -> None:
    """Add to `out[tally, side, block, slot]`, with the tallies rank and rank_lent."""
    blocks, size, slots = len(binned), binned.shape[1], bad.shape[1]
    bins, flat = tables.shape[2], tables.ravel()
    found = np.empty((_FLUSH, 2, WIDTH), dtype=np.float32)
    sums = np.empty((2, WIDTH), dtype=np.float32)
    for block in range(blocks):
        other = partner[block]
        weight = load(factors, other * slots + start)
        scaled = load(factors, (blocks + other) * slots + start)
        shift = (2 + bad[other, start : start + WIDTH]) * bins
        for first in range(0, size, _FLUSH):
            rows = min(_FLUSH, size - first)
            for row in range(rows):
                base, line = bad[block, first + row] * bins, binned[block, first + row]
                for lane in range(WIDTH):
                    found[row, 0, lane] = flat[np.uint64(base + line[lane])]
                    found[row, 1, lane] = flat[np.uint64(shift[lane] + line[lane])]
            sums[:] = 0
            for row in range(rows):
                slot = first + row
                forward, backward = load(found, 2 * row * WIDTH), load(found, (2 * row + 1) * WIDTH)
                out[0, 0, block, slot] += _both_ways(
                    forward, factors[1, block, slot], weight, sums, 0
                )
                out[1, 1, block, slot] += _both_ways(
                    backward, factors[0, block, slot], scaled, sums, 1
                )
            for lane in range(WIDTH):
                out[1, 0, other, start + lane] += sums[0, lane]
                out[0, 1, other, start + lane] += sums[1, lane]


@njit(cache=True, nogil=True, inline="always")
def _pd_and_log(logit: Any) -> tuple:
    """The PD and its logarithm, by polynomials good to 32 bits."""
    size = larger(logit, 0.0 - logit)
    halvings = truncated(size * 1.44269504 + 0.5)
    whole = floated(halvings)
    r = whole * 0.693359375 - size - whole * 2.12194440e-4
    series = 1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040))))
    odds = (1.0 + r * (1.0 + r * (0.5 + r * series))) * float_from_bits((127 - halvings) * 2**23)
    inverse = 1.0 / ((1.0 + odds) * (2.0 + odds))
    t = odds * (1.0 + odds) * inverse
    u = t * t
    series = 2 / 7 + u * (2 / 9 + u * (2 / 11 + u * (2 / 13)))
    log_sum = t * (2.0 + u * (2 / 3 + u * (2 / 5 + u * series)))
    pd = larger(odds, above(logit, 0.0)) * (2.0 + odds) * inverse
    return pd, smaller(logit, 0.0) - log_sum


@njit(cache=True, nogil=True)
def tally_pds(
    logits: Array, cutoff: float, y: Array, factors: Array, partner: Array, start: int, out: Array
) -> None:
    """Add to `out[tally, side, block, slot]`, for `PD_TALLIES`.

    `factors` holds the weight, and the weight times bad, good and stake.
    """
    blocks, size, slots = len(logits), logits.shape[1], y.shape[1]
    sums = np.empty((len(PD_TALLIES), WIDTH), dtype=np.float32)
    for block in range(blocks):
        other = partner[block]
        place = other * slots + start
        for first in range(0, size, _FLUSH):
            sums[:] = 0
            for slot in range(first, min(first + _FLUSH, size)):
                logit = load(logits, (block * size + slot) * WIDTH)
                refused = above(logit, cutoff)
                for k in range(1, 4):
                    lent = load(factors, k * blocks * slots + place)
                    own = factors[k, block, slot]
                    out[4 + k, 1, block, slot] += _both_ways(refused, own, lent, sums, 4 + k)
                logit = smaller(larger(logit, -_LARGEST_LOGIT), _LARGEST_LOGIT)
                pd, log_pd = _pd_and_log(logit)
                own, lent = factors[0, block, slot], load(factors, place)
                out[0, 0, block, slot] += _both_ways(pd, own, lent, sums, 0)
                miss = pd - y[block, slot]
                out[1, 0, block, slot] += _both_ways(miss * miss, own, lent, sums, 2)
                miss = pd - load(y, place)
                out[2, 1, block, slot] += _both_ways(miss * miss, own, lent, sums, 1)
                log = log_pd - logit * (1 - y[block, slot])
                out[3, 0, block, slot] += _both_ways(log, own, lent, sums, 4)
                log = log_pd - logit * (1.0 - load(y, place))
                out[4, 1, block, slot] += _both_ways(log, own, lent, sums, 3)
            for tally in range(len(PD_TALLIES)):
                side = 1 if tally in (0, 1, 3) else 0
                for lane in range(WIDTH):
                    out[tally, side, other, start + lane] += sums[tally, lane]
