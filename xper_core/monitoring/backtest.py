"""Test a later period's PDs against its outcomes, and compare its performance with the reference's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from xper_core.arrays import Array
from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.evidence import bin_edges, borrower_sums
from xper_core.validation import calibration
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.performance import Score, has_fallen, measured
from xper_core.validation.status import Status, status_of

_SMALLEST_PD = 1e-9


def reference_scale(y: Array, pds: Array, weights: Array) -> MasterScale:
    """Up to ten grades of about equal weight on the reference, numbered from the safest.

    The arrays are (rows,). The bounds then stay fixed, so that a grade means the same in every period.
    """
    count = np.clip(y.sum() // calibration.DEFAULTS_A_GRADE, calibration.FEWEST_GRADES, 10)
    edges = np.unique(bin_edges(pds, weights, int(count)))
    bounds = [float(edge) for edge in edges if 0 < edge < pds.max()] or [0.5]
    return MasterScale(tuple(str(number + 1) for number in range(len(bounds) + 1)), (*bounds, 1.0))


def odds_shift(y: Array, pds: Array, weights: Array, groups: Array | None = None) -> Score:
    """What must be added to every log-odds for the mean PD to equal the default rate.

    The arrays are (rows,). Unlike the ratio of the rate to the mean PD, it stays the same when a model
    with a constant bias meets riskier borrowers.
    """
    if not np.ptp(y):
        return Score(np.nan, np.inf)
    log_odds = special.logit(pds.clip(_SMALLEST_PD, 1 - _SMALLEST_PD))
    shift = optimize.brentq(lambda tried: weights @ (y - special.expit(log_odds + tried)), -60, 60)
    moved = special.expit(log_odds + shift)
    # The sandwich error, which also holds where the PDs are too steep or too flat.
    spread = np.linalg.norm(borrower_sums(weights * (y - moved), groups))
    return Score(float(shift), float(spread / (weights @ (moved * (1 - moved)))))


@dataclass(frozen=True, eq=False)
class Backtest:
    """One sample's `auc`, its `level` and `grades` as `calibration` gives them, and its `odds_shift`."""

    auc: Score
    level: pd.Series
    level_status: Status
    grades: pd.DataFrame
    grades_status: Status
    odds_shift: Score


def backtest(
    y: Array,
    pds: Array,
    weights: Array,
    scale: MasterScale,
    thresholds: Thresholds = STANDARD,
    groups: Array | None = None,
) -> Backtest:
    """Test a sample's PDs against its outcomes. The arrays are (rows,)."""
    level_status, level = calibration.level(y, pds, weights, thresholds, groups)
    grades = calibration.scale_grades(y, pds, weights, scale, thresholds, groups)
    return Backtest(
        measured(y, pds, weights, "auc", groups),
        level,
        level_status,
        grades,
        calibration.grades_status(grades),
        odds_shift(y, pds, weights, groups),
    )


def fall_status(fall: Score, thresholds: Thresholds = STANDARD) -> Status:
    """The verdict on the reference's AUC or R² less a period's. A pass rules out a grave fall."""
    grave_fall = thresholds.power.fall_fail
    return status_of(
        alarm=has_fallen(fall, thresholds),
        grave=fall.value > grave_fall,
        could_tell=fall.is_under(grave_fall, thresholds.significance),
    )
