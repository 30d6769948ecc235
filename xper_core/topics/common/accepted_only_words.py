"""The caveat for a book that has outcomes only for the accepted. Each is "" where none is due."""

from xper_core.data.book import Book
from xper_core.study.settings import Scope
from xper_core.text import counted, percent
from xper_core.topics.common.accepted_only import UnseenOutcomes


def _who(unseen: UnseenOutcomes) -> str:
    """The start of a sentence, which goes on to say what follows from their refusal."""
    if unseen.on_record:
        return f"There is no outcome for {counted(len(unseen.pds), 'refused applicant')}, so"
    return (
        f"Another {len(unseen.pds):,} rows have no outcome, and look riskier. If they were refused,"
    )


def everyone_caveat(book: Book, unseen: UnseenOutcomes | None) -> str:
    """For wherever approving everyone is spoken of."""
    if unseen is None:
        return ""
    expected = f"the model expects {percent(unseen.mean_pd)} of them to default"
    if unseen.rate_of_all is None:
        expected += f" (unweighted), against {percent(unseen.known_pd)} of the rest"
    else:
        expected += (
            f", which would take the default rate from {percent(book.rate)} to "
            f"{percent(unseen.rate_of_all)}"
        )
    return (
        f"{_who(unseen)} the figures describe only the accepted, and the result of approving everyone "
        f"is not known. As an extrapolation, {expected}."
    )


def cutoff_caveat(unseen: UnseenOutcomes | None, scope: Scope) -> str:
    """For figures on those whom a cut-off approves."""
    if unseen is None:
        return ""
    name, cutoff = scope.fit.name, scope.policy.cutoff
    unweighted = " (unweighted)" * (unseen.rate_of_all is None)
    return (
        f"{_who(unseen)} these figures describe only the accepted, and leave out what a looser cut-off "
        f"would let in. At {percent(cutoff)}, {name} would approve {percent(unseen.approved(cutoff))} "
        f"of those rows. As an extrapolation, approved or not, their mean PD is {percent(unseen.mean_pd)}"
        f"{unweighted}, against {percent(unseen.known_pd)} for the rows with an outcome."
    )
