"""Which model is best, and is the difference real?"""

from xper_ui import frame

frame.enter()

import streamlit as st

from xper_core.plots.models import fit_by_decile, pd_histogram, roc_curves
from xper_core.study.comparison import comparison_sentence
from xper_ui import waiting, widgets
from xper_ui.sections import model_views, training
from xper_ui.sections.own_model import upload_model
from xper_ui.state import workspace

study = widgets.need_study()
book = study.book

if workspace().jobs.get("training"):
    waiting.outcome("training")
    st.rerun()
if not study.fits:
    if book.has_training:
        widgets.headline(
            f"Ready to train on {len(book.train.y):,} rows. The settings suit most books."
        )
        training.train_models(study)
    st.subheader(
        "Or bring your own model" if book.has_training else "Bring your own model", anchor=False
    )
    upload_model(study)
    st.stop()

fit = study.fit
widgets.headline(comparison_sentence(study))
if not fit.can_refit:
    widgets.caption(f"{fit.name}: {' '.join(fit.model.notes[:6])}")
match widgets.tabs(
    "Leaderboard",
    "Cut-off",
    "Inside the model",
    "Cross-validation",
    "Train more",
    "Tune",
    "Own model",
    key="models view",
):
    case "Leaderboard":
        cutoffs = {name: study.policy(other).cutoff for name, other in study.fits.items()}
        pds = {name: other.on(book.test) for name, other in study.fits.items()}
        if book.continuous:
            widgets.chart(fit_by_decile(pds, book.test, book.units, book.words.rate.capitalize()))
        else:
            left, right = st.columns(2, gap="large")
            with left:
                widgets.chart(roc_curves(pds, cutoffs, book.test, book.words))
            with right:
                widgets.chart(pd_histogram(pds[fit.name], cutoffs[fit.name], book.test, book.words))
        widgets.link("overview", "Next: what earns this score?")
        model_views.leaderboard(study)
    case "Cut-off":
        model_views.cutoff(study, fit)
    case "Inside the model":
        model_views.inside(study, fit)
    case "Cross-validation":
        model_views.cross_validation(study)
    case "Train more":
        widgets.caption(f"Models learn from the {book.train}.")
        training.train_models(study)
    case "Tune":
        training.tune_model(study)
    case "Own model":
        upload_model(study)
