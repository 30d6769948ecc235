"""Which rows train and which test."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array, is_binary, is_categorical, rarer_count
from xper_core.errors import InputError, listed
from xper_core.text import counted, label, percent, shown

_FEWEST_IN_CLASS = 5
# A split by time that misses the test share by more than this says so.
_SHARE_TOLERANCE = 0.01
# The year comes first, so that day and month cannot be confused.
_ISO_DATE = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)?")


METHODS = {
    "random": "At random",
    "time": "Out of time, by a date",
    "group": "By borrower or firm",
    "column": "By a column's values",
    "none": "None: all rows test a model of your own",
}


class SplitError(InputError):
    """A failure that another choice of split would mend. The Data page shows it beside those fields."""


@dataclass(frozen=True)
class Split:
    """How the rows are divided into a training and a test sample.

    All methods but `random` and `none` go by `column`. Only the method `column` uses `test_values`.
    The method `time` tests from `start` on, a date or number as the user wrote it. Without one, it
    tests on the latest `test_share` of the rows.
    """

    method: str = "random"
    test_share: float = 0.3
    column: str | None = None
    test_values: tuple[str, ...] = ()
    seed: int = 0
    start: str | None = None

    @property
    def can_shift(self) -> bool:
        """Whether the test rows may be of another period or population than the training rows."""
        return self.method in ("time", "column")


def test_rows(y: Array, by: pd.Series | None, split: Split) -> tuple[Array, str]:
    """Flags for the test rows, and how they were chosen."""
    if len(y) < 2 * _FEWEST_IN_CLASS:
        raise InputError(
            f"Only {counted(len(y), 'row has', 'rows have')} an outcome, too few to train and test on."
        )
    if is_binary(y) and (rarest := rarer_count(y)) < _FEWEST_IN_CLASS:
        raise InputError(
            f"The rarer outcome has only {counted(rarest, 'row')}, too few to train and test on. "
            f"Bring at least {_FEWEST_IN_CLASS} of each, and 100 for a reliable answer."
        )
    if split.method == "none":
        return np.ones(len(y), dtype=bool), "on the assumption that the model has seen none of them"
    if split.method == "random":
        chosen = stratified(y, split.test_share, split.seed)
        how = (
            f"drawn at random within each {'outcome' if is_binary(y) else 'decile of the outcome'}"
        )
    elif by is None:
        raise SplitError("Choose the column to split by.")
    elif split.method == "time":
        chosen, how = _latest(by, split)
    elif split.method == "group":
        chosen = stratified_groups(y, group_numbers(by), split.test_share, split.seed)
        how = f"with no “{by.name}” on both sides"
    else:
        values = [value for value in by.dropna().unique() if label(value) in split.test_values]
        chosen = by.isin(values).to_numpy()
        how = f"those whose “{by.name}” is {listed(split.test_values)}"
    for name, side, least in (("test", y[chosen], 1), ("training", y[~chosen], 2)):
        if len(side) < 2 or (is_binary(y) and rarer_count(side) < least):
            raise SplitError(
                f"This split leaves the {name} sample short of an outcome. Choose another split."
            )
    return chosen, how


def _latest(dates: pd.Series, split: Split) -> tuple[Array, str]:
    if is_categorical(dates) or not dates.count():
        raise SplitError(
            f"“{dates.name}” holds no dates or numbers. Set its type, or choose another column."
        )
    ordered = dates.dropna().sort_values()
    first, last = ordered.iloc[0], ordered.iloc[-1]
    if split.start is None:
        start = ordered.iloc[min(int((1 - split.test_share) * len(ordered)), len(ordered) - 1)]
    else:
        start = _start_in(dates, split.start)
    if split.start is not None and not first < start <= last:
        raise SplitError(
            f"Testing from {_written(start)} on leaves no dated row to {'test' if start > last else 'train'} "
            f"on. In the rows with an outcome, “{dates.name}” runs from {_written(first)} to "
            f"{_written(last)}. Choose a date between those."
        )
    if start == first and not dates.hasnans:
        raise SplitError(
            f"A test share of {percent(split.test_share)} cannot be met: {(dates == first).sum():,} of "
            f"{len(dates):,} rows share the earliest date in “{dates.name}”, {_written(first)}. "
            "Name a later date to test from, or choose another split."
        )
    chosen, how = (dates >= start).to_numpy(), f"those from {_written(start)} on"
    if dates.hasnans:
        left = counted(dates.isna().sum(), "row with no date trains", "rows with no date train")
        how += f"; {left}"
    # Rounding to whole rows may miss the share by one row, tied dates or not.
    excess = chosen.sum() - split.test_share * len(ordered)
    if split.start is None and excess > max(1.5, _SHARE_TOLERANCE * len(ordered)):
        how += (
            f". That is {percent(chosen.sum() / len(ordered))} of the dated rows. The test share of "
            f"{percent(split.test_share)} cannot be met, because {(dates == start).sum():,} rows "
            "share that date"
        )
    return chosen, how


def _written(date: object) -> str:
    """A date, or a number that stands for one, in full and as the user would type it."""
    return shown(date) if isinstance(date, pd.Timestamp) else label(date)


def _start_in(dates: pd.Series, text: str) -> pd.Timestamp | float:
    """The user's first test date, as a value that compares with the column's."""
    if dates.dtype.kind != "M":
        if re.fullmatch(r"-?\d+(\.\d+)?", text):
            return float(text)
        raise SplitError(
            f"“{dates.name}” holds numbers, from {label(dates.min())} to {label(dates.max())}, and "
            f"“{text}” is none. Give such a number to test from, or set the column's type to a date."
        )
    if _ISO_DATE.fullmatch(text):
        with suppress(ValueError):
            return pd.Timestamp(text, tz=dates.dt.tz)
    raise SplitError(
        f"“{text}” is no date to test from. Write the year, the month and the day, as in 2011-01-31."
    )


def group_numbers(column: pd.Series) -> Array:
    """A number for each value. A row with none is a group of its own."""
    codes = pd.factorize(column)[0]
    codes[codes < 0] = codes.max() + 1 + np.arange((codes < 0).sum())
    return codes


def _group_outcomes(y: Array, codes: Array) -> Array:
    """Shape (groups,): 1 where any of a group's rows is bad, or above the mean outcome."""
    return (np.bincount(codes, y > y.mean()) > 0).astype(float)


