"""Sum the quantities of a strip of hybrids, for each borrower.

A strip has shape (lines, 64). Its entry (i, u) is borrower i's hybrid under a coalition, and
also borrower u's under the complement. So every kernel serves two coalitions at once: side 0 is
the coalition, summed along rows, and side 1 the complement, summed along columns.

In all of them `partner` (blocks,) names each block's background block, and `start` is the slot of
that block at which the strip's 64 columns begin. `_layout.py` explains blocks and slots.
`_lines.py` explains `counts`, and the arguments named `line_...`, which hold for lines what their
namesakes hold for slots. Sums along rows are left in their line's place.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import (
    WIDTH,
    Vector,
    above,
    aligned,
    float_from_bits,
    load,
    maximum,
    minimum,
    store,
    to_floats,
    to_integers,
    vector_sum,
)

# Running sums are 32-bit, and move to 64 bits after this many rows.
_ROWS_IN_32_BITS = 128
_LARGEST_LOGIT = 34.538776  # a probability of 1e-15

PD_SUMS = (
    "prediction",
    "squared",
    "squared_as_background",
    "log",
    "log_as_background",
    "refused_bad",
    "refused_good",
    "refused_payoff",
)
# For each of these sums, and of the two in `sum_ranks`, the side that is summed along rows.
PD_ROW_SIDES = (0, 0, 1, 0, 1, 1, 1, 1)
RANK_ROW_SIDES = (0, 1)


@njit(cache=True, nogil=True)
def to_scores(integers: Array, unit: float, offset: float) -> Array:
    """Overwrite flat int32 sums of leaves with their float32 scores, and return those."""
    scores = integers.view(np.float32)
    for place in range(0, len(integers), WIDTH):
        store(scores, place, to_floats(load(integers, place)) * unit + offset)
    return scores


@njit(cache=True, nogil=True)
def to_bins(scores: Array, centre: float, spread: float, bins: int) -> Array:
    """Bin numbers (uint16) for float32 scores of any shape whose size is a multiple of 64.

    A histogram ranks hybrids in linear time, where sorting them would cost more than scoring them.
    z / (|z| + 1) rises with the score, makes bins narrow near the centre, and cuts off neither tail.
    """
    binned = np.empty(scores.shape, dtype=np.uint16)
    for place in range(0, scores.size, WIDTH):
        z = minimum(maximum((load(scores, place) - centre) * (1 / spread), -1e6), 1e6)
        squashed = z / (maximum(z, 0.0 - z) + 1.0)
        store(binned, place, to_integers((squashed + 1.0) * ((bins - 1) / 2)))
    return binned


@njit(cache=True, nogil=True)
def count_bins(
    binned: Array,
    counts: Array,
    line_bad: Array,
    line_weights: Array,
    bad: Array,
    weights: Array,
    partner: Array,
    start: int,
    histogram: Array,
) -> None:
    """Add a strip's bins to `histogram`, of shape (row's class, column's class, bins).

    `bad` and `weights` have shape (blocks, slots). Weights are integers, so that the histogram is
    exact in any order of addition. Keeping both classes lets one histogram serve both sides.
    """
    bins = histogram.shape[2]
    flat = histogram.ravel()
    line = 0
    for block in range(len(counts)):
        column_weights = weights[partner[block], start : start + WIDTH]
        column_offsets = bad[partner[block], start : start + WIDTH] * bins
        for slot in range(counts[block]):
            row_weight = line_weights[block, slot]
            row_offset = line_bad[block, slot] * 2 * bins
            row_bins = binned[line]
            line += 1
            for element in range(WIDTH):
                flat[np.uint64(row_offset + column_offsets[element] + row_bins[element])] += (
                    row_weight * column_weights[element]
                )


@njit(cache=True, nogil=True)
def rank_tables(histogram: Array) -> Array:
    """From the histogram to tables of shape (sides, classes, bins).

    An entry is the share of the other class's hybrids against which a hybrid of this class, in this
    bin, is ranked correctly. Hybrids in the same bin tie, and count one half.
    """
    bins = histogram.shape[2]
    tables = np.empty((2, 2, bins), dtype=np.float32)
    for side in range(2):
        for pool in range(2):
            first = histogram[0, pool] if side else histogram[pool, 0]
            second = histogram[1, pool] if side else histogram[pool, 1]
            unit = 1 / max(first.sum() + second.sum(), 1)
            below = 0
            for b in range(bins):
                here = first[b] + second[b]
                share = (below + here / 2) * unit
                tables[side, 1 - pool, b] = 1 - share if pool else share
                below += here
    return tables


@njit(cache=True, nogil=True)
def _vectors(count: int) -> Array:
    """Unfilled floats of shape (count, 64). A load or store across two cache lines costs double."""
    return aligned(count).view(np.float32).reshape(count, WIDTH)


@njit(cache=True, nogil=True, inline="always")
def _sum_both_ways(
    values: Vector, row_weight: float, column_weights: Vector, column_sums: Array, which: int
) -> float:
    """Add a row of 64 values to `column_sums[which]`, and return the row's own weighted sum."""
    store(column_sums, which * WIDTH, load(column_sums, which * WIDTH) + values * row_weight)
    return vector_sum(values * column_weights)


