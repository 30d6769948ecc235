"""Which model is best, and is the difference real?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import streamlit as st

from xper_core.topics.models.analysis.contest import contest
from xper_core.topics.models.plots.contest import (
    contest_bars,
    fit_by_decile,
    pd_histogram,
    roc_curves,
)
from xper_core.topics.models.words.contest import contest_answer
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels import model_views, replication, score_column, strategy, training
from xper_ui.panels.comparison import champion_against_challenger
from xper_ui.panels.dormant import show_dormant
from xper_ui.panels.own_model import offer_turning, upload_model

study = widgets.need_study()
book = study.book
show_dormant(study)

if "training" in state.desk().tasks:
    if not state.desk().tasks["training"].future.done():
        widgets.link("overview", "A model is ready. Read its Overview while the others are trained")
    waiting.outcome("training", list)
    st.rerun()
if "tuning" in state.desk().tasks:
    if tuned := waiting.outcome("tuning", str):
        state.choose(replace(state.settings(), model=tuned))
    st.rerun()
if not study.models:
    if book.has_training:
        widgets.headline(
            f"Ready to train on {len(book.train.y):,} rows. The settings suit most books."
        )
        training.train_models(study)
    st.subheader(
        "Or bring your own model" if book.has_training else "Bring your own model", anchor=False
    )
    upload_model(study)
    score_column.choose_column(study)
    st.stop()

scope = study.scope(state.settings())
fit = scope.fit
standings = study.cache.get(contest, scope.lineup)
headline, details = contest_answer(book, standings)
widgets.headline(headline)
if details:
    widgets.sentence(details)
offer_turning(study, fit)
score_column.show_notice(fit)
if not fit.can_refit:
    widgets.caption(f"{fit.name}: {' '.join(fit.model.notes[:6])}")
replication.offer_comparison(study, fit)
match choices.tabs(
    "Which is best?",
    "Why the lead?",
    "Cut-off",
    "Train more",
    "Own model",
    "Risk bands",
    "Inside the model",
    "Is it steady?",
    "Tune",
    formerly={
        "Leaderboard": "Which is best?",
        "Comparison": "Why the lead?",
        "Gains": "Risk bands",
        "Cross-validation": "Is it steady?",
    },
):
    case "Which is best?":
        cutoffs = {other.name: policy.cutoff for other, policy in scope.lineup}
        pds = {other.name: other.on(book.test) for other, _ in scope.lineup}
        widgets.chart(contest_bars(standings, list(pds), book.metric, book.test))
        widgets.link("overview", "Next: read the Overview")
        if book.continuous:
            widgets.chart(fit_by_decile(pds, book.test, book.units, book.words.rate_heading))
        else:
            left, right = st.columns(2, gap="large")
            with left:
                widgets.chart(roc_curves(pds, cutoffs, book.test, book.words))
            with right:
                widgets.chart(
                    pd_histogram(pds[fit.name], cutoffs[fit.name], book.test, book.words, fit.name)
                )
        model_views.leaderboard(study, scope)
    case "Why the lead?":
        champion_against_challenger(study, scope)
    case "Risk bands":
        strategy.gains(study, fit)
    case "Cut-off":
        model_views.cutoff(study, scope)
        strategy.curves(study, scope)
    case "Inside the model":
        model_views.inside(study, fit)
    case "Is it steady?":
        model_views.cross_validation(study, scope)
    case "Train more":
        widgets.caption(f"Models learn from the {book.train}.")
        training.train_models(study)
    case "Tune":
        training.tune_model(study, fit)
    case "Own model":
        upload_model(study)
        score_column.choose_column(study)
