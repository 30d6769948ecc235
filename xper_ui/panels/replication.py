"""Whether an imported model is replicated, and the one place to compare it with the bank's own PDs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from xper_core.errors import InputError
from xper_core.importers.own_pds import PdsDiffer
from xper_core.study import replicating
from xper_core.study.fitted import FittedModel
from xper_core.study.pd_lists import read_pds, typed_pds
from xper_core.study.study import Study
from xper_core.topics.common.tables import Table
from xper_core.topics.models.words.own_model import (
    replication_finding,
    replication_label,
    replication_remedy,
)
from xper_ui import state, uploads, waiting, widgets
from xper_ui.draft import File

_COLUMN, _TYPED, _FILE = "A column", "Ids and PDs, typed", "Ids and PDs in a file"


def show_badge(fit: FittedModel) -> None:
    """Draw a badge that says whether a model from a file is replicated."""
    if words := replication_label(fit):
        finding = widgets.text(
            " ".join(
                say(fit.replication, recalibrated=fit.is_recalibrated)
                for say in (replication_finding, replication_remedy)
            ).strip()
        )
        st.badge(words.capitalize(), color="blue" if fit.replication else "orange", help=finding)


def offer_comparison(study: Study, fit: FittedModel) -> None:
    """Offer a comparison with the bank's PDs, unless the model is replicated beyond doubt."""
    mismatch = state.desk().mismatches.get((fit.name, fit.fingerprint))
    is_settled = fit.replication is not None and not fit.replication.caveats
    if (
        not fit.is_from_file
        or fit.is_recalibrated
        or (is_settled and not mismatch and _task(fit) not in state.desk().tasks)
    ):
        return
    key, likely = f"{study.id} {fit.name}", study.cache.get(replicating.likely_columns, fit)
    with st.container(border=True):
        advice = "Compare it with the PDs that it gives in the bank's own system."
        if fit.replication:
            advice = "Another comparison that passes takes the place of that one."
        elif likely:
            advice += f" “{study.book.dictionary.name(likely[0])}” looks like them."
        title = widgets.text(f"{fit.name} is {replication_label(fit)}.")
        st.markdown(f"**{title}** {widgets.text(advice)}")
        way = st.segmented_control(
            "Compare with",
            [_COLUMN, _TYPED, _FILE],
            default=_COLUMN if likely and not fit.replication else None,
            key=f"compare with {key}",
            persist_state="session",
            label_visibility="collapsed",
        )
        if way == _COLUMN:
            _ask_column(study, fit, likely, key)
        elif way:
            _ask_list(study, fit, key, typed=way == _TYPED)
        _take_outcome(fit)
        if mismatch:
            _show_mismatch(fit, mismatch)


def _ask_column(study: Study, fit: FittedModel, likely: list[str], key: str) -> None:
    columns = list(dict.fromkeys([*likely, *replicating.comparable_columns(study.book, fit)]))
    if not columns:
        st.caption("The table has no other column of numbers. Give some ids with their PDs.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        column = st.selectbox(
            "The model's own PDs, or its points",
            columns,
            0 if likely else None,
            study.book.dictionary.both_names,
            key=f"own PDs {key}",
            persist_state="session",
            width=320,
        )
        if st.button("Compare", type="primary", disabled=column is None) and column:
            _begin(fit, partial(replicating.with_column_compared, model=fit.name, column=column))


def _ask_list(study: Study, fit: FittedModel, key: str, *, typed: bool) -> None:
    def compare_typed(text: str, now: Study) -> Study:
        return replicating.with_list_compared(now, fit.name, typed_pds(now.book, text))

    def compare_file(file: File, now: Study) -> Study:
        return replicating.with_list_compared(now, fit.name, read_pds(now.book, *file))

    left, right = st.columns(2, gap="medium")
    with left:
        numbered = " The ids are row numbers, as the book has no id column." * (
            not study.book.roles.id
        )
        st.caption(f"These borrowers test the most. Fetch their PDs with all decimals.{numbered}")
        suggested = waiting.cached(study, replicating.rows_to_fetch, fit)
        st.dataframe(suggested.iloc[:, :2], hide_index=True, height=180)
        widgets.download("Download this list, to fill in", "PDs to fetch", suggested)
    with right:
        if not typed:
            uploads.one(
                "A table with a column of ids and one of PDs or points",
                f"own PDs file {key}",
                lambda file: _begin(fit, partial(compare_file, file)),
            )
            return
        # No form, since a form's entries stay in the browser, and a change of page would lose them.
        text = st.text_area(
            "An id and its PD or points on each line",
            key=f"own PDs text {key}",
            persist_state="session",
            height=200,
        )
        if st.button("Compare", type="primary"):
            _begin(fit, partial(compare_typed, text))


def _task(fit: FittedModel) -> str:
    return f"replication of {fit.name}"


def _begin(fit: FittedModel, action: Callable[[Study], Study]) -> None:
    waiting.begin(_task(fit), partial(state.own_history().change, action))


def _take_outcome(fit: FittedModel) -> None:
    """Wait for a comparison that was begun, and keep its mismatch or show its refusal.

    A mismatch stays on show until the model gives other PDs, or the user sets it aside. A later pass
    does not clear it, since that may have been on other rows.
    """
    try:
        compared = waiting.outcome(_task(fit), Study)
    except PdsDiffer as mismatch:
        # Without its traceback, which holds on to the whole attempt.
        state.desk().mismatches[fit.name, fit.fingerprint] = mismatch.with_traceback(None)
        st.rerun()
    except InputError as refusal:
        st.error(widgets.text(refusal))
        return
    if compared:
        st.rerun()


def _show_mismatch(fit: FittedModel, mismatch: PdsDiffer) -> None:
    remedy = "The model is as it was. To read its file otherwise, go to Own model."
    opening = "One comparison passed, but another failed. " * (fit.replication is not None)
    st.error(widgets.text(f"{opening}{mismatch.summary} {remedy}"))
    formats = dict.fromkeys(("Given", "Computed", "Difference"), "%.6f")
    widgets.table(Table("The rows that differ most", mismatch.worst, formats), rows=6)
    if st.button("Set this aside: those were not the model's own figures"):
        state.desk().mismatches.pop((fit.name, fit.fingerprint), None)
        st.rerun()