@njit(cache=True, nogil=True)
def sum_ranks(
    binned: Array,
    tables: Array,
    counts: Array,
    line_bad: Array,
    line_factors: Array,
    bad: Array,
    factors: Array,
    partner: Array,
    start: int,
    out: Array,
) -> None:
    """Add a strip to `out` (2, sides, blocks, slots): the sums rank and rank_as_background.

    `binned` is the strip as bins, `tables` comes from `rank_tables`, and `bad` is (blocks, slots).
    `factors` (2, blocks, slots) holds the weight, and the weight over the class's share.
    Looking up goes element by element, so it has a loop of its own and the sums stay vectorised.
    """
    blocks, slots = bad.shape
    line = 0
    bins = tables.shape[2]
    flat = tables.ravel()
    shares = _vectors(2 * _ROWS_IN_32_BITS)
    column_sums = _vectors(2)
    for block in range(blocks):
        partner_block = partner[block]
        column_weights = load(factors, partner_block * slots + start)
        column_factors = load(factors, (blocks + partner_block) * slots + start)
        size = counts[block]
        column_offsets = (2 + bad[partner_block, start : start + WIDTH]) * bins
        for first in range(0, size, _ROWS_IN_32_BITS):
            rows = min(_ROWS_IN_32_BITS, size - first)
            for row in range(rows):
                row_offset = line_bad[block, first + row] * bins
                row_bins = binned[line]
                line += 1
                for element in range(WIDTH):
                    shares[2 * row, element] = flat[np.uint64(row_offset + row_bins[element])]
                    shares[2 * row + 1, element] = flat[
                        np.uint64(column_offsets[element] + row_bins[element])
                    ]
            column_sums[:] = 0
            for row in range(rows):
                slot = first + row
                by_row = load(shares, 2 * row * WIDTH)
                by_column = load(shares, (2 * row + 1) * WIDTH)
                out[0, 0, block, slot] += _sum_both_ways(
                    by_row, line_factors[1, block, slot], column_weights, column_sums, 0
                )
                out[1, 1, block, slot] += _sum_both_ways(
                    by_column, line_factors[0, block, slot], column_factors, column_sums, 1
                )
            for element in range(WIDTH):
                out[1, 0, partner_block, start + element] += column_sums[0, element]
                out[0, 1, partner_block, start + element] += column_sums[1, element]


