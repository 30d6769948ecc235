"""Is the model calibrated, overfitted, stable, fair?"""

from collections.abc import Iterator

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block
from xper_core.topics.common.maturity import book_youth
from xper_core.topics.common.money import has_money, sample_totals
from xper_core.topics.common.money_words import totals_sentence
from xper_core.topics.common.stand_in_words import map_notice
from xper_core.topics.validation.analysis import evidence as validation
from xper_core.topics.validation.analysis import fairness, overfitting, segments
from xper_core.topics.validation.analysis.checks import Approvals, Segments, checks
from xper_core.topics.validation.plots import (
    calibration_plot,
    candidates_plot,
    group_gap_waterfall,
    sample_score_bars,
)
from xper_core.topics.validation.words import alternatives
from xper_core.topics.validation.words.checks import (
    wording,
)
from xper_core.topics.validation.words.evidence import SCALE_NOTE, grade_table
from xper_core.topics.validation.words.fairness import fairness_sentence, fairness_table
from xper_core.topics.validation.words.overfitting import (
    fall_cause_sentence,
    fall_sentence,
    sample_scores,
)
from xper_core.topics.validation.words.segments import (
    column_caption,
    column_table,
    money_caption,
    money_table,
)
from xper_core.validation.status import ALARMS


def _fairness_blocks(cache: Cache, scope: Scope, check: Approvals) -> Iterator[Block]:
    book, fit, policy, attribute = cache.book, scope.fit, scope.policy, check.attribute
    by_group = cache.get(fairness.fairness, fit, policy.cutoff, attribute)
    words = wording(book, check)
    yield f"{words.name}: {words.finding} This is no legal finding."
    yield fairness_table(book, by_group)
    if check.status in ALARMS:
        gap = cache.get(fairness.gap_by_feature, fit, policy, attribute, by_group.lowest)
        yield fairness_sentence(book, by_group, by_group.lowest)
        yield group_gap_waterfall(book, by_group, by_group.lowest, gap)


def _segment_blocks(cache: Cache, scope: Scope, check: Segments) -> Iterator[Block]:
    """The back-test by each column that marks out a weak segment."""
    book = cache.book
    yield wording(book, check).finding
    tests = [cache.get(segments.by_column, scope.fit, column) for column in check.columns]
    yield from (column_table(book, test) for test in tests)
    yield column_caption(book, tests[0])
    judged: list[segments.Search | segments.BackTest] = [check.search, *tests]
    for found in judged:
        if sums := segments.part_totals(book, scope, found):
            yield from (money_table(book, found, sums), money_caption(book, found))


def search_blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    """Every search for a fairer model, whatever it found. Those of this model come with their candidates."""
    dictionary, models = cache.book.dictionary, [fit for fit, _ in scope.lineup]
    for search in scope.searches:
        record = alternatives.record_sentence(search, dictionary, models)
        answer = alternatives.search_sentence(search, dictionary)
        yield " ".join([record, answer, *alternatives.confirmation(search)])
        if search.standing([scope.fit]) == "current":
            yield candidates_plot(search.result, dictionary, search.labels)
            yield alternatives.candidates_table(search, dictionary)
    if scope.searches:
        yield f"{alternatives.METHOD} {alternatives.LIMITS}"


def evidence_blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    """What follows the list of checks. That list has the periods' too, so the Overview's section makes it."""
    book, fit = cache.book, scope.fit
    all_checks = cache.get(checks, fit, scope.policy.cutoff, scope.master_scale)
    if book.split.can_shift and not fit.learnt:
        gap = cache.get(overfitting.gap, fit)
        scores = sample_scores(book, gap)
        yield fall_sentence(book, gap)
        if cause := cache.get(overfitting.fall_cause, fit):
            yield fall_cause_sentence(book, cause)
        yield sample_score_bars(scores.frame.set_index("Rows"), book)
        yield scores
    if not book.continuous:
        grades = cache.get(validation.grades, fit, scope.master_scale)
        yield from map_notice(fit)
        if made := next(filter(None, (check.set_by for check in all_checks)), None):
            yield (
                f"The PDs were recalibrated on {made.basis}. The chart and the table that follow show "
                "the test rows, where a miss in their level may be intended and a match is no pass."
            )
        yield calibration_plot(grades, book)
        yield grade_table(book, grades)
        if scope.master_scale:
            yield SCALE_NOTE
    if has_money(book, scope.policy.payoffs):
        summed = sample_totals(book, scope.policy, book.test, fit.on(book.test))
        youth = cache.get(book_youth, fit)
        yield totals_sentence(book, summed, is_young=youth is not None and youth.status in ALARMS)
    for check in all_checks:
        if isinstance(check, Segments) and check.columns:
            yield from _segment_blocks(cache, scope, check)
        if isinstance(check, Approvals) and len(check.disparity.counts) > 1:
            yield from _fairness_blocks(cache, scope, check)
    yield from search_blocks(cache, scope)
