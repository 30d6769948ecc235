"""What are the points, and do they make sense?"""

from xper_ui import frame

frame.enter()

from functools import partial

import streamlit as st

from xper_core.report.downloads import About
from xper_core.report.scorecard_sql import to_sql
from xper_core.report.scorecard_workbook import scorecard_workbook
from xper_core.report.spreadsheets import to_csv
from xper_core.report.sql_dialects import DIALECTS
from xper_core.study.fitting import add_models
from xper_core.topics.scorecard import analysis as scorecard
from xper_core.topics.scorecard.plots import bin_bars, iv_bars
from xper_core.topics.scorecard.words import card as words
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels import scorecard as editing

study = widgets.need_study()
book = study.book
book.require_classes("A scorecard")

if "training" in state.desk().tasks:
    waiting.outcome("training", list)
    st.rerun()
scope = study.scope(state.settings()) if study.models else None
fit = scorecard.shown_card(scope) if scope else None
if scope is None or fit is None:
    widgets.headline(f"{words.NO_CARD} One can learn from the {book.train}.")
    if st.button("Train a scorecard", type="primary"):
        waiting.begin("training", partial(add_models, state.own_history(), {"scorecard": {}}))
        st.rerun()
    widgets.link("models", "Or import a points table on Models")
    st.stop()

review = waiting.cached(study, scorecard.review, fit)
widgets.headline(words.headline(book, review))
widgets.warn_if_reversed(study, fit)
cutoff = words.cutoff_sentence(review.card, scorecard.cutoff_of(scope, fit))
widgets.caption(f"{words.which_card(review, scope.fit)} {cutoff}")

left, right = st.columns([1, 2], gap="medium")
with left:
    widgets.chart(iv_bars(book, review))
with right:
    feature = choices.one(
        "feature",
        "Feature",
        list(review.bins),
        format_func=book.dictionary.name,
        width=330,
        label_visibility="collapsed",
    )
    widgets.chart(bin_bars(book, review, feature))

# Above the controls, so that whoever has just used them sees the result without scrolling.
with st.container():
    costs = waiting.cached(study, scorecard.costs, fit)
    if not fit.is_recalibrated:
        editing.last_edit(book, fit, costs)
can_edit = fit.can_refit and not fit.is_recalibrated
left, right = st.columns([2, 1], gap="medium") if can_edit else (st.container(),) * 2
with left:
    widgets.table(
        words.bins_table(book, review, feature),
        about=About(book, review.sample, fit.name, feature=feature),
    )
    for note in (*words.feature_notes(book, review, feature), *words.weights_note(book)):
        widgets.caption(note)
if can_edit:
    with right:
        editing.edit_feature(study, review, feature)

match choices.tabs("Features", "All points", "Dropped", "Scaling", "Edits"):
    case "Features" | "All points" if not review.kept:
        st.info("The card has no feature, and so no points.")
    case "Features":
        widgets.table(
            words.features_table(book, review), about=About(book, review.sample, fit.name)
        )
    case "All points":
        widgets.table(
            words.worded_points_table(book, review),
            rows=20,
            about=About(book, review.sample, fit.name),
        )
        widgets.notes(words.card_notes(book, review))
    case "Dropped" if review.dropped:
        widgets.table(words.dropped_table(book, review), about=About(book, review.sample, fit.name))
        st.caption("Choose one of them above to see its bins, or to put it on the card.")
    case "Dropped":
        st.info("No feature was dropped here.")
    case "Scaling":
        widgets.sentence(words.scaling_sentence(review))
        if can_edit:
            editing.edit_scaling(study, review)
    case "Edits" if costs:
        widgets.table(words.edits_table(book, costs), about=About(book, review.sample, fit.name))
        widgets.caption(words.EDITS_NOTE)
    case "Edits":
        st.info("The card has not been edited here.")

with st.container(horizontal=True, vertical_alignment="bottom"):
    widgets.download_file(
        "Download for Excel", "scorecard.xlsx", partial(scorecard_workbook, review.card)
    )
    if review.kept:
        points = words.points_table(book, review).frame
        widgets.download_file("Download as CSV", "scorecard points.csv", partial(to_csv, points))
    dialect = choices.one(
        "dialect", "Database", DIALECTS, format_func=lambda name: DIALECTS[name].label, width=200
    )
    widgets.download_file(
        "Download as SQL", "scorecard.sql", lambda: to_sql(review.card, book, dialect).encode()
    )
st.caption("These files keep the raw column names and codes, so that they run and import again.")
