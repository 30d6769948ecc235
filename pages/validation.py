"""Is it calibrated, overfitted, stable, fair?"""

from xper_ui import frame

frame.enter()

import pandas as pd
import streamlit as st

from xper_core.analyses import checks, fairness, overfitting, validation
from xper_core.errors import NotApplicable
from xper_core.narrative.checks import checks_sentence, checks_table, wording
from xper_core.narrative.fairness import disparity_sentence, fairness_sentence, fairness_table
from xper_core.narrative.overfitting import fall_cause_sentence, fall_sentence, sample_scores
from xper_core.narrative.stand_in import map_notice
from xper_core.narrative.tables import by_feature
from xper_core.narrative.validation import SCALE_NOTE, grade_table, periods_sentence, seeds_sentence
from xper_core.plots.drivers import share_map
from xper_core.plots.models import fit_by_decile
from xper_core.plots.validation import (
    calibration_plot,
    gap_waterfall,
    period_plot,
    psi_bars,
    sample_score_bars,
)
from xper_ui import waiting, widgets
from xper_ui.panels import score_column
from xper_ui.panels.master_scale import choose_master_scale
from xper_ui.panels.overfitting import train_against_test

study, scope = widgets.need_model()
book, fit, policy = study.book, scope.fit, scope.policy


def show_calibration() -> None:
    if book.continuous:
        predictions = {fit.name: fit.on(book.test)}
        widgets.chart(
            fit_by_decile(predictions, book.test, book.units, book.words.rate.capitalize())
        )
        st.caption(
            "Grades and a master scale need good and bad outcomes, and this one is a number."
        )
        return
    for line in map_notice(fit):
        st.warning(widgets.text(line))
    grades = study.cache.get(validation.grades, fit, scope.master_scale)
    left, right = st.columns([4, 5], gap="medium")
    with left:
        widgets.chart(calibration_plot(grades, book))
    with right:
        widgets.table(grade_table(book, grades))
    if scope.master_scale:
        widgets.caption(SCALE_NOTE)
    choose_master_scale(study)


def show_stability() -> None:
    if book.split.can_shift:
        gap = waiting.cached(study, overfitting.gap, fit)
        scores = sample_scores(book, gap)
        widgets.sentence(fall_sentence(book, gap))
        if cause := waiting.cached(study, overfitting.fall_cause, fit):
            widgets.sentence(fall_cause_sentence(cause))
        widgets.chart(sample_score_bars(scores.frame.set_index("Rows"), book))
        widgets.download("Download these scores", "scores by sample", scores.frame)
    try:
        periods = waiting.cached(study, validation.periods, fit)
        widgets.sentence(periods_sentence(book, periods))
        widgets.chart(period_plot(periods.table, book))
        widgets.download("Download scores by period", "scores by period", periods.table)
    except NotApplicable as reason:
        widgets.caption(str(reason))
    stable = next(check for check in verdicts if check.key == "feature_stability")
    widgets.sentence(wording(book, stable).finding)
    if isinstance(stable, checks.Stability):
        show_moves(stable.moves)


def show_moves(moves: pd.DataFrame) -> None:
    if fit.can_refit or fit.stand_in:
        score = waiting.cached(study, validation.score_move, fit)
        moves = pd.concat([score.set_axis(["The model's score"]), moves])
    widgets.chart(psi_bars(moves, f"{book.train}, against {book.test}"))
    table = moves[["psi", "moved"]].set_axis(["PSI", "Moved"], axis=1)
    widgets.download("Download every PSI", "PSI", by_feature(table))


def show_seeds() -> None:
    found = waiting.cached(study, validation.seeds, fit)
    widgets.sentence(seeds_sentence(book, found))
    if found.shares.notna().any(axis=None):
        title = "Each feature's share, by seed"
        widgets.chart(share_map(found.shares, title, found.description, 10))
        widgets.download("Download these shares", "shares across seeds", by_feature(found.shares))


def show_fairness() -> None:
    roles = book.roles
    names = [
        *roles.attributes,
        *(n for n in book.source.table if n not in {roles.target, roles.id, *roles.scores}),
    ]
    with st.container(horizontal=True):
        attribute = st.selectbox("Compare by", list(dict.fromkeys(names)), width=280)
        found = waiting.cached(study, fairness.fairness, fit, policy.cutoff, attribute)
        others = [name for name in found.groups if name != found.reference]
        group = st.selectbox("Group", others, others.index(found.lowest), width=240)
    unseen = "" if attribute in fit.model.features else f" It never sees {attribute}."
    if fit.stand_in:
        unseen = f" Its scores alone cannot show whether it uses {attribute}."
    verdict = study.cache.get(fairness.verdict, fit, policy.cutoff, attribute)
    widgets.sentence(disparity_sentence(verdict))
    widgets.table(fairness_table(found))
    widgets.sentence(fairness_sentence(found, group) + unseen)
    gap = waiting.cached(study, fairness.gap_by_feature, fit, policy, attribute, group)
    start = found.approval_rates[found.reference]
    score_column.show_notice(fit)
    widgets.chart(gap_waterfall(gap, start, (found.reference, group), book.test))
    st.caption("Brackets hold 95% intervals. This describes the model; it is no legal finding.")


verdicts = waiting.cached(study, checks.checks, fit, policy.cutoff, scope.master_scale)
widgets.headline(checks_sentence(verdicts))
widgets.checks(checks_table(book, verdicts))
match widgets.tabs(
    "Calibration", "Overfitting", "Stability", "Seeds", "Fairness", key="validation view"
):
    case "Calibration":
        show_calibration()
    case "Overfitting":
        score_column.show_notice(fit)
        train_against_test(study, scope)
    case "Stability":
        show_stability()
    case "Seeds":
        show_seeds()
    case "Fairness":
        show_fairness()
