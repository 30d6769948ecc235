"""Is the model calibrated, overfitted, stable, fair?"""

from collections.abc import Iterator

from xper_core.data.thresholds import STANDARD
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.stand_in_words import map_notice
from xper_core.topics.validation.analysis import evidence as validation
from xper_core.topics.validation.analysis import fairness, overfitting, segments
from xper_core.topics.validation.analysis.checks import Approvals, Segments, checks
from xper_core.topics.validation.plots import (
    calibration_plot,
    group_gap_waterfall,
    sample_score_bars,
)
from xper_core.topics.validation.words.checks import (
    checks_sentence,
    checks_table,
    named_alarms,
    still_to_test,
    wording,
)
from xper_core.topics.validation.words.evidence import SCALE_NOTE, grade_table
from xper_core.topics.validation.words.fairness import fairness_sentence, fairness_table
from xper_core.topics.validation.words.overfitting import (
    fall_cause_sentence,
    fall_sentence,
    sample_scores,
)
from xper_core.topics.validation.words.rules import own_thresholds_table, thresholds_sentence
from xper_core.topics.validation.words.segments import column_caption, column_table
from xper_core.validation.status import ALARMS


def finding(cache: Cache, scope: Scope) -> Finding:
    """Name the checks that raise an alarm, and count those that pass."""
    all_checks = cache.get(checks, scope.fit, scope.policy.cutoff, scope.master_scale)
    alarms = named_alarms(all_checks)
    columns = dict.fromkeys(column for check in alarms for column in check.columns)
    text = checks_sentence(all_checks, cache.book.dictionary)
    return Finding("found" if alarms else "none", text, tuple(columns))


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


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, fit = cache.book, scope.fit
    all_checks = cache.get(checks, fit, scope.policy.cutoff, scope.master_scale)
    yield checks_sentence(all_checks, book.dictionary)
    yield from still_to_test(all_checks, monitored=bool(scope.periods))
    yield checks_table(book, all_checks)
    yield thresholds_sentence(book.thresholds)
    if book.thresholds != STANDARD:
        yield own_thresholds_table(book.thresholds)
    if book.split.can_shift:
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
        yield calibration_plot(grades, book)
        yield grade_table(book, grades)
        if scope.master_scale:
            yield SCALE_NOTE
    for check in all_checks:
        if isinstance(check, Segments) and check.columns:
            yield from _segment_blocks(cache, scope, check)
        if isinstance(check, Approvals) and len(check.disparity.counts) > 1:
            yield from _fairness_blocks(cache, scope, check)


CONTENT = Content(blocks, Summary(finding, "Is it sound?", cost=1))
