"""Do the PDs miss in some part of the book by more than they miss overall?

Many overlapping parts are compared at once, so a part's miss is set against the largest that any
part shows when outcomes are drawn from the PDs themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from xper_core.arrays import Array
from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.models.likelihood import TINY_RIDGE, maximise, slope_penalty
from xper_core.runtime import progress
from xper_core.validation.calibration import variance_factors

_DRAWS = 500
# A part is tested if it expects so many plain rows of each outcome, and can pass from the second.
_FEWEST_TO_TEST, _FEWEST_TO_PASS = 2, 10
# A part with less of the book's weight than this is at worst on watch.
SHARE_TO_FAIL = 0.05


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Rows to back-test. The arrays are (rows,), and rows with one number in `groups` are one borrower's.

    `training_rows` is how many rows the model learnt from, or 0 if that is not known.
    """

    y: Array
    pds: Array
    weights: Array
    groups: Array | None = None
    training_rows: int = 0


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts of a sample, made of cells: `cell` (rows,) numbers them, and `unions` is (parts, cells) flags.

    Cells must not depend on the outcomes. `is_modelled` says that the model reads what forms them.
    """

    cell: Array
    unions: Array
    is_modelled: bool = True

    def members(self, part: int) -> Array:
        """Flags for the rows of one part: (rows,)."""
        return self.unions[part][self.cell]

    def sums(self, terms: Array) -> Array:
        """Add up (rows, columns) terms within each part: (parts, columns)."""
        rows = len(self.cell)
        in_cell = sparse.csc_array(
            (np.ones(rows, terms.dtype), self.cell, np.arange(rows + 1)),
            shape=(self.unions.shape[1], rows),
        )
        return self.unions.astype(terms.dtype) @ (in_cell @ terms)


def segment_significance(thresholds: Thresholds) -> float:
    """The p-value that a part needs. It is half the usual one, as the checks' false alarms add up."""
    return thresholds.significance / 2


def back_test(
    outcomes: Outcomes, cell: Array, thresholds: Thresholds = STANDARD, *, is_modelled: bool = True
) -> pd.DataFrame:
    """The table of `compare_parts` for cells that do not overlap, by their number in `cell` (rows,)."""
    present = np.unique(cell)
    parts = Parts(np.searchsorted(present, cell), np.eye(len(present), dtype=bool), is_modelled)
    return compare_parts(outcomes, [parts], thresholds).set_axis(present)


def compare_parts(
    outcomes: Outcomes,
    families: Sequence[Parts],
    thresholds: Thresholds = STANDARD,
    known: Sequence[Array] = (),
) -> pd.DataFrame:
    """Set each part's default rate against its PDs, allowing for the number of parts.

    The overall miss is removed first, by a logit of the outcomes on the PDs' log-odds. So is the
    miss in each of the `known` parts, which are flags (rows,).

    Returns
    -------
    DataFrame
        A row for each part, family after family: its `rows`, `share` of the weight, mean `pd`, the
        mean of the `corrected` PDs, default `rate`, `z` and `p` (NaN if too small to test), `status`,
        and a `miss` of "too low", "too high" or "". `overall_miss` is likewise, for a part whose PDs
        are clearly off, but only as far as the overall miss explains. `leeway` says why a part that
        looks off raises no alarm: it is "within chance", "under the limit" or "cautious".
    """
    y, weights, limits = outcomes.y, outcomes.weights, thresholds.segments
    corrected, design = _corrected(outcomes, known)
    drawn = _drawn_surprises(outcomes, corrected)
    # Each draw would get a correction of its own. One Newton step gives it: (terms, draws).
    leverage = design * (weights * corrected * (1 - corrected))[:, None]
    steps = np.linalg.pinv(design.T @ leverage, 1e-10) @ (design.T.astype(np.float32) @ drawn)
    terms = np.c_[
        np.ones(len(y)), weights, weights[:, None] * np.c_[outcomes.pds, corrected, y], leverage
    ]
    sums = np.vstack([parts.sums(terms) for parts in families])
    raw_draws = np.vstack(progress.each(lambda parts: parts.sums(drawn), families))
    rows, mass = sums[:, 0], sums[:, 1]
    mean_pd, expected, rate = (sums[:, 2:5] / mass[:, None]).T
    draws = (raw_draws - sums[:, 5:] @ steps) / mass[:, None]  # (parts, draws), as rates

    # A part counts as the number of plain, independent rows that would vary as its draws do.
    spread = expected * (1 - expected)
    squares = (draws**2).sum(axis=1, keepdims=True).clip(1e-30)
    size = spread * _DRAWS / squares[:, 0]
    raw_size = spread / ((raw_draws / mass[:, None]) ** 2).mean(axis=1).clip(1e-30)
    rarer = np.minimum(raw_size, rows) * np.minimum(expected, 1 - expected)
    # The correction leaves nothing to test in a part that it fits exactly, such as the whole book.
    is_tested = (rarer >= _FEWEST_TO_TEST) & (size < 100 * raw_size)
    # Like the real outcomes, a draw is judged by a variance to which it did not contribute.
    size_without = spread[:, None] * (_DRAWS - 1) / (squares - draws**2).clip(1e-30)
    drawn_z = _z(expected[:, None] + draws, expected[:, None], size_without)
    largest = np.abs(drawn_z[is_tested]).max(axis=0, initial=0)

    is_modelled = np.concatenate([[parts.is_modelled] * len(parts.unions) for parts in families])
    size = size / np.where(is_modelled, _estimation_allowance(outcomes), 1)

    def adjusted_p(z: Array) -> Array:
        """The share of draws with so large a z anywhere. Bonferroni's bound reaches further out."""
        beyond = (1 + (largest >= np.abs(z)[:, None]).sum(axis=1)) / (1 + _DRAWS)
        bound = 2 * special.ndtr(-np.abs(z)) * is_tested.sum()
        return np.where(is_tested, np.where(beyond < 2 / _DRAWS, bound.clip(max=beyond), beyond), 1)

    z, significance = _z(rate, expected, size), segment_significance(thresholds)
    p, is_low = adjusted_p(z), rate > mean_pd

    def limit(pds: Array, miss: float) -> Array:
        return np.where(is_low, pds * (1 + miss), pds / (1 + miss))

    def is_past(bar: Array) -> Array:
        return np.where(is_low, rate > bar, (rate < bar) & (limits.direction == "both"))

    # A miss must hold against the model's own PD and the corrected one, so the nearer decides.
    nearer = np.where(is_low, np.maximum(mean_pd, expected), np.minimum(mean_pd, expected))
    alarm = (p < significance) & is_past(limit(nearer, limits.watch))
    grave_bar, share = limit(nearer, limits.fail), mass / weights.sum()
    grave = is_past(grave_bar) & (adjusted_p(_z(rate, grave_bar, size)) < significance)
    is_off = is_past(limit(mean_pd, limits.watch))
    is_off &= adjusted_p(_z(rate, mean_pd, np.minimum(size, raw_size))) < significance
    side = np.where(is_low, "too low", "too high")
    is_large = np.maximum(rate, mean_pd) > (1 + limits.watch) * np.minimum(rate, mean_pd)
    leeway = np.select(
        [alarm | is_off, is_large & ~is_past(mean_pd), is_large & (p >= significance)],
        ["", "cautious", "within chance"],
        np.where(p < significance, "under the limit", ""),
    )
    status = np.select(
        [alarm & grave & (share >= SHARE_TO_FAIL), alarm, is_tested & (rarer >= _FEWEST_TO_PASS)],
        ["fail", "watch", "pass"],
        "untested",
    )
    return pd.DataFrame(
        {
            "rows": rows.round().astype(int),
            "share": share,
            "pd": mean_pd,
            "corrected": expected,
            "rate": rate,
            "z": np.where(is_tested, z, np.nan),
            "p": np.where(is_tested, p, np.nan),
            "status": status,
            "miss": np.where(alarm, side, ""),
            "overall_miss": np.where(is_off & ~alarm, side, ""),
            "leeway": leeway,
        }
    )


