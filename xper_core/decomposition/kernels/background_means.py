"""Average integer tree scores over a background, as scores and as predictions."""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.decomposition.kernels.small_trees import score_strip

# Scores lie within 2^30 of zero, but for rounding. A knot of the link's table stands every 2^15.
KNOT_BITS = 15
KNOTS = 2**16 + 8
LOWEST_SCORE = -(KNOTS // 2 << KNOT_BITS)


@njit(cache=True, nogil=True)
def background_means(scores: Array, shares: Array, predictions_at: Array) -> Array:
    """Each row's mean prediction and mean score, with shape (2, rows).

    `scores` is (rows, 64), and `shares` (64,) weights its columns. Predictions are
    read off `predictions_at` (KNOTS,) by straight lines, which suits any link and is quicker than most.
    A row is summed in one fixed order, so equal hybrids have equal means to the last bit.
    """
    means = np.empty((2, len(scores)))
    for row in range(len(scores)):
        prediction, score = 0.0, 0.0
        for u in range(len(shares)):
            height = np.int64(scores[row, u]) - LOWEST_SCORE
            knot = np.uint64(height >> KNOT_BITS)
            beyond = (height & (2**KNOT_BITS - 1)) * 2.0**-KNOT_BITS
            low, high = predictions_at[knot], predictions_at[knot + np.uint64(1)]
            prediction += shares[u] * (low + beyond * (high - low))
            score += shares[u] * scores[row, u]
        means[0, row], means[1, row] = prediction, score
    return means


@njit(cache=True, nogil=True)
def column_means(
    trees: tuple[Array, Array],
    passed: Array,
    groups: tuple[Array, Array, Array],
    differences: tuple[Array, Array, Array, Array],
    line_of_row: Array,
    shares: Array,
    predictions_at: Array,
) -> Array:
    """`background_means` where the background's 64 rows are the lines: (2, strips * 64).

    The first four arguments are those of `score_strip`, whose columns here are the applicants. One
    strip is too little work for a call from Python.
    """
    means = np.empty((2, passed.shape[1] * WIDTH))
    partner = np.zeros(1, dtype=np.int64)
    by_applicant = np.empty((WIDTH, WIDTH), dtype=np.int32)
    for strip in range(passed.shape[1]):
        scores = score_strip(*trees, passed, partner, strip, *groups, *differences)
        for row in range(WIDTH):
            line = scores[line_of_row[row]]
            for applicant in range(WIDTH):
                by_applicant[applicant, row] = line[applicant]
        of_strip = background_means(by_applicant, shares, predictions_at)
        for applicant in range(WIDTH):
            for kind in range(2):
                means[kind, strip * WIDTH + applicant] = of_strip[kind, applicant]
    return means
