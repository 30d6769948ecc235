"""Which rows train and which test."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array, is_binary
from xper_core.errors import InputError

_FEWEST_IN_CLASS = 5


@dataclass(frozen=True)
class Split:
    test_share: float = 0.3
    seed: int = 0


def test_rows(y: Array, split: Split) -> Array:
    """Flags for the test rows, with the same share of each outcome."""
    if len(y) < 2 * _FEWEST_IN_CLASS and not is_binary(y):
        raise InputError(f"Only {len(y)} rows have an outcome, too few to train and test on.")
    if is_binary(y) and (rarest := int(min(y.sum(), (1 - y).sum()))) < _FEWEST_IN_CLASS:
        raise InputError(
            f"The rarer outcome has only {rarest} rows, too few to train and test on. "
            f"Bring at least {_FEWEST_IN_CLASS} of each, and 100 for a reliable answer."
        )
    return stratified(y, split.test_share, split.seed)


def stratified(y: Array, share: float, seed: int) -> Array:
    """Flags for a random `share` of the rows, the same share of each outcome."""
    steps = np.floor(np.arange(len(y) + 1) * share + 0.5)
    chosen = np.empty(len(y), dtype=bool)
    chosen[_shuffled_by_outcome(y, seed)] = np.diff(steps) > 0
    return chosen


def folds(y: Array, count: int, seed: int) -> Array:
    """A fold number for each row, with the same share of each outcome in every fold."""
    numbers = np.empty(len(y), dtype=int)
    numbers[_shuffled_by_outcome(y, seed)] = np.arange(len(y)) % count
    return numbers


def _shuffled_by_outcome(y: Array, seed: int) -> Array:
    # A continuous outcome is stratified by its deciles.
    strata = y if is_binary(y) else np.searchsorted(np.quantile(y, np.arange(1, 10) / 10), y)
    return np.lexsort((np.random.default_rng(seed).random(len(y)), strata))
