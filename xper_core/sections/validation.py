"""Is the model calibrated, overfitted, stable, fair?"""

from collections.abc import Iterator

from xper_core.analyses import fairness, validation
from xper_core.analyses.checks import checks
from xper_core.errors import NotApplicable
from xper_core.narrative.checks import checks_sentence, checks_table
from xper_core.narrative.fairness import fairness_sentence, fairness_table
from xper_core.narrative.validation import grade_table
from xper_core.plots.validation import calibration_plot, gap_waterfall
from xper_core.sections.content import Block, Content, Finding, Summary
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope


def sentence(cache: Cache, scope: Scope) -> str:
    return checks_sentence(cache.book, cache.get(checks, scope.fit, scope.policy.cutoff))


def finding(cache: Cache, scope: Scope) -> Finding:
    return Finding("found", sentence(cache, scope))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, fit, policy = cache.book, scope.fit, scope.policy
    yield sentence(cache, scope)
    yield checks_table(book, cache.get(checks, fit, policy.cutoff))
    if book.continuous:
        return
    grades = cache.get(validation.grades, fit)
    yield calibration_plot(grades, book)
    yield grade_table(book, grades)
    for attribute in book.roles.attributes:
        try:
            found = cache.get(fairness.fairness, fit, policy.cutoff, attribute)
        except NotApplicable as reason:
            yield str(reason)
            continue
        gap = cache.get(fairness.gap_by_feature, fit, policy, attribute, found.lowest)
        start = found.approval_rates[found.reference]
        yield f"{fairness_sentence(found, found.lowest)} This is no legal finding."
        yield fairness_table(found)
        yield gap_waterfall(gap, start, (found.reference, found.lowest), book.test)


CONTENT = Content(blocks, Summary(finding, "Is it sound?", cost=1))
