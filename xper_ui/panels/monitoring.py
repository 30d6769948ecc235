"""One period's answer, and the views behind it."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import groupby

import plotly.graph_objects as go
import streamlit as st

from xper_core.decomposition.metrics import METRICS
from xper_core.errors import NotApplicable
from xper_core.monitoring.change import CHANGE_METRICS
from xper_core.report.downloads import About
from xper_core.study.periods import Period
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.common.content import Block
from xper_core.topics.common.tables import Table
from xper_core.topics.monitoring import section
from xper_core.topics.monitoring.analysis.checks import Review, review
from xper_core.topics.monitoring.words.checks import (
    period_checks_sentence,
    period_checks_table,
    recurring_lines,
)
from xper_core.topics.monitoring.words.over_time import rows_sentence
from xper_ui import choices, waiting, widgets
from xper_ui.panels import remedies, score_column
from xper_ui.panels.master_scale import choose_master_scale
from xper_ui.panels.periods import show_faults, show_notes


def show_monitoring(study: Study, scope: Scope) -> None:
    top, controls = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with controls:
        period = _choose_period(scope)
    with top:
        period_review = _show_answer(study, scope, period)
    with controls:
        view, metric = _choose_view(study, period_review)
    _show_view(study, scope, period, view, metric)
    if not period_review.lacks_some_outcomes:
        widgets.caption(rows_sentence(*period_review.rows))
    show_notes(study, scope, period)


def _show_answer(study: Study, scope: Scope, period: Period) -> Review:
    period_review = waiting.cached(study, review, scope, period)
    widgets.headline(waiting.cached(study, section.headline, scope, period))
    show_faults(study, scope, period)
    widgets.sentence(study.cache.get(section.why, scope, period))
    for line in study.cache.get(section.money_lines, scope, period):
        widgets.sentence(line)
    score_column.show_notice(scope.fit)
    widgets.notes(recurring_lines(period_review))
    if period_review.lacks_some_outcomes:
        widgets.sentence(rows_sentence(*period_review.rows))
    remedies.show_offers(study, scope, period)
    remedies.show_mended(study, scope)
    return period_review


def _choose_period(scope: Scope) -> Period:
    latest_first = {period.name: period for period in reversed(scope.periods)}
    names = list(latest_first)
    if len(names) == 1:
        return scope.periods[0]
    # A period that has just been added is the one to show.
    choices.belong_to("period", hash(frozenset(names)))
    name = choices.one("period", "Period", names, width=210, label_visibility="collapsed")
    return latest_first[name]


def _choose_view(study: Study, period_review: Review) -> tuple[str, str]:
    """The tab, and the metric whose change it explains."""
    views = ["What moved", "Checks", "Over time"]
    if period_review.backtests:
        views = ["Why it changed", "Checks", "Over time", "Are the PDs right?", "What moved"]
    if period_review.recommendation.action == "recalibrate":
        # The first tab shows what the headline says.
        views.sort(key=lambda view: view != "Are the PDs right?")
    if not study.book.continuous:
        views.append("Who changed grade")
    formerly = {"Back-test": "Are the PDs right?", "Migration": "Who changed grade"}
    view = choices.tabs(*views, formerly=formerly)
    if view != "Why it changed":
        return view, "auc"
    return view, choices.one(
        "metric",
        "Metric",
        CHANGE_METRICS,
        format_func=lambda key: METRICS[key].label,
        width=170,
        label_visibility="collapsed",
    )


def _show_view(study: Study, scope: Scope, period: Period, view: str, metric: str) -> None:
    reference = scope.reference.name if scope.reference else "the test sample"
    about = About(study.book, f"{period.name}, against {reference}", scope.fit.name)
    every_period = replace(
        about, sample=f"every period, against {reference}", metric=study.book.metric
    )
    match view:
        case "Why it changed":
            _show(
                study, replace(about, metric=metric), section.change_blocks, scope, period, metric
            )
        case "Checks":
            checks = period_checks_table(study.book, study.cache.get(review, scope, period))
            widgets.sentence(period_checks_sentence(checks))
            widgets.checks(checks, about=about)
        case "Over time":
            _show(study, every_period, section.history_blocks, scope)
            _show(study, every_period, section.value_blocks, scope)
        case "Are the PDs right?":
            _show(study, about, section.grade_blocks, scope, period)
            choose_master_scale(study)
        case "What moved":
            _show(study, about, section.move_blocks, scope, period)
        case "Who changed grade":
            _show(study, about, section.migration_blocks, scope, period)


def _show(
    study: Study, about: About, view: Callable[..., list[Block]], *arguments: Hashable
) -> None:
    """A view's blocks, with neighbouring charts in pairs."""
    try:
        blocks = waiting.cached(study, view, *arguments)
    except NotApplicable as reason:
        st.info(widgets.text(reason))
        return
    for _, run in groupby(blocks, type):
        alike = list(run)
        for place, block in enumerate(alike):
            if isinstance(block, go.Figure):
                if place % 2 == 0:
                    columns = st.columns(min(len(alike), 2), gap="medium")
                with columns[place % 2]:
                    widgets.chart(block)
            elif isinstance(block, Table):
                widgets.table(block, about=about)
            else:
                widgets.sentence(block)
