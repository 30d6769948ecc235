"""The one list of checks, in words."""

from collections.abc import Sequence

import pandas as pd

from xper_core.data.book import Book
from xper_core.text import in_a_sentence
from xper_core.topics.common.tables import Table
from xper_core.topics.monitoring.analysis.checks import Review
from xper_core.topics.monitoring.words.checks import period_checks, recommendation_sentence
from xper_core.topics.monitoring.words.periods import data_wording
from xper_core.topics.overview.analysis.fitness import Fitness
from xper_core.topics.overview.analysis.listing import Listed
from xper_core.topics.validation.words.checks import Wording, checks_sentence, wording
from xper_core.validation.status import Status

_GRAVEST_FIRST: tuple[Status, ...] = ("fail", "watch", "pass", "untested")


def _in_period(book: Book, review: Review, key: str) -> Wording:
    for check in period_checks(book, review):
        if check.key == key:
            return Wording(check.name, check.text, check.rule)
    data_check = next(check for check in review.data if check.key == key)
    return data_wording(book, data_check)


def listed_wording(book: Book, line: Listed) -> Wording:
    """A listed check's name, finding and rule. The name of a period's check ends with that period."""
    if not isinstance(line.evidence, Review):
        return wording(book, line.evidence)
    words = _in_period(book, line.evidence, line.key)
    return words._replace(name=f"{words.name} in {line.period}")


def listed_table(book: Book, listed: Sequence[Listed], *, with_remedies: bool = True) -> Table:
    """List the checks: failures first, and what is untested last."""
    listed = sorted(listed, key=lambda line: _GRAVEST_FIRST.index(line.status))
    worded = (listed_wording(book, line) for line in listed)
    frame = pd.DataFrame(
        [(w.name, w.with_remedy if with_remedies else w.finding, w.rule) for w in worded],
        columns=["Check", "Finding", "Rule"],
    )
    frame.insert(1, "Status", [line.status for line in listed])
    return Table("Checks", frame, printed=len(frame))


def listed_sentence(book: Book, listed: Sequence[Listed]) -> str:
    """The alarms by name, and then the count."""
    at_development = [line.evidence for line in listed if not isinstance(line.evidence, Review)]
    later = [
        (line.status, f"{in_a_sentence(_in_period(book, review, line.key).name)} in {line.period}")
        for line in listed
        if isinstance(review := line.evidence, Review)
    ]
    return checks_sentence(at_development, book.dictionary, later)


def period_lines(book: Book, fitness: Fitness) -> list[str]:
    """What each listed period's checks point to together, and which of them the list holds."""
    lines = [
        f"{period.name}: {recommendation_sentence(book, period.review)}"
        for period in fitness.periods
    ]
    scope = (
        "A check that names no period is of the test sample. The list has the latest period, and "
        "earlier alarms that no later period clears. Monitoring has every period, and the checks of "
        "its data that raise no alarm."
    )
    return [*lines, scope] if lines else []
