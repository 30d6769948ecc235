"""What to work out ahead for the Borrower page. A borrower's sheet is in `report.sheet`."""

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.borrower.analysis import borrower, reasons, recourse
from xper_core.topics.common.content import Content


def ahead(cache: Cache, scope: Scope) -> None:
    fit, cutoff = scope.fit, scope.policy.cutoff
    row = int(cache.get(borrower.shortlists, fit, cutoff)["riskiest"][0])
    cache.get(reasons.reasons, fit, cutoff, row)
    cache.get(reasons.reason_parts, fit, cutoff, row)
    cache.get(recourse.recourse, fit, cutoff, row, recourse.usual_limits(cache.book))


CONTENT = Content(ahead=ahead)
