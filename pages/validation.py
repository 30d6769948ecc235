"""Is it calibrated, overfitted, stable, fair?"""

from xper_ui import frame

frame.enter()

import pandas as pd
import streamlit as st

from xper_core.analyses import fairness, validation
from xper_core.analyses.checks import checks
from xper_core.analyses.driver_views import variation
from xper_core.analyses.overfitting import feature_moves
from xper_core.errors import NotApplicable
from xper_core.narrative.checks import checks_sentence, checks_table
from xper_core.narrative.drivers import variation_sentence
from xper_core.narrative.fairness import fairness_sentence, fairness_table
from xper_core.narrative.tables import by_feature
from xper_core.narrative.validation import grade_table, seeds_sentence
from xper_core.plots.drivers import share_map
from xper_core.plots.models import fit_by_decile
from xper_core.plots.validation import calibration_plot, gap_waterfall, period_plot, psi_bars
from xper_ui import waiting, widgets
from xper_ui.panels.overfitting import train_against_test

study, scope = widgets.need_model()
book, fit, policy = study.book, scope.fit, scope.policy
BADGES = {"pass": ":blue-badge[Pass]", "watch": ":orange-badge[Watch]", "fail": ":red-badge[Fail]"}


def show_calibration() -> None:
    if book.continuous:
        predictions = {fit.name: fit.on(book.test)}
        widgets.chart(
            fit_by_decile(predictions, book.test, book.units, book.words.rate.capitalize())
        )
        return
    grades = study.cache.get(validation.grades, fit)
    left, right = st.columns([4, 5], gap="medium")
    with left:
        widgets.chart(calibration_plot(grades, book))
    with right:
        widgets.table(grade_table(book, grades))


def show_stability() -> None:
    try:
        periods = waiting.cached(study, validation.periods, fit)
        widgets.chart(period_plot(periods, book))
        widgets.download("Download scores by period", "scores by period", periods)
    except NotApplicable as reason:
        widgets.caption(str(reason))
    moves = waiting.cached(study, feature_moves)["psi"].sort_values(ascending=False)
    score = pd.Series({"The model's score": study.cache.get(validation.score_move, fit)[0]})
    table = pd.concat([score, moves]).to_frame("PSI")
    widgets.chart(psi_bars(table["PSI"], f"{book.train}, against {book.test}"))
    widgets.download("Download every PSI", "PSI", by_feature(table))


def show_seeds() -> None:
    found = waiting.cached(study, validation.seeds, fit)
    widgets.sentence(
        f"{seeds_sentence(found)} {variation_sentence(variation(found.shares), 'seeds')}"
    )
    widgets.chart(share_map(found.shares, "Each feature's share, by seed", found.description, 10))
    widgets.download("Download these shares", "shares across seeds", by_feature(found.shares))


def show_fairness() -> None:
    roles = book.roles
    names = [
        *roles.attributes,
        *(n for n in book.source.table if n not in {roles.target, roles.id}),
    ]
    with st.container(horizontal=True):
        attribute = st.selectbox("Compare by", list(dict.fromkeys(names)), width=280)
        found = waiting.cached(study, fairness.fairness, fit, policy.cutoff, attribute)
        others = [name for name in found.groups if name != found.reference]
        group = st.selectbox("Group", others, others.index(found.lowest), width=240)
    unseen = "" if attribute in fit.model.features else f" It never sees {attribute}."
    widgets.sentence(fairness_sentence(found, group) + unseen)
    widgets.table(fairness_table(found))
    gap = waiting.cached(study, fairness.gap_by_feature, fit, policy, attribute, group)
    start = found.approval_rates[found.reference]
    widgets.chart(gap_waterfall(gap, start, (found.reference, group), book.test))
    st.caption("Brackets hold 95% intervals. This describes the model; it is no legal finding.")


verdicts = waiting.cached(study, checks, fit, policy.cutoff)
widgets.headline(checks_sentence(book, verdicts))
listed = checks_table(book, verdicts).frame
st.markdown(
    "| | Check | Finding | Rule |\n|---|---|---|---|\n"
    + "\n".join(
        f"| {BADGES[line.Status]} | **{widgets.text(line.Check)}** | {widgets.text(line.Finding)} "
        f"| :gray[:small[{widgets.text(line.Rule)}]] |"
        for line in listed.itertuples()
    )
)
widgets.download("Download these checks", "checks", listed)
match widgets.tabs(
    "Calibration", "Overfitting", "Stability", "Seeds", "Fairness", key="validation view"
):
    case "Calibration":
        show_calibration()
    case "Overfitting":
        train_against_test(study, scope)
    case "Stability":
        show_stability()
    case "Seeds":
        show_seeds()
    case "Fairness":
        show_fairness()
