"""The cut-off that earns most, and whether it earns clearly more than the one in use."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.evidence import borrower_count, borrower_sums
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import held_out_predictions
from xper_core.study.settings import Payoffs, Policy
from xper_core.topics.common.accepted_only import UnseenOutcomes, unseen_outcomes
from xper_core.topics.common.maturity import book_youth
from xper_core.topics.common.money import Totals, gains_and_losses, has_money, sample_totals
from xper_core.validation import calibration
from xper_core.validation.status import ALARMS

# Another cut-off is worth a mention if it adds this share of the larger of the two profits.
_RISE_THAT_MATTERS = 0.05
_FEWEST_SWAPPED, _Z95 = 20, 1.96


@dataclass(frozen=True)
class BestCutoff:
    """A cut-off for the highest profit, which is never fitted to the test rows.

    Its `basis` is "calibrated" for the break-even PD of a model whose PDs hold, and "out of fold" for
    what earned most on held-out training rows. It is "unproven" for the break-even PD of a model
    that has no such rows, and whose PDs are not known to hold.
    """

    cutoff: float
    basis: Literal["calibrated", "out of fold", "unproven"]


@dataclass(frozen=True)
class BetterCutoff:
    """The test rows' totals under the cut-off in use, `current`, and under a clearly better one.

    `unseen` is there if the better one is looser, and the book has outcomes only for the accepted.
    """

    current: float
    best: BestCutoff
    now: Totals
    then: Totals
    unseen: UnseenOutcomes | None


def _amounts(book: Book, payoffs: Payoffs, sample: Sample) -> tuple[Array, Array]:
    return gains_and_losses(payoffs, book.source.table.loc[sample.X.index], book.source.name)


def break_even(book: Book, payoffs: Payoffs) -> float:
    """The PD at which the average gain and the average loss cancel."""
    gain, loss = (book.test.weights @ side for side in _amounts(book, payoffs, book.test))
    return float(np.clip(gain / (gain + loss), 0, 1).round(12)) if gain + loss else 0.5


def _out_of_fold(cache: Cache, fit: FittedModel) -> pd.Series | None:
    """PDs for training rows from models that did not see them, if those rows can speak for the model.

    They cannot once it was recalibrated or refitted, since that was done to depart from them.
    """
    if fit.stand_in or fit.is_recalibrated or not fit.can_refit:
        return None
    return held_out_predictions(cache.book, fit.recipe) if fit.held_out is None else fit.held_out


def _is_calibrated(book: Book, sample: Sample, pds: Array) -> bool:
    # PDs that are too cautious on purpose pass the bank's checks, but misplace the break-even.
    limits = book.thresholds
    limits = replace(
        limits,
        asset_correlation=0.0,
        level=replace(limits.level, direction="both"),
        grades=replace(limits.grades, direction="both"),
    )
    y, weights, groups = sample.y, sample.weights, sample.groups
    level, _ = calibration.level(y, pds, weights, limits, groups)
    grades = calibration.grades(y, pds, weights, thresholds=limits, groups=groups)
    return level == "pass" and calibration.grades_status(grades) not in ALARMS


def most_profitable(pds: Array, earned: Array) -> float:
    """The cut-off under which the sum of `earned` is highest. Both have shape (rows,)."""
    levels, level_of = np.unique(pds, return_inverse=True)
    profits = np.r_[0, np.bincount(level_of, earned).cumsum()]
    # Halfway between the last PD that is approved and the first that is not.
    cutoffs = np.r_[0, (levels[:-1] + levels[1:]) / 2, 1]
    return float(cutoffs[profits.argmax()])


def best_cutoff(cache: Cache, fit: FittedModel, payoffs: Payoffs) -> BestCutoff:
    """The break-even PD where the PDs are calibrated, or else the best on out-of-fold PDs."""
    book = cache.book
    even, unseen = break_even(book, payoffs), cache.get(_out_of_fold, fit)
    if unseen is None:
        holds = not fit.has_fitted_pds and _is_calibrated(book, book.test, fit.on(book.test))
        return BestCutoff(even, "calibrated" if holds else "unproven")
    rows = book.train.take(book.train.X.index.isin(unseen.index))
    pds = unseen[rows.X.index].to_numpy()
    if _is_calibrated(book, rows, pds):
        return BestCutoff(even, "calibrated")
    gain, loss = _amounts(book, payoffs, rows)
    earned = rows.weights * ((1 - rows.y) * gain - rows.y * loss)
    return BestCutoff(most_profitable(pds, earned), "out of fold")


def earns_clearly_more(
    sample: Sample, gain: Array, loss: Array, approved: Array, instead: Array
) -> bool:
    """Whether approving the rows flagged `instead` earns more, by enough and beyond chance.

    The arrays have shape (rows,). Only the rows whose decision changes tell the two apart.
    """
    swapped = instead.astype(float) - approved
    if borrower_count(sample.groups, swapped != 0) < _FEWEST_SWAPPED:
        return False
    earned = sample.weights * ((1 - sample.y) * gain - sample.y * loss)
    rise = swapped @ earned
    # A loan that just breaks even has the variance gain x loss. That is the floor, or a few more
    # loans that all happen to be repaid would look certain.
    variance = max(
        (borrower_sums(swapped * earned, sample.groups) ** 2).sum(),
        (swapped * sample.weights) ** 2 @ np.abs(gain * loss),
    )
    larger = max(abs(approved @ earned), abs(instead @ earned))
    return bool(rise > max(_Z95 * np.sqrt(variance), _RISE_THAT_MATTERS * larger))


def better_cutoff(cache: Cache, fit: FittedModel, policy: Policy) -> BetterCutoff | None:
    """The `best_cutoff`, if money is set and it earns clearly more on the test rows. Else None."""
    book = cache.book
    if not has_money(book, policy.payoffs):
        return None
    best, test = cache.get(best_cutoff, fit, policy.payoffs), book.test
    pds, is_looser = fit.on(test), best.cutoff > policy.cutoff
    gain, loss = _amounts(book, policy.payoffs, test)
    if not earns_clearly_more(test, gain, loss, pds <= policy.cutoff, pds <= best.cutoff):
        return None
    # Young loans have defaults still to come, which flatters whatever approves more of them.
    if is_looser and (youth := cache.get(book_youth, fit)) and youth.status in ALARMS:
        return None
    return BetterCutoff(
        policy.cutoff,
        best,
        sample_totals(book, policy, test, pds),
        sample_totals(book, replace(policy, cutoff=best.cutoff), test, pds),
        cache.get(unseen_outcomes, fit) if is_looser else None,
    )
