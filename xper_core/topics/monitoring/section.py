"""Has the model changed since it was built, and why?"""

from collections.abc import Callable, Container, Iterator
from dataclasses import replace

import plotly.graph_objects as go

from xper_core.data.book import Book
from xper_core.errors import NotApplicable
from xper_core.study.cache import Cache
from xper_core.study.periods import Period
from xper_core.study.settings import Scope
from xper_core.text import counted
from xper_core.topics.change.analysis import judge_change
from xper_core.topics.change.plots import change_waterfall
from xper_core.topics.change.words import (
    causes_sentence,
    change_headline,
    change_note,
    change_sentence,
    change_table,
)
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.money import has_money
from xper_core.topics.common.money_words import notation, totals_note, totals_sentence, totals_table
from xper_core.topics.common.stand_in_words import map_notice, notice
from xper_core.topics.common.tables import Table
from xper_core.topics.monitoring import plots
from xper_core.topics.monitoring.analysis import evidence as monitoring
from xper_core.topics.monitoring.analysis import over_time as monitoring_history
from xper_core.topics.monitoring.analysis.checks import PeriodChange, review, what_changed
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.monitoring.words import over_time as words
from xper_core.topics.monitoring.words.checks import (
    action_sentence,
    fault_sentence,
    grades_sentence,
    level_sentence,
    miss_sentence,
    period_checks_table,
    power_sentence,
    recommendation_line,
    recurring_lines,
    why_sentence,
)
from xper_core.topics.monitoring.words.periods import data_check_line, order_notice, period_table
from xper_core.topics.validation.plots import grade_plot
from xper_core.topics.validation.words.evidence import SCALE_NOTE, grade_table
from xper_core.validation.status import ALARMS


def answer(cache: Cache, scope: Scope, period: Period, book: Book | None = None) -> Finding:
    """What changed in a period, and why: its performance, or without outcomes its mean PD.

    It is worded by `book`, if that is not to be the cache's.
    """
    change = cache.get(what_changed, scope, period)
    name = cache.get(period_rows, scope.fit, period).judged_name
    text = f"{name}: {_change_text(book or cache.book, scope, change)}"
    return Finding("found" if change.stands_out else "none", text, change.features)


def _change_text(book: Book, scope: Scope, change: PeriodChange) -> str:
    if change.causes:
        text = change_sentence(*change.causes, book.dictionary)
    elif change.mean:
        text = words.mean_sentence(book, change.mean, by_stand_in=bool(scope.fit.stand_in))
    else:
        text = power_sentence(book, change.review)
    if change.review.recommendation.ground == "fault":
        return f"The data seems to have a fault, so what follows may not be real. {text}"
    return text


def _in_brief(cache: Cache, scope: Scope, period: Period) -> str:
    """`answer`, with only the chief cause and without the period's name."""
    change = cache.get(what_changed, scope, period)
    if change.causes:
        return change_headline(*change.causes, cache.book.dictionary)
    return _change_text(cache.book, scope, change)


def headline(cache: Cache, scope: Scope, period: Period) -> str:
    """What changed, its chief cause and what to do. A fault in the data takes the place of all that."""
    reviewed = cache.get(review, scope, period)
    if reviewed.recommendation.ground == "fault":
        return fault_sentence(period.name)
    if reviewed.recommendation.action == "recalibrate":
        said = miss_sentence(cache.book, reviewed)
    else:
        said = _in_brief(cache, scope, period)
    return f"{reviewed.rows[1].judged_name}: {said} {action_sentence(cache.book, reviewed)}".strip()


def why(cache: Cache, scope: Scope, period: Period) -> str:
    """What follows the headline: the reason for its advice, and any change that it left out."""
    reviewed = cache.get(review, scope, period)
    reason, change = why_sentence(cache.book, reviewed), _in_brief(cache, scope, period)
    if reviewed.recommendation.ground == "fault":
        return f"The figures that follow take the rows as they are. {change}"
    return f"{reason} {change}" if reviewed.recommendation.action == "recalibrate" else reason