def _estimation_allowance(outcomes: Outcomes) -> float:
    """The factor on a miss's variance for the chance in the training rows, which a sound model inherits.

    A rate learnt from n rows and tested on m differs by a variance in proportion to 1/m + 1/n. The
    cap keeps a model that learnt from very few rows from being excused everything.
    """
    return 1 + min(len(outcomes.y) / outcomes.training_rows, 1) if outcomes.training_rows else 1


def _z(rate: Array, expected: Array, size: Array) -> Array:
    """The signed root of the binomial deviance, which is near normal even with few defaults."""
    rate, expected = rate.clip(0, 1), expected.clip(1e-12, 1 - 1e-12)
    divergence = special.rel_entr(rate, expected) + special.rel_entr(1 - rate, 1 - expected)
    return np.sign(rate - expected) * np.sqrt(2 * size * divergence.clip(0))


def _corrected(outcomes: Outcomes, known: Sequence[Array]) -> tuple[Array, Array]:
    """The PDs without their overall miss, and the (rows, terms) design of the logit that gives them."""
    log_odds = special.logit(outcomes.pds.clip(1e-6, 1 - 1e-6))
    design = np.column_stack([np.ones(len(log_odds)), log_odds - log_odds.mean(), *known])
    penalty = slope_penalty(design.shape[1], TINY_RIDGE)
    slopes = maximise(design, outcomes.y, outcomes.weights, penalty).beta
    return special.expit(design @ slopes).clip(1e-9, 1 - 1e-9), design


def _drawn_surprises(outcomes: Outcomes, pds: Array) -> Array:
    """Each row's w (y - PD) when outcomes are drawn from these PDs: (rows, draws), in single precision.

    In an undersampled book a row's weight follows its outcome, and its `chance` of being bad is not
    its PD. The term is then `step` (y - chance), where `step` is the gap between its two values.
    """
    y, weights = outcomes.y, outcomes.weights
    step = variance_factors(y, pds, weights) / weights
    chance = y - weights * (y - pds) / step
    random = np.random.default_rng(0)
    luck = random.random((len(y), _DRAWS), np.float32)
    if outcomes.groups is not None:
        _, first, borrower = np.unique(outcomes.groups, return_index=True, return_inverse=True)
        tie = _tie(y, chance, borrower)
        is_tied = random.random((len(first), _DRAWS), np.float32) < tie
        np.copyto(luck, luck[first[borrower]], where=is_tied[borrower])
    chance = chance.astype(np.float32)[:, None]
    np.subtract(luck < chance, chance, out=luck)
    luck *= step.astype(np.float32)[:, None]
    return luck


def _tie(y: Array, chance: Array, borrower: Array) -> float:
    """How often a borrower's rows must share one random number, to agree as much as their outcomes do.

    It is 1 for snapshots that repeat one outcome, and 0 for loans that default independently.
    """
    surprise = y - chance
    seen = (np.bincount(borrower, surprise) ** 2).sum() / (surprise @ surprise) - 1
    # Two rows that share a number have the covariance: the smaller chance times (1 - the larger).
    rising = pd.Series(chance).sort_values()
    smaller = rising.groupby(borrower[rising.index]).cumsum() - rising
    if_tied = 2 * (smaller @ (1 - rising)) / (chance @ (1 - chance))
    return float(np.clip(seen / if_tied, 0, 1)) if if_tied > 0 else 0.0
