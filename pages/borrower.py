"""Why this PD, and was the model right?"""

from xper_ui import frame

frame.enter()

from functools import partial

import streamlit as st

from xper_core.plots.forces import force_plot, force_waterfall, performance_scale, prediction_scale
from xper_core.report.documents import borrower_sheet
from xper_core.report.html import to_html
from xper_core.study import borrowers, network
from xper_core.study.advice import usual_limits
from xper_core.study.reasons import reasons
from xper_ui import waiting, widgets
from xper_ui.sections import advice
from xper_ui.state import borrower, choose_borrower

study, fit = widgets.need_model()
book, cutoff = study.book, study.policy(fit).cutoff
units = book.units
lists = study.answer(borrowers.shortlists, fit, cutoff)


def take(key: str) -> None:
    if st.session_state[key]:
        choose_borrower(st.session_state[key].strip())


def take_first() -> None:
    choose_borrower(book.ids[lists[st.session_state.shortlist][0]])


if borrower() is None:
    st.session_state.shortlist = "Riskiest"
    take_first()
wanted = str(borrower())
with st.container(horizontal=True, vertical_alignment="bottom"):
    st.session_state.borrower_id = wanted
    st.text_input(
        "Borrower id", key="borrower_id", on_change=take, args=("borrower_id",), width=140
    )
    shortlist = st.selectbox(
        "Or pick from",
        list(lists),
        key="shortlist",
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

widgets.headline(borrowers.decision_sentence(book, fit, cutoff, row))
y, part = book.y[row], book.part[row]
widgets.figures(*borrowers.headline_figures(book, fit, cutoff, row))
if part == "training":
    st.info("This is a training row: the model saw its outcome, so it may look better than it is.")

explained = waiting.answer(study, borrowers.explanation, fit, row)
draw = force_plot if view == "Force plot" else force_waterfall
sample = f"Borrower {wanted} against the {book.test}"
widgets.chart(draw(explained.prediction, explained.values, prediction_scale(units), sample))
widgets.sentence(borrowers.prediction_sentence(explained, units))
widgets.notes(reasons(study, fit, cutoff, explained.prediction.values, explained.values))
if explained.performance is None:
    st.caption("With no outcome yet, this applicant has no part in the model's performance.")
else:
    widgets.chart(
        draw(explained.performance, explained.values, performance_scale(book.metric), sample)
    )
    widgets.sentence(
        borrowers.performance_sentence(book, explained.performance, explained.values, y)
    )
    st.caption(
        "XPER uses the outcome. It says why the model was right or wrong, not why it decided."
    )
widgets.caption(explained.method)


def show_values(row: int) -> None:
    values = borrowers.against_the_book(book, row)
    shap = f"SHAP, {units.steps}"
    values[shap] = units.factor * explained.prediction.values.to_numpy()
    if explained.performance is not None:
        values["XPER value"] = explained.performance.values.to_numpy()
    values = values.sort_values(shap, key=abs, ascending=False)
    widgets.table(
        values,
        "borrower values",
        {shap: "%+.2f" if units.in_percent else "%+.4g", "XPER value": "%+.4f"},
        rows=25,
    )


def show_neighbours(row: int) -> None:
    found = waiting.answer(study, network.tree, fit, "SHAP", True)
    if row in found.rows.X.index:
        st.caption("The borrowers joined to this one on the Network page. Tick one to open them.")
        widgets.borrower_table(
            network.neighbours(book, fit, found, row),
            "neighbours",
            book.units.formats([units.title]),
        )
    else:
        widgets.caption(f"The network holds the {found.rows}, and this borrower is not among them.")


limits = usual_limits(book)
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
        limits = advice.counterfactuals(study, fit, row)
    case "What if":
        advice.what_if(study, fit, row)
    case "Against the book":
        show_values(row)
    case "Treated alike":
        show_neighbours(row)


sheet = partial(study.answer, borrower_sheet, fit, study.policy(fit), row, limits)
with sheet_place:
    widgets.download_file("Sheet to file", f"borrower {wanted}.html", lambda: to_html(sheet()))
