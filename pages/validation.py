"""Is it calibrated, overfitted, stable, fair?"""

from xper_ui import frame

frame.enter()

import pandas as pd
import streamlit as st

from xper_core.errors import NotApplicable
from xper_core.plots.drivers import share_map
from xper_core.plots.models import fit_by_decile
from xper_core.plots.validation import calibration_plot, gap_waterfall, period_plot, psi_bars
from xper_core.study import checklist, validation
from xper_core.study.driver_views import feature_moves, variation_sentence
from xper_ui import waiting, widgets
from xper_ui.sections.driver_views import train_against_test

study, fit = widgets.need_model()
book, policy = study.book, study.policy(fit)
BADGES = {"pass": ":blue-badge[Pass]", "watch": ":orange-badge[Watch]", "fail": ":red-badge[Fail]"}


def show_calibration() -> None:
    if book.continuous:
        predictions = {fit.name: fit.on(book.test)}
        widgets.chart(
            fit_by_decile(predictions, book.test, book.units, book.words.rate.capitalize())
        )
        return
    left, right = st.columns([4, 5], gap="medium")
    with left:
        widgets.chart(calibration_plot(study.answer(validation.grades, fit), book))
    with right:
        table = validation.grade_table(study, fit)
        widgets.table(table, "PD grades", validation.grade_formats(book))


def show_stability() -> None:
    try:
        periods = waiting.answer(study, validation.periods, fit)
        widgets.chart(period_plot(periods, book))
        widgets.download("Download scores by period", "scores by period", periods)
    except NotApplicable as reason:
        widgets.caption(str(reason))
    moves = waiting.answer(study, feature_moves)["psi"].sort_values(ascending=False)
    score = pd.Series({"The model's score": study.answer(validation.score_move, fit)[0]})
    table = pd.concat([score, moves]).to_frame("PSI")
    widgets.chart(psi_bars(table["PSI"], f"{book.train}, against {book.test}"))
    widgets.download("Download every PSI", "PSI", widgets.by_feature(table))


def show_seeds() -> None:
    found = waiting.answer(study, validation.seeds, fit)
    widgets.sentence(
        f"Over {validation.SEEDS} training seeds the test score runs from {found.scores.min():.3f} to "
        f"{found.scores.max():.3f}. {variation_sentence(found.shares, 'seeds')}"
    )
    widgets.chart(share_map(found.shares, "Each feature's share, by seed", found.description, 10))
    widgets.download(
        "Download these shares", "shares across seeds", widgets.by_feature(found.shares)
    )


def show_fairness() -> None:
    roles = book.roles
    names = [
        *roles.attributes,
        *(n for n in book.source.table if n not in {roles.target, roles.id}),
    ]
    with st.container(horizontal=True):
        attribute = st.selectbox("Compare by", list(dict.fromkeys(names)), width=280)
        found = waiting.answer(study, validation.fairness, fit, policy.cutoff, attribute)
        others = [name for name in found.groups if name != found.reference]
        group = st.selectbox("Group", others, others.index(found.lowest), width=240)
    unseen = "" if attribute in fit.model.features else f" It never sees {attribute}."
    widgets.sentence(validation.fairness_sentence(found, group) + unseen)
    widgets.table(validation.fairness_table(found), "fairness")
    gap = waiting.answer(study, validation.gap, fit, policy, attribute, group)
    start = found.approval_rates[found.reference]
    widgets.chart(gap_waterfall(gap, start, (found.reference, group), book.test))
    st.caption("Brackets hold 95% intervals. This describes the model; it is no legal finding.")


verdicts = waiting.answer(study, checklist.checklist, fit, policy)
widgets.headline(checklist.checklist_sentence(verdicts))
st.markdown(
    "| | Check | Finding | Rule |\n|---|---|---|---|\n"
    + "\n".join(
        f"| {BADGES[v.status]} | **{widgets.text(v.check)}** | {widgets.text(v.finding)} "
        f"| :gray[:small[{widgets.text(v.rule)}]] |"
        for v in verdicts
    )
)
widgets.download("Download these checks", "checks", checklist.checklist_table(verdicts))
match widgets.tabs(
    "Calibration", "Overfitting", "Stability", "Seeds", "Fairness", key="validation view"
):
    case "Calibration":
        show_calibration()
    case "Overfitting":
        train_against_test(study, fit, book.metric)
    case "Stability":
        show_stability()
    case "Seeds":
        show_seeds()
    case "Fairness":
        show_fairness()
