"""Describe the features against the outcome, before any model. Nothing here is a test."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book, Sample
from xper_core.evidence import borrower_count, effective_size, groups_at, mean_and_error
from xper_core.study.cache import Cache
from xper_core.topics.common.segments import segments


def outcome_sides(book: Book, sample: Sample) -> Array:
    """Flags for the bad outcomes or, of a continuous outcome, for those above the median."""
    if not book.continuous:
        return sample.y == 1
    return sample.y > np.quantile(sample.y, 0.5, weights=sample.weights, method="inverted_cdf")


def summary_by_outcome(cache: Cache) -> pd.DataFrame:
    """Weighted statistics of each number feature, by (feature, whether the outcome is the `bad` one)."""
    sample = cache.book.samples[0]
    bad, lines = outcome_sides(cache.book, sample), {}
    for name, column in sample.X.items():
        if not is_categorical(column) and column.dtype.kind != "M":
            numbers = as_numbers(column)
            for side in np.unique(bad):
                lines[name, bool(side)] = _statistics(
                    numbers[bad == side], sample.weights[bad == side]
                )
    names = [
        "rows",
        "missing",
        "mean",
        "deviation",
        "lowest",
        "lower",
        "median",
        "upper",
        "highest",
    ]
    index = pd.MultiIndex.from_tuples(lines, names=["feature", "bad"])
    return pd.DataFrame(list(lines.values()), index, names)


def _statistics(numbers: Array, weights: Array) -> list[float]:
    known = ~np.isnan(numbers)
    counts = [len(numbers), float(np.average(~known, weights=weights))]
    if not known.any():
        return [*counts, *[np.nan] * 7]
    numbers, weights = numbers[known], weights[known]
    mean = np.average(numbers, weights=weights)
    deviation = np.sqrt(np.average((numbers - mean) ** 2, weights=weights))
    # Just under each quartile, so that rounding in the weights' sums cannot decide a tie.
    levels = np.linspace(0, 1, 5) * (1 - 1e-12)
    quartiles = np.quantile(numbers, levels, weights=weights, method="inverted_cdf")
    return [*counts, mean, deviation, *quartiles]


def rate_by_level(cache: Cache, feature: str) -> pd.DataFrame:
    """For each level or quartile of a feature: `rows`, `share`, `rate`, and its 95% `lower` and `upper`.

    `first` and `last` are its lowest and highest value, or None where it is no level and no range.
    """
    sample, lines = cache.book.samples[0], {}
    column = sample.X[feature]
    for level, chosen in segments(column).items():
        y, weights = sample.y[chosen], sample.weights[chosen]
        groups = groups_at(sample.groups, chosen)
        rate, error = mean_and_error(y, weights, groups)
        if cache.book.continuous:
            ends = rate + np.array([-1.96, 1.96]) * (
                error if borrower_count(sample.groups, chosen) > 1 else np.nan
            )
        else:
            ends = _wilson(float(rate), float(error), effective_size(weights, groups))
        lines[level] = [len(y), weights.sum() / sample.weights.sum(), rate, *ends]
        lines[level] += _span(column[chosen], is_rest=level == "all other values")
    names = ["rows", "share", "rate", "lower", "upper", "first", "last"]
    return pd.DataFrame.from_dict(lines, "index", columns=names)


def _span(cells: pd.Series, *, is_rest: bool) -> list[object]:
    if is_rest or cells.hasnans:
        return [None, None]
    return [cells.iloc[0]] * 2 if is_categorical(cells) else [cells.min(), cells.max()]


def _wilson(rate: float, error: float, rows: float) -> Array:
    """Wilson's interval, at the number of unweighted rows that would give the same error.

    Where there is no error to go by, it is at so many `rows`.
    """
    if 0 < rate < 1 and error > 1e-12:
        rows = rate * (1 - rate) / error**2
    pull = 1.96**2 / rows
    margin = np.sqrt(pull * max(rate * (1 - rate), 0) + pull**2 / 4)
    return ((rate + pull / 2 + np.array([-margin, margin])) / (1 + pull)).clip(0, 1)