def money_lines(cache: Cache, scope: Scope, period: Period) -> list[str]:
    """The period's totals, or why it has none. Nothing until money is set."""
    if not has_money(cache.book, scope.policy.payoffs):
        return []
    try:
        summed = cache.get(monitoring.period_totals, scope.fit, scope.policy, period)
    except NotApplicable as reason:
        return [str(reason)]
    is_young = cache.get(review, scope, period).looks_young
    return [totals_sentence(cache.book, summed, is_young=is_young)]


def _money_by_period(cache: Cache, scope: Scope, left_out: Container[str]) -> list[Block]:
    """The totals of the reference and of each period that the model can score, once money is set."""
    if not has_money(cache.book, scope.policy.payoffs):
        return []
    lines, refusals = [], []
    for period in (scope.reference, *scope.periods):
        if period and period.name in left_out:
            continue
        try:
            summed = cache.get(monitoring.period_totals, scope.fit, scope.policy, period)
            lines.append((cache.get(period_rows, scope.fit, period).judged_name, summed))
        except NotApplicable as reason:
            refusals.append(str(reason))
    if not lines:
        return [*refusals]
    note = (
        f"{totals_note(cache.book)} Where a period has outcomes, only its rows with one are summed. "
        "Recent loans may not have had time to default."
    )
    return [totals_table(cache.book, "Money by period", "Period", lines), note, *refusals]


def finding(cache: Cache, scope: Scope) -> Finding:
    """The latest period's `answer`, with its recommendation."""
    period = monitoring.latest(scope)
    change, reviewed = cache.get(answer, scope, period), cache.get(review, scope, period)
    if reviewed.recommendation.action in ("recalibrate", "rebuild"):
        return replace(change, text=headline(cache, scope, period))
    parts = [change.text, recommendation_line(cache.book, reviewed)]
    if reviewed.recommendation.ground in ("fault", "young"):
        parts.reverse()
    return replace(change, text=" ".join(filter(None, parts)))


def change_blocks(cache: Cache, scope: Scope, period: Period, metric: str) -> list[Block]:
    """Why the metric changed. The page and the report share this and the lists that follow."""
    change = monitoring.change_in(cache, scope, period, metric)
    before, after = monitoring.both_rows(cache, scope, period)
    verdict, dictionary = judge_change(change), cache.book.dictionary
    money = notation(cache.book, scope.policy.payoffs, metric)
    # The AUC's change is the headline already.
    opening = [] if metric == "auc" else [change_sentence(change, verdict, dictionary, money)]
    causes = "" if opening else causes_sentence(change, verdict, dictionary)
    return [
        *opening,
        change_waterfall(
            change, (before.judged_name, after.judged_name), verdict, dictionary, money
        ),
        *filter(None, [causes]),
        change_table(change, dictionary, money),
        change_note(change),
    ]


def move_blocks(cache: Cache, scope: Scope, period: Period) -> list[Block]:
    book, fit, by_stand_in = cache.book, scope.fit, bool(scope.fit.stand_in)
    before, after = monitoring.both_rows(cache, scope, period)
    move = cache.get(monitoring.mean_move, fit, scope.reference, period)
    moves = cache.get(monitoring.feature_moves, fit, scope.reference, period)
    score = cache.get(monitoring.score_move, fit, scope.reference, period)
    sentence = words.mean_sentence(book, move, by_stand_in=by_stand_in)
    return [
        *([] if sentence in cache.get(answer, scope, period).text else [sentence]),
        plots.mean_waterfall(move, book, (before.name, after.name), by_stand_in=by_stand_in),
        plots.psi_by_reliance(book, score, moves, move.reliance, by_stand_in=by_stand_in),
        words.moves_table(book, moves, move, by_stand_in=by_stand_in),
        words.MOVES_NOTE,
    ]