def stratified_groups(y: Array, groups: Array, share: float, seed: int) -> Array:
    """Flags for whole groups that hold about `share` of the rows, and of each outcome."""
    codes = pd.factorize(groups)[0]
    sizes = np.bincount(codes)
    chosen = np.zeros(len(sizes), dtype=bool)
    # The rows owed to the chosen side so far. A group is taken once half of it is owed.
    owed = 0.0
    for group in _shuffled_by_outcome(_group_outcomes(y, codes), seed):
        owed += share * sizes[group]
        if owed >= sizes[group] / 2:
            chosen[group] = True
            owed -= sizes[group]
    return chosen[codes]


def stratified(y: Array, share: float, seed: int) -> Array:
    """Flags for a random `share` of the rows, the same share of each outcome."""
    # Going down the shuffled rows, one is taken whenever the rounded quota rises.
    quota = np.floor(np.arange(len(y) + 1) * share + 0.5)
    chosen = np.empty(len(y), dtype=bool)
    chosen[_shuffled_by_outcome(y, seed)] = np.diff(quota) > 0
    return chosen


def folds(y: Array, count: int, seed: int, groups: Array | None = None) -> Array:
    """A fold number for each row, with the same share of each outcome in every fold."""
    if groups is not None:
        codes = pd.factorize(groups)[0]
        return folds(_group_outcomes(y, codes), count, seed)[codes]
    numbers = np.empty(len(y), dtype=int)
    numbers[_shuffled_by_outcome(y, seed)] = np.arange(len(y)) % count
    return numbers


def _shuffled_by_outcome(y: Array, seed: int) -> Array:
    """Row positions by outcome, or a continuous one's decile, and at random within each."""
    strata = y if is_binary(y) else np.searchsorted(np.quantile(y, np.arange(1, 10) / 10), y)
    return np.lexsort((np.random.default_rng(seed).random(len(y)), strata))
