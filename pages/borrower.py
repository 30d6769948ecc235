"""Why this PD, and what would change the decision?"""

from xper_ui import frame

frame.enter()

from functools import partial

import streamlit as st

from xper_core.analyses import borrower, network
from xper_core.analyses.reasons import reasons, yardstick
from xper_core.analyses.scorecard import borrower_points, card_of
from xper_core.narrative import borrower as words
from xper_core.narrative.network import neighbour_table
from xper_core.narrative.reasons import beside_the_plot, opening, reason_line
from xper_core.narrative.scorecard import borrower_table, score_sentence
from xper_core.plots.borrower import (
    force_plot,
    force_waterfall,
    performance_scale,
    prediction_scale,
)
from xper_core.report.html import to_html
from xper_core.report.sheet import borrower_sheet
from xper_ui import state, waiting, widgets
from xper_ui.panels import recourse

study, scope = widgets.need_model()
book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
units, names = book.units, words.shortlist_names(book)
lists = {
    names[key]: rows for key, rows in study.cache.get(borrower.shortlists, fit, cutoff).items()
}


def take(key: str) -> None:
    if st.session_state[key]:
        state.choose_borrower(st.session_state[key].strip())


def take_first() -> None:
    state.choose_borrower(book.ids[lists[st.session_state[f"shortlist {study.id}"]][0]])


if state.borrower() is None:
    st.session_state[f"shortlist {study.id}"] = "Riskiest"
    take_first()
wanted = str(state.borrower())
with st.container(horizontal=True, vertical_alignment="bottom"):
    st.session_state.borrower_id = wanted
    st.text_input(
        "Borrower id", key="borrower_id", on_change=take, args=("borrower_id",), width=140
    )
    shortlist = st.selectbox(
        "Or pick from",
        list(lists),
        key=f"shortlist {study.id}",
        on_change=take_first,
        width=220,
        persist_state="session",
        filter_mode=None,
    )
    listed = {book.ids[row]: fit.predictions[row] for row in lists[shortlist]}
    st.session_state.listed = wanted if wanted in listed else None
    st.selectbox(
        "Borrower",
        list(listed),
        key="listed",
        on_change=take,
        args=("listed",),
        width=200,
        format_func=lambda name: f"{name}, {units.name} {units.level(listed[name])}",
        placeholder="Choose one",
    )
    view = st.segmented_control(
        "View",
        ["Force plot", "Waterfall"],
        default="Force plot",
        required=True,
        key="force view",
        persist_state="session",
    )
    sheet_place = st.container(width="content")

row = book.find(wanted)
if row is None:
    examples = ", ".join(book.ids.head(3))
    st.warning(widgets.text(f"No borrower has the id “{wanted}”. Ids here look like {examples}."))
    st.stop()

widgets.headline(words.decision_sentence(book, fit, cutoff, row))
y, part = book.y[row], book.part[row]
widgets.figures(*words.cards(book, fit, cutoff, row, scope.master_scale))
if part == "training":
    st.info("This is a training row: the model saw its outcome, so it may look better than it is.")
if points := borrower_points(book, fit, cutoff, row):
    widgets.sentence(score_sentence(card_of(fit), points, cutoff))
    widgets.table(borrower_table(points), rows=30)

explained = waiting.cached(study, borrower.explanation, fit, row)
draw = force_plot if view == "Force plot" else force_waterfall
sample = f"Borrower {wanted} against the {book.test}"
widgets.chart(draw(explained.prediction, explained.values, prediction_scale(units), sample))
widgets.sentence(words.prediction_sentence(explained, units))
why = waiting.cached(study, reasons, fit, cutoff, row)
against = study.cache.get(yardstick, fit, cutoff)
refused = not book.continuous and fit.predictions[row] > cutoff
widgets.sentence(opening(why, against, units, refused=refused))
widgets.notes(reason_line(reason, units) for reason in why)
widgets.caption(beside_the_plot(why, against, explained.prediction.values))
if explained.performance is None:
    st.caption("With no outcome yet, this applicant has no part in the model's performance.")
else:
    widgets.chart(
        draw(explained.performance, explained.values, performance_scale(book.metric), sample)
    )
    widgets.sentence(words.performance_sentence(book, explained.performance, explained.values, y))
    st.caption(words.XPER_CAVEAT)
widgets.caption(words.method_sentence(explained))


def show_neighbours(row: int) -> None:
    found = waiting.cached(study, network.tree, fit, "SHAP", True)
    if row in found.sample.X.index:
        st.caption("The borrowers joined to this one on the Network page. Tick one to open them.")
        widgets.borrower_table(neighbour_table(book, fit, network.neighbours(found, row)))
    else:
        widgets.caption(
            f"The network holds the {found.sample}, and this borrower is not among them."
        )


match widgets.tabs(
    "What would change the decision?",
    "What if",
    "Against the book",
    "Treated alike",
    key="borrower view",
):
    case "What would change the decision?" if book.continuous:
        st.info("A decision needs good and bad outcomes, and this outcome is a number.")
    case "What would change the decision?":
        recourse.counterfactuals(study, scope, row)
    case "What if":
        recourse.what_if(study, scope, row)
    case "Against the book":
        standings = borrower.against_the_book(book, row)
        widgets.table(words.values_table(standings, explained, units), rows=25)
    case "Treated alike":
        show_neighbours(row)


limits = recourse.limits(study)


def sheet(row: int) -> bytes:
    return to_html(borrower_sheet(study.cache, fit, cutoff, row, limits, scope.master_scale))


with sheet_place:
    widgets.download_file("Sheet to file", f"borrower {wanted}.html", partial(sheet, row))
