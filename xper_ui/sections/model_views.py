"""The views under the Models page's charts."""

import numpy as np
import pandas as pd
import streamlit as st

from xper_core.plots.comparisons import paired_bars
from xper_core.plots.models import cutoff_plot, score_boxes, smooth_terms
from xper_core.study import comparison
from xper_core.study.fitting import MOST_REFITTED, scores
from xper_core.study.study import FittedModel, Study
from xper_core.text import amount, percent
from xper_core.validation.scores import SCORE_LABELS
from xper_ui import waiting, widgets
from xper_ui.sections.stakes import choose_stakes


def leaderboard(study: Study) -> None:
    fits, policies = comparison.by_rank(study)
    if st.toggle("Show training scores beside the test scores"):
        sides = {
            f"{fit.name}, {sample}": column
            for fit in fits
            for sample, column in study.answer(scores, fit, study.policy(fit)).items()
        }
        board = pd.DataFrame(sides).rename(index=SCORE_LABELS).reset_index(names="Score")
    else:
        board = waiting.answer(study, comparison.leaderboard, fits, policies)
        widgets.caption(f"On the {study.book.test}. The columns marked ± give the 95% interval.")
    widgets.table(board, "scores", rows=len(board))
    if len(fits) > 1:
        test = "Diebold and Mariano's test" if study.book.continuous else "DeLong's test"
        st.subheader(f"Is each lead real? {test}", anchor=False)
        widgets.table(waiting.answer(study, comparison.pairs, fits), "paired tests", {"z": "%.2f"})


def cutoff(study: Study, fit: FittedModel) -> None:
    study.book.require_classes("A cut-off")
    _explorer(study, fit)
    choose_stakes(study)


@st.fragment
def _explorer(study: Study, fit: FittedModel) -> None:
    book, now = study.book, study.policy(fit).cutoff
    curve = study.answer(comparison.cutoff_curve, fit, study.stakes)
    reach = min(100.0, float(np.ceil(100 * max(curve["cutoff"].iloc[0], now))) or 1.0)
    wanted = st.slider("Refuse when the PD is above", 0.0, reach, 100 * now, 0.1, "%.1f%%") / 100
    found, everyone = comparison.at_cutoff(curve, wanted), curve.iloc[-1]
    left, right = st.columns([2, 3], gap="large")
    with left:
        widgets.figures(
            ("Approved", percent(found["approval_rate"]), "The share of test rows."),
            ("Profit", amount(found["profit"], abs(curve["profit"]).max()), "Per applicant."),
        )
        refused = found[["good_refused", "bad_refused"]].to_numpy()
        matrix = pd.DataFrame(
            {
                "Test rows": [book.words.goods.capitalize(), book.words.bads.capitalize()],
                "Approved": everyone[["good_refused", "bad_refused"]].to_numpy() - refused,
                "Refused": refused,
            }
        )
        widgets.table(matrix, "confusion matrix", {"Approved": "%,.0f", "Refused": "%,.0f"})
        even = comparison.break_even(study)
        for label, chosen, about in (
            ("Use this cut-off on every page", wanted, None),
            (f"Use the break-even PD, {percent(even)}", even, "Where gain and loss cancel."),
        ):
            if st.button(label, help=about):
                study.cutoff = chosen
                st.rerun()
    with right:
        widgets.chart(cutoff_plot(curve, wanted, reach / 100, book.test))


def inside(study: Study, fit: FittedModel) -> None:
    model = fit.model
    if model.coefficients is not None:
        table = comparison.coefficient_table(fit)
        formats = dict.fromkeys(table.columns[1:], "%.4g") | {"z": "%.2f", "p-value": "%.4f"}
        widgets.table(table, "coefficients", formats, rows=20)
    if model.smooths is not None:
        shown = widgets.paged(list(model.smooths["feature"].unique()), 12)
        widgets.chart(
            smooth_terms(model.smooths[model.smooths["feature"].isin(shown)], study.book.train)
        )
    if model.importance is not None:
        shares = (100 * model.importance / model.importance.sum()).nlargest(20).to_frame("Share")
        measure = "impurity removed" if model.kind == "forest" else "the trees' gain"
        title, axis = "What the trees split on", f"Share of {measure}, %"
        widgets.chart(paired_bars(shares, title, axis, study.book.train))
    elif model.coefficients is None:
        widgets.link("effects", "This model has no readable parts. See its feature effects")
    if model.settings:
        widgets.caption("Settings: " + ", ".join(f"{k} = {v}" for k, v in model.settings.items()))
    widgets.notes(model.notes)


def cross_validation(study: Study) -> None:
    book = study.book
    fits = tuple(fit for fit in study.fits.values() if fit.can_refit) or (study.fit,)
    rows = book.train.at_most(MOST_REFITTED)
    if len(fits) < len(study.fits):
        st.caption("Models that were trained elsewhere cannot be trained again, and are left out.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = list(study.answer(scores, fits[0], study.policy(fits[0])).index)
        score = st.selectbox("Score", names, format_func=SCORE_LABELS.__getitem__, width=200)
        count = st.selectbox("Splits", [10, 30, 100], width=110)
        schemes = st.toggle("Across resampling schemes", disabled=book.continuous)
    runs = waiting.answer(
        study, comparison.monte_carlo, fits, tuple(map(study.policy, fits)), schemes, count
    )
    widgets.chart(score_boxes(runs, score, f"{rows}, split 70/30 at random {count} times"))
    table = runs.groupby(["model", "scheme"], sort=False)[score].agg(["mean", "std"]).reset_index()
    widgets.table(
        table.set_axis(["Model", "Resampling", "Mean", "Standard deviation"], axis=1),
        "cross-validation",
    )
