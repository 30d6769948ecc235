"""Whether an imported model gives the probability of the good outcome, in place of the PD."""

from dataclasses import dataclass, replace

import numpy as np

from xper_core.arrays import Array
from xper_core.roc import roc
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.validation.leads import against_chance


@dataclass(frozen=True)
class Reversal:
    """The evidence that PDs are the wrong way round, from all rows that have an outcome."""

    auc: float
    mean_pd: float
    default_rate: float
    of_score_column: bool = False


def reversal(cache: Cache, fit: FittedModel) -> Reversal | None:
    """Check an imported model or score column for reversed PDs. None for others, or if all is well."""
    book = cache.book
    if book.continuous or not (fit.stand_in or fit.model.kind.startswith(("imported", "python"))):
        return None
    known = book.y.notna()
    y, pds, weights = (part[known].to_numpy() for part in (book.y, fit.predictions, book.weights))
    evidence = find_reversal(y, pds, weights, book.groups_of(known.index[known]))
    return replace(evidence, of_score_column=True) if evidence and fit.stand_in else evidence


def find_reversal(
    y: Array, pds: Array, weights: Array, groups: Array | None = None
) -> Reversal | None:
    """Find the evidence that PDs are reversed: they rank worse than chance, beyond chance.

    Few defaults cannot show that. It is then enough that they rank worse at all, if their mean is
    also near the share of good outcomes. Training on balanced classes only brings it to one half.
    All arrays have shape (rows,).
    """
    auc = roc(y, pds, weights).auc
    mean, rate = (float(np.average(values, weights=weights)) for values in (pds, y))
    mirrored = abs(rate - 0.5) > 0.2 and abs(mean - (1 - rate)) < abs(mean - 0.5)
    if (auc < 0.5 and mirrored) or (
        auc <= 0.45 and against_chance(y, pds, weights, groups=groups) == "worse"
    ):
        return Reversal(auc, mean, rate)
    return None
