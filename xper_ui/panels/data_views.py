"""The Data page's warnings and tabs."""

from collections.abc import Sequence

import streamlit as st

from xper_core.data.book import Book
from xper_core.data.checks import Check
from xper_core.report.downloads import About
from xper_core.study.cache import Cache
from xper_core.text import counted
from xper_core.topics.data import analysis as data
from xper_core.topics.data.plots import by_outcome, level_bars
from xper_core.topics.data.words.book import columns_table, level_table, outcome_table, with_labels
from xper_ui import choices, widgets
from xper_ui.draft import Draft
from xper_ui.panels import dictionary
from xper_ui.panels.roles import apply_remedy

_FIRST_ROWS = 200


def show_checks(book: Book, checks: Sequence[Check], most: int) -> None:
    """Show the first `most` findings, each with its remedy's button, and fold the rest away."""
    for check in checks[:most]:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            message = widgets.text(with_labels(book, check.message))
            (st.caption if check.settled else st.warning)(message)
            if check.remedy:
                st.button(
                    widgets.text(check.remedy),
                    key=check.message,
                    on_click=apply_remedy,
                    args=(check,),
                )
    if rest := checks[most:]:
        with st.expander(counted(len(rest), "more finding")):
            widgets.notes(with_labels(book, check.message) for check in rest)


def show(draft: Draft, cache: Cache, checks: Sequence[Check]) -> None:
    """Draw the Data page's tabs and the chosen one's content."""
    book, sample = cache.book, cache.book.samples[0]
    view = choices.tabs(
        "What was done",
        "Labels and units",
        "Columns",
        "Distributions",
        "Outcome by feature",
        "Averages by outcome",
        "First rows",
        formerly={"By outcome": "Averages by outcome", "By level": "Outcome by feature"},
    )
    if view == "What was done":
        widgets.notes(book.notes)
        show_checks(book, [check for check in checks if check.settled], most=50)
    elif view == "Labels and units":
        dictionary.edit(draft)
    elif view == "Columns":
        widgets.table(columns_table(book), rows=25, about=About(book, "the whole table"))
    elif view == "Distributions":
        features = choices.paged("page", list(book.X), 9)
        widgets.chart(by_outcome(book, sample, features, "Each feature by outcome"))
    elif view == "Averages by outcome":
        widgets.caption(f"The features that hold numbers, in the {sample}.")
        widgets.table(
            outcome_table(book, cache.get(data.summary_by_outcome)),
            rows=24,
            about=About(book, sample),
        )
    elif view == "Outcome by feature":
        feature = choices.one(
            "feature", "Feature", list(book.X), format_func=book.dictionary.both_names, width=400
        )
        rates = cache.get(data.rate_by_level, feature)
        widgets.chart(level_bars(book, sample, feature, rates))
        widgets.table(level_table(book, {feature: rates}), about=About(book, sample))
    else:
        table = book.source.table
        first = table.head(_FIRST_ROWS)
        st.caption(f"The first {len(first):,} of {len(table):,} rows, as they were read.")
        st.dataframe(first, hide_index=True, placeholder="")
