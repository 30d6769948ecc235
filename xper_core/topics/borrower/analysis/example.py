"""The borrower that a demo opens on."""

from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.borrower.analysis.borrower import is_refused
from xper_core.topics.borrower.analysis.recourse import recourse, usual_limits

# Where to look among the refused, as quantiles of their PDs. For the riskier half there is often
# no advice, or only a drastic one.
_QUANTILES = (0.3, 0.2, 0.1, 0.0)


def advised_borrower(cache: Cache, fit: FittedModel, cutoff: float) -> int | None:
    """The row of a clearly refused test borrower for whom there is advice, if a few tries find one."""
    pds = fit.predictions[cache.book.test.X.index]
    refused = pds[is_refused(pds, cutoff)].sort_values(kind="stable").index
    for quantile in _QUANTILES if len(refused) else ():
        row = int(refused[int(quantile * len(refused))])
        if len(cache.get(recourse, fit, cutoff, row, usual_limits(cache.book)).rows):
            return row
    return None
