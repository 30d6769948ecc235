"""The back-test of the PDs by a column that the user picks."""

import streamlit as st

from xper_core.report.downloads import About
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.validation.analysis import segments
from xper_core.topics.validation.analysis.checks import Check, Segments
from xper_core.topics.validation.words.checks import wording
from xper_core.topics.validation.words.segments import (
    column_caption,
    column_sentence,
    column_table,
    money_caption,
    money_table,
)
from xper_ui import choices, waiting, widgets


def show_back_test(study: Study, scope: Scope, check: Check) -> None:
    """The finding of the segments' `check`, and a table by any column, at first one that it names."""
    book, roles, fit = study.book, study.book.roles, scope.fit
    st.subheader("Do the PDs hold in every segment?", anchor=False)
    widgets.sentence(wording(book, check).finding)
    if isinstance(check, Segments):
        _show_money(study, scope, check.search)
    others = [name for name in book.source.table if name not in {roles.target, roles.id}]
    columns = dict.fromkeys([*check.columns, *roles.attributes, *book.X.columns, *others])
    column = choices.one("by", "Back-test by", columns, format_func=book.dictionary.name, width=320)
    test = waiting.cached(study, segments.by_column, fit, column)
    widgets.sentence(column_sentence(book, test))
    widgets.table(
        column_table(book, test), about=About(book, test.sample, fit.name, feature=column)
    )
    widgets.caption(column_caption(book, test))
    _show_money(study, scope, test)


def _show_money(study: Study, scope: Scope, found: segments.Search | segments.BackTest) -> None:
    book = study.book
    if sums := segments.part_totals(book, scope, found):
        about = About(
            book, found.sample, scope.fit.name, metric="profit", cutoff=scope.policy.cutoff
        )
        widgets.table(money_table(book, found, sums), about=about)
        widgets.caption(money_caption(book, found))
