"""The views under the Models page's charts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from xper_core.report.downloads import About
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.text import amount, percent
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import cutoff_caveat
from xper_core.topics.common.cutoffs import break_even
from xper_core.topics.common.metrics import scores
from xper_core.topics.common.money import has_money, in_money, sample_totals, which_loans
from xper_core.topics.common.money_words import notation
from xper_core.topics.common.tables import Card, Table
from xper_core.topics.models.analysis import contest as models
from xper_core.topics.models.plots.contest import (
    cutoff_plot,
    inside_bars,
    score_boxes,
    smooth_terms,
)
from xper_core.topics.models.words import contest as words
from xper_core.topics.models.words.own_model import mapping_table
from xper_core.validation.scores import SCORE_LABELS
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels.better_cutoff import offer_better_cutoff
from xper_ui.panels.payoffs import show_payoffs


def leaderboard(study: Study, scope: Scope) -> None:
    lineup = models.ranked(study.cache, scope.lineup)
    if len(lineup) > 1:
        st.subheader("Is each lead real?", anchor=False)
        widgets.table(
            words.leads_table(study.book, study.cache.get(models.contest, scope.lineup)),
            about=About(study.book, study.book.test, metric=study.book.metric),
        )
        widgets.caption(words.leads_note(study.book))
    st.subheader("Every score", anchor=False)
    if with_training := choices.switch("training", "Show training scores beside the test scores"):
        sides = {
            f"{fit.name}, {sample}": column
            for fit, policy in lineup
            for sample, column in study.cache.get(scores, fit, policy).items()
        }
        frame = pd.DataFrame(sides).rename(index=SCORE_LABELS).reset_index(names="Score")
        board = Table("Scores", frame)
    else:
        board = words.leaderboard_table(
            waiting.cached(study, models.leaderboard, scope.lineup),
            notation(study.book, scope.policy.payoffs),
        )
        widgets.caption(f"On the {study.book.test}. The columns marked ± give the 95% interval.")
    widgets.table(
        board,
        rows=len(board.frame),
        about=About(study.book, "see the headings" if with_training else study.book.test),
    )


def cutoff(study: Study, scope: Scope) -> None:
    """Show what a cut-off on a slider approves and earns, and ask for the gain and the loss."""
    study.book.require_classes("A cut-off")
    offer_better_cutoff(study, scope)
    _explorer(study, scope)
    show_payoffs(study)


@st.fragment
def _explorer(study: Study, scope: Scope) -> None:
    book, now, payoffs = study.book, scope.policy.cutoff, scope.policy.payoffs
    curve = study.cache.get(models.cutoff_curve, scope.fit, payoffs)
    reach = min(100.0, float(np.ceil(100 * max(curve["cutoff"].iloc[0], now))) or 1.0)
    choices.belong_to("cutoff", (scope.fit.fingerprint, now))
    label, start = "Refuse when the PD is above", float(100 * now)
    wanted = (
        choices.number("cutoff", label, start, 0.0, reach, slider=True, step=0.1, format="%.1f%%")
        / 100
    )
    at_cutoff, everyone = models.at_cutoff(curve, wanted), curve.iloc[-1]
    tried = replace(scope, policy=replace(scope.policy, cutoff=wanted))
    if caveat := cutoff_caveat(study.cache.get(unseen_outcomes, scope.fit), tried):
        st.info(widgets.text(caveat))
    if has_money(book, payoffs):
        summed = sample_totals(book, tried.policy, book.test, scope.fit.on(book.test))
        of_whom = f"Of those approved among {which_loans(summed)}."
        profit = Card("Profit on the test rows", in_money(book, summed.profit or 0.0), of_whom)
    else:
        each = amount(at_cutoff["profit"], abs(curve["profit"]).max())
        profit = Card("Profit", each, "Per applicant, in illustrative units.")
    left, right = st.columns([2, 3], gap="large")
    with left:
        widgets.figures(
            Card("Approved", percent(at_cutoff["approval_rate"]), "The share of test rows."),
            profit,
        )
        refused = at_cutoff[["good_refused", "bad_refused"]].to_numpy()
        counted = "Test rows, weighted" if book.roles.weight else "Test rows"
        matrix = pd.DataFrame(
            {
                counted: [book.words.goods.capitalize(), book.words.bads.capitalize()],
                "Approved": everyone[["good_refused", "bad_refused"]].to_numpy() - refused,
                "Refused": refused,
            }
        )
        widgets.table(
            Table("Confusion matrix", matrix, {"Approved": "%,.0f", "Refused": "%,.0f"}),
            about=About(book, book.test, scope.fit.name, cutoff=wanted),
        )
        even = break_even(book, payoffs)
        for label, chosen, about in (
            ("Use this cut-off on every page", wanted, None),
            (f"Use the break-even PD, {percent(even)}", even, "Where gain and loss cancel."),
        ):
            if st.button(label, help=about):
                state.choose(replace(state.settings(), cutoff=chosen))
                st.rerun()
    with right:
        widgets.chart(cutoff_plot(curve, wanted, reach / 100, book.test, notation(book, payoffs)))


def inside(study: Study, fit: FittedModel) -> None:
    """Show what can be read of a model: its coefficients, curves, importances, inputs and settings."""
    model, train, dictionary = fit.model, study.book.train, study.book.dictionary
    if fit.is_recalibrated:
        widgets.sentence(model.notes[0])
    if model.coefficients is not None:
        readable, *raw = words.coefficient_tables(model.coefficients, dictionary)
        # A table under the columns' own names can be loaded as a model, so it stays as it is.
        about = About(study.book, train if fit.can_refit else "not known", fit.model_name)
        widgets.table(readable, rows=20, about=about if raw or fit.is_recalibrated else None)
        for table in () if fit.is_recalibrated else raw:
            label = "Download them under the columns' own names, to load as a model"
            widgets.download(label, "coefficients", table.frame)
        if "p" in model.coefficients:
            widgets.caption(words.COEFFICIENT_NOTE)
    if model.smooths is not None:
        shown = choices.paged("page", list(model.smooths["feature"].unique()), 12)
        widgets.chart(
            smooth_terms(model.smooths[model.smooths["feature"].isin(shown)], train, dictionary)
        )
    if model.importance is not None:
        widgets.chart(inside_bars(model, train, dictionary))
    elif model.coefficients is None:
        widgets.link("effects", "This model has no readable parts. See its feature effects")
    if model.inputs:
        widgets.table(
            mapping_table(model.inputs), rows=20, about=About(study.book, "none", fit.name)
        )
    if model.settings:
        widgets.caption(
            ("The stand-in's settings: " if fit.stand_in else "Settings: ")
            + words.settings_text(words.worded_settings(model.settings, dictionary))
        )
    widgets.notes(words.worded_note(note, dictionary) for note in model.notes)


def cross_validation(study: Study, scope: Scope) -> None:
    book = study.book
    refittable = tuple(
        (fit, policy) for fit, policy in scope.lineup if fit.can_refit and not fit.is_recalibrated
    )
    # With none, the chosen model says why it cannot be trained again.
    lineup = refittable or ((scope.fit, scope.policy),)
    train = book.train.at_most(MOST_REFITTED)
    if len(lineup) < len(scope.lineup):
        st.caption(
            "Models that cannot be trained again as they are, such as imported ones, are left out."
        )
    answer = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = list(study.cache.get(scores, scope.fit, scope.policy).index)
        score = choices.one(
            "score", "Score", names, format_func=SCORE_LABELS.__getitem__, width=200
        )
        count = choices.one("splits", "Splits", [10, 30, 100], width=110)
        schemes = choices.switch("schemes", "Across resampling schemes", disabled=book.continuous)
    runs = waiting.cached(study, models.monte_carlo, lineup, schemes and not book.continuous, count)
    with answer:
        widgets.chart(score_boxes(runs, score, f"{train}, split 70/30 at random {count} times"))
    spread = runs.groupby(["model", "scheme"], sort=False)[score].agg(["mean", "std"]).reset_index()
    names = ["Model", "Resampling", "Mean", "Standard deviation"]
    widgets.table(
        Table("Cross-validation", spread.set_axis(names, axis=1)),
        about=About(book, train, more={"metric": SCORE_LABELS[score], "splits": count}),
    )
