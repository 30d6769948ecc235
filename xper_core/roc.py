"""The ROC curve of weighted PDs, and the area under it."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Roc:
    """The shares of good and of bad cases with a PD above each of `cutoffs`, which fall."""

    cutoffs: Array
    false_alarms: Array
    caught: Array

    @property
    def auc(self) -> float:
        return float(np.trapezoid(self.caught, self.false_alarms))


def roc(y: Array, pds: Array, weights: Array) -> Roc:
    """The curve from (0, 0) to (1, 1), with one more point than there are distinct PDs.

    All three arguments have shape (rows,), and `y` is 1 for a bad case.
    """
    order = np.argsort(-pds)
    falling = pds[order]
    # No cut-off can part equal PDs, so only the last row of each tie gives a point.
    last = np.r_[np.flatnonzero(np.diff(falling)), len(pds) - 1]
    bad = np.r_[0, (weights * y)[order].cumsum()[last]]
    good = np.r_[0, (weights * (1 - y))[order].cumsum()[last]]
    return Roc(np.r_[falling[last], -np.inf], good / good[-1], bad / bad[-1])