def history_blocks(cache: Cache, scope: Scope) -> list[Block]:
    book, history = cache.book, monitoring_history.history(cache, scope)
    table = history.table
    charts: list[go.Figure] = [
        plots.level_lines(table, book),
        plots.psi_line(table, book.thresholds.score_stability),
    ]
    if not book.continuous:
        charts.insert(1, plots.approval_line(table, scope.policy.cutoff))
    if table["score"].count() > 1:
        charts.insert(0, plots.score_line(table, book))
    return [
        words.history_sentence(book, history),
        *words.left_out_lines(history),
        *charts,
        words.history_table(book, history),
        *_money_by_period(cache, scope, history.left_out),
    ]


def value_blocks(cache: Cache, scope: Scope) -> list[Block]:
    values = monitoring_history.value_history(cache, scope)
    return [plots.value_lines(values, cache.book), words.values_table(cache.book, values)]


def grade_blocks(cache: Cache, scope: Scope, period: Period) -> list[Block]:
    book, scale = cache.book, monitoring.grading(cache, scope)
    # The reference comes first, so that it is named if it lacks outcomes.
    _, after = (
        cache.get(monitoring.backtest_of, scope.fit, sample, scale)
        for sample in (scope.reference, period)
    )
    reviewed, table = cache.get(review, scope, period), grade_table(book, after.grades)
    axis = "Grade of the master scale" if scope.master_scale else "Grade, as fixed on the reference"
    caveat = "Outcomes may still be to come. " * reviewed.looks_young
    later = reviewed.rows[1]
    rows = f"{counted(len(later.sample.y), 'row')} with an outcome in {later.judged_name}"
    formats = {**table.formats, **({} if scope.master_scale else {"PD up to, %": "%.3g"})}
    return [
        f"{caveat}{level_sentence(book, reviewed)} {grades_sentence(book, reviewed)}",
        grade_plot(after.grades, book, rows, axis),
        Table("Back-test by grade", table.frame, formats, table.printed),
        SCALE_NOTE if scope.master_scale else words.FIXED_GRADES,
    ]


def migration_blocks(cache: Cache, scope: Scope, period: Period) -> list[Block]:
    moves = monitoring_history.grade_moves(cache, scope, period)
    return [
        words.migration_sentence(moves),
        plots.migration_map(moves),
        words.migration_table(moves),
    ]


def _or_why_not(part: Callable[[], list[Block]]) -> list[Block]:
    try:
        return part()
    except NotApplicable as reason:
        return [str(reason)]


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    period = monitoring.latest(scope)
    book, reviewed = cache.book, cache.get(review, scope, period)
    yield headline(cache, scope, period)
    yield from order_notice(scope.periods)
    yield from (data_check_line(book, check) for check in reviewed.data if check.status in ALARMS)
    yield why(cache, scope, period)
    yield from money_lines(cache, scope, period)
    yield " ".join([words.rows_sentence(*reviewed.rows), *reviewed.rows[1].notes])
    yield from recurring_lines(reviewed)
    yield from (*notice(scope.fit), *map_notice(scope.fit))
    if reviewed.backtests:
        yield from _or_why_not(lambda: change_blocks(cache, scope, period, "auc"))
    yield period_checks_table(book, reviewed)
    yield period_table(book, scope.periods, scope.reference)
    yield from scope.reference.notes if scope.reference else ()
    yield from history_blocks(cache, scope)
    yield from _or_why_not(lambda: value_blocks(cache, scope))
    yield from move_blocks(cache, scope, period)
    if reviewed.backtests:
        yield from grade_blocks(cache, scope, period)
    if reviewed.rows[1].ids is not None:
        yield from _or_why_not(lambda: migration_blocks(cache, scope, period))


CONTENT = Content(
    blocks, Summary(finding, "Has it changed?"), applies=lambda scope: bool(scope.periods)
)
