"""The remedy for PDs that miss: one click to recalibrate, with its options folded."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period
from xper_core.study.recalibrated import Aim, Basis, recalibration_of
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.monitoring.analysis.recalibration import recalibrated, refusals
from xper_core.topics.monitoring.words.recalibration import (
    recalibration_sentence,
    refusals_sentence,
)
from xper_ui import waiting, widgets


def show_recalibration(study: Study, scope: Scope) -> None:
    """For a recalibrated model, say what was done and whom the cut-off now refuses."""
    if made := recalibration_of(scope.fit):
        refused = waiting.cached(study, refusals, scope, made)
        widgets.caption(f"{recalibration_sentence(made)} {refusals_sentence(scope, refused)}")


def ask_to_recalibrate(
    study: Study, scope: Scope, period: Period | None, key: str
) -> Callable[[], FittedModel] | None:
    """Draw the button, at first for `period` or else the test sample. Once clicked, give its work."""
    key = f"{key} {study.id} {period.name if period else ''}"
    with st.container(horizontal=True, vertical_alignment="center", width="content", wrap=False):
        button = st.container(width="content")
        with st.popover("Options"):
            period, aim = _ask(scope, period, key)
    given = "" if aim.default_rate is None else f" to {100 * aim.default_rate:g}%"
    margin = f", with a margin of {100 * aim.margin:g}%" * bool(aim.margin)
    label = f"Recalibrate{given} on {Basis.of(period, scope.periods)}{margin}"
    is_clicked = button.button(
        widgets.text(label + ", with the slope" * aim.slope),
        key=key,
        help="This adds a model beside the old one, with the same ranking and PDs at another level.",
    )
    return partial(recalibrated, study.cache, scope, period, aim) if is_clicked else None


def _ask(scope: Scope, period: Period | None, key: str) -> tuple[Period | None, Aim]:
    latest_first = {other.name: other for other in reversed(scope.periods)}
    names = [*latest_first, ""]
    name = st.selectbox(
        "Set the mean PD of",
        names,
        names.index(period.name if period else ""),
        format_func=lambda name: name or "The test sample",
        key=f"{key} rows",
        persist_state="session",
    )
    rate = st.number_input(
        "To this default rate, %",
        0.001,
        99.0,
        None,
        0.5,
        "%g",
        placeholder="The observed one",
        help="Such as a long-run average. Leave it empty for the rate of those rows.",
        key=f"{key} rate",
        persist_state="session",
    )
    margin = st.number_input(
        "Margin of caution, % of the rate",
        0.0,
        200.0,
        0.0,
        5.0,
        "%g",
        help="A margin of 10% makes 5.5% of a rate of 5%. Later periods may then find the PDs too "
        "high, unless your thresholds allow that.",
        key=f"{key} margin",
        persist_state="session",
    )
    slope = st.checkbox(
        "Fit the slope too",
        help="For PDs that are too low in some grades and too high in others.",
        key=f"{key} slope",
        persist_state="session",
    )
    return latest_first.get(name), Aim(None if rate is None else rate / 100, margin / 100, slope)