@njit(cache=True, nogil=True, inline="always")
def _pd_and_log(logit: Vector) -> tuple[Vector, Vector]:
    """The PD and its logarithm, by polynomials good to 32 bits.

    The library's exp and log take one number at a time. Here exp(-|logit|) is a power of two times
    a Taylor series, and log(1 + odds) is the series of 2 artanh(odds / (2 + odds)).
    """
    size = maximum(logit, 0.0 - logit)
    halvings = to_integers(size * 1.44269504 + 0.5)
    whole = to_floats(halvings)
    r = whole * 0.693359375 - size - whole * 2.12194440e-4
    series = 1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040))))
    odds = (1.0 + r * (1.0 + r * (0.5 + r * series))) * float_from_bits((127 - halvings) * 2**23)
    inverse = 1.0 / ((1.0 + odds) * (2.0 + odds))
    t = odds * (1.0 + odds) * inverse
    u = t * t
    series = 2 / 7 + u * (2 / 9 + u * (2 / 11 + u * (2 / 13)))
    log_sum = t * (2.0 + u * (2 / 3 + u * (2 / 5 + u * series)))
    pd = maximum(odds, above(logit, 0.0)) * (2.0 + odds) * inverse
    return pd, minimum(logit, 0.0) - log_sum


@njit(cache=True, nogil=True)
def sum_pd_quantities(
    logits: Array,
    cutoff: float,
    counts: Array,
    line_y: Array,
    line_factors: Array,
    y: Array,
    factors: Array,
    partner: Array,
    start: int,
    out: Array,
) -> None:
    """Add a strip of logits to `out` (8, sides, blocks, slots), in the order of `PD_SUMS`.

    `cutoff` is a logit too, and `y` is (blocks, slots). `factors` (4, blocks, slots) holds the weight,
    and the weight times bad, good and payoff. All eight sums are made together, because they share
    the costly part: loading the logit and turning it into a PD.
    """
    blocks, slots = y.shape
    line = 0
    column_sums = _vectors(len(PD_SUMS))
    # The four factors of the strip's columns, then their outcomes.
    columns = _vectors(5)
    for block in range(blocks):
        partner_block = partner[block]
        place = partner_block * slots + start
        for k in range(4):
            store(columns, k * WIDTH, load(factors, k * blocks * slots + place))
        store(columns, 4 * WIDTH, load(y, place))
        size = counts[block]
        for first in range(0, size, _ROWS_IN_32_BITS):
            column_sums[:] = 0
            for slot in range(first, min(first + _ROWS_IN_32_BITS, size)):
                logit = load(logits, line * WIDTH)
                line += 1
                refused = above(logit, cutoff)
                for k in range(1, 4):
                    column_weights = load(columns, k * WIDTH)
                    row_weight = line_factors[k, block, slot]
                    out[4 + k, 1, block, slot] += _sum_both_ways(
                        refused, row_weight, column_weights, column_sums, 4 + k
                    )
                logit = minimum(maximum(logit, -_LARGEST_LOGIT), _LARGEST_LOGIT)
                pd, log_pd = _pd_and_log(logit)
                row_weight = line_factors[0, block, slot]
                column_weights = load(columns, 0)
                out[0, 0, block, slot] += _sum_both_ways(
                    pd, row_weight, column_weights, column_sums, 0
                )
                error = pd - line_y[block, slot]
                out[1, 0, block, slot] += _sum_both_ways(
                    error * error, row_weight, column_weights, column_sums, 2
                )
                error = pd - load(columns, 4 * WIDTH)
                out[2, 1, block, slot] += _sum_both_ways(
                    error * error, row_weight, column_weights, column_sums, 1
                )
                log = log_pd - logit * (1 - line_y[block, slot])
                out[3, 0, block, slot] += _sum_both_ways(
                    log, row_weight, column_weights, column_sums, 4
                )
                log = log_pd - logit * (1.0 - load(columns, 4 * WIDTH))
                out[4, 1, block, slot] += _sum_both_ways(
                    log, row_weight, column_weights, column_sums, 3
                )
            for which in range(len(PD_SUMS)):
                side = 1 - PD_ROW_SIDES[which]
                for element in range(WIDTH):
                    out[which, side, partner_block, start + element] += column_sums[which, element]
