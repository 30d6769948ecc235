"""How closely does a stand-in follow the scores that it imitates?"""

import numpy as np

from xper_core.arrays import Array
from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.validation.performance import Score
from xper_core.validation.status import Status, status_of

_FEWEST_ROWS = 30


def fidelity(real: Array, imitated: Array) -> Score:
    """The R² of the stand-in's log-odds for the real ones, both (rows,), with the delta method's error."""
    missed, spread = (real - imitated) ** 2, (real - real.mean()) ** 2
    if not np.ptp(real):
        return Score(0.0, np.inf)
    ratio = missed.mean() / spread.mean()
    error = (missed - ratio * spread).std() / spread.mean() / np.sqrt(len(real))
    return Score(float(1 - ratio), float(error) if len(real) >= _FEWEST_ROWS else np.inf)


def fidelity_status(r2: Score, thresholds: Thresholds = STANDARD) -> Status:
    """Judge a stand-in. Never "fail": a poor one limits the explanations, and is no fault of the scores."""
    faithful = thresholds.fidelity.watch
    return status_of(
        alarm=r2.is_under(faithful, thresholds.significance),
        grave=False,
        could_tell=r2.value >= faithful and r2.lower > faithful - 0.1,
    )
