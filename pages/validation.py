"""Is it calibrated, overfitted, stable, fair?"""

from xper_ui import frame

frame.enter()

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from xper_core.errors import NotApplicable
from xper_core.report.downloads import About
from xper_core.study.rebooking import with_attribute
from xper_core.topics.common.stand_in_words import map_notice
from xper_core.topics.common.tables import by_feature
from xper_core.topics.drivers.plots import share_map
from xper_core.topics.models.plots.contest import fit_by_decile
from xper_core.topics.overview import section as overview
from xper_core.topics.overview.analysis.listing import listed_checks
from xper_core.topics.overview.words.listing import listed_sentence, listed_table, period_lines
from xper_core.topics.validation.analysis import checks, fairness, overfitting
from xper_core.topics.validation.analysis import evidence as validation
from xper_core.topics.validation.analysis.protected import traits_read
from xper_core.topics.validation.plots import (
    approval_bars,
    calibration_plot,
    group_gap_waterfall,
    period_plot,
    psi_bars,
    sample_score_bars,
)
from xper_core.topics.validation.words.checks import (
    still_to_test,
    wording,
)
from xper_core.topics.validation.words.evidence import (
    SCALE_NOTE,
    grade_table,
    periods_sentence,
    seed_shares,
    seeds_sentence,
)
from xper_core.topics.validation.words.fairness import (
    disparity_sentence,
    fairness_sentence,
    fairness_table,
    group_names,
)
from xper_core.topics.validation.words.overfitting import (
    HARM,
    fall_cause_sentence,
    fall_sentence,
    sample_scores,
)
from xper_core.validation.status import ALARMS
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels import protected, remedies, score_column
from xper_ui.panels.alternatives import show_search
from xper_ui.panels.back_test import show_back_test
from xper_ui.panels.findings import show_findings
from xper_ui.panels.master_scale import choose_master_scale
from xper_ui.panels.overfitting import train_against_test
from xper_ui.panels.thresholds import edit_thresholds

study, scope = widgets.need_model()
book, fit, policy = study.book, scope.fit, scope.policy
dictionary = book.dictionary
verdicts = waiting.cached(study, checks.checks, fit, policy.cutoff, scope.master_scale)
overall = waiting.cached(study, overview.verdict, scope)


def check_of(key: str) -> checks.Check:
    return next(check for check in verdicts if check.key == key)


def show_checks() -> None:
    listed = waiting.cached(study, listed_checks, scope)
    to_test = still_to_test(verdicts, monitored=bool(scope.periods))
    # The checks' own worries are in the list.
    others = [
        sentence
        for worry, sentence in zip(overall.fitness.worries, overall.worries, strict=False)
        if not worry.check and not worry.alarms
    ]
    widgets.sentence(" ".join([listed_sentence(book, listed), *others, *to_test]))
    remedies.show_offers(study, scope)
    protected.show_on_validation(book, waiting.cached(study, traits_read, fit))
    widgets.checks(
        listed_table(book, listed),
        about=About(
            book,
            f"{book.test}, unless the check names other rows",
            fit.name,
            cutoff=scope.policy.cutoff,
        ),
    )
    for line in period_lines(book, overall.fitness):
        widgets.caption(line)
    edit_thresholds(study)


def show_calibration() -> None:
    if book.continuous:
        predictions = {fit.name: fit.on(book.test)}
        widgets.chart(fit_by_decile(predictions, book.test, book.units, book.words.rate_heading))
        st.caption(
            "Grades and a master scale need good and bad outcomes, and this one is a number."
        )
        return
    findings = (wording(book, check_of(key)).finding for key in ("level", "grades"))
    widgets.sentence(" ".join(dict.fromkeys(findings)))
    for line in map_notice(fit):
        st.warning(widgets.text(line))
    grades = study.cache.get(validation.grades, fit, scope.master_scale)
    left, right = st.columns([1, 2], gap="small")
    with left:
        widgets.chart(calibration_plot(grades, book))
    with right:
        widgets.table(grade_table(book, grades), about=About(book, book.test, fit.name))
    if scope.master_scale:
        widgets.caption(SCALE_NOTE)
    remedies.offer_recalibration(study, scope)
    choose_master_scale(study)
    show_back_test(study, scope, check_of("segments"))


def show_stability() -> None:
    stable = check_of("feature_stability")
    widgets.sentence(wording(book, stable).finding)
    if isinstance(stable, checks.Stability):
        show_moves(stable.moves.rename(index=dictionary.name))
    if book.split.can_shift and not fit.learnt:
        gap = waiting.cached(study, overfitting.gap, fit)
        scores = sample_scores(book, gap)
        widgets.sentence(fall_sentence(book, gap))
        if cause := waiting.cached(study, overfitting.fall_cause, fit):
            widgets.sentence(fall_cause_sentence(book, cause))
        widgets.chart(sample_score_bars(scores.frame.set_index("Rows"), book))
        widgets.download(
            "Download these scores",
            "scores by sample",
            scores.frame,
            about=About(book, "see the column Rows", fit.name, metric=book.metric),
        )
    else:
        widgets.link("monitoring", "Compare with later loans on Monitoring")
    try:
        periods = waiting.cached(study, validation.periods, fit)
        widgets.sentence(periods_sentence(book, periods))
        widgets.chart(period_plot(periods.table, book))
        widgets.download(
            "Download scores by period",
            "scores by period",
            periods.table,
            about=About(book, book.test, fit.name, metric=book.metric),
        )
    except NotApplicable as reason:
        widgets.caption(str(reason))


def show_moves(moves: pd.DataFrame) -> None:
    if fit.can_refit or fit.stand_in:
        score = waiting.cached(study, validation.score_move, fit)
        moves = pd.concat([score.set_axis(["The model's score"]), moves])
    widgets.chart(psi_bars(moves, f"{book.train}, against {book.test}"))
    table = moves[["psi", "moved"]].set_axis(["PSI", "Moved"], axis=1)
    widgets.download(
        "Download every PSI",
        "PSI",
        by_feature(table),
        about=About(book, f"{book.train}, against {book.test}", fit.name),
    )


def show_seeds() -> None:
    reruns = waiting.cached(study, validation.seeds, fit)
    widgets.sentence(seeds_sentence(book, reruns))
    if reruns.shares.notna().any(axis=None):
        shares = seed_shares(book, reruns)
        title = "Each feature's share of the performance, by training run"
        widgets.chart(share_map(shares, title, f"{reruns.train}, and {reruns.test}", 10))
        widgets.download(
            "Download these shares",
            "shares across seeds",
            by_feature(shares),
            about=About(book, reruns.test, fit.model_name, metric=book.metric),
        )


def choose_attribute() -> str:
    """Ask which column to compare by. Attributes that raised an alarm come first."""
    roles = book.roles
    alarming = [
        check.attribute
        for status in ALARMS
        for check in verdicts
        if isinstance(check, checks.Approvals) and check.status == status
    ]
    others = [n for n in book.source.table if n not in {roles.target, roles.id, *roles.scores}]
    columns = list(dict.fromkeys([*alarming, *roles.attributes, *others]))
    return choices.one("attribute", "Compare by", columns, format_func=dictionary.name)


def offer_for_verdict(column: str) -> None:
    if column in book.roles.attributes:
        st.caption("This comparison counts in the verdict.")
        return

    def add() -> None:
        state.change(partial(with_attribute, column=column))

    st.button(
        "Add this comparison to the verdict",
        help="The column becomes an attribute and keeps its other roles, so every model stays. The "
        "allowance for chance is then shared among all attributes.",
        on_click=add,
    )


def show_fairness() -> None:
    answer, (left, right) = st.container(), st.columns([2, 3], gap="medium")
    rates, controls = left.container(), left.container(horizontal=True, wrap=False)
    with controls:
        attribute = choose_attribute()
    with answer:
        approvals = waiting.cached(study, fairness.fairness, fit, policy.cutoff, attribute)
    names = group_names(book, attribute, approvals.groups)
    others = [name for name in approvals.groups if name != approvals.reference]
    choices.belong_to("group", attribute)
    with controls:
        group = choices.one(
            "group", "Group", others, approvals.lowest, format_func=names.__getitem__
        )
    name = dictionary.name(attribute)
    unseen = "" if attribute in fit.model.features else f" It never sees {name}."
    if fit.stand_in:
        unseen = f" Its scores alone cannot show whether it uses {name}."
    verdict = study.cache.get(fairness.verdict, fit, policy.cutoff, attribute)
    with answer:
        rates_said = fairness_sentence(book, approvals, group)
        finding = disparity_sentence(verdict, names, book.thresholds.fairness)
        widgets.judged(verdict.status, f"{rates_said}{unseen} {finding}")
        offer_for_verdict(attribute)
    with rates:
        widgets.chart(approval_bars(book, approvals, group))
    left.caption("This describes the model; it is no legal finding.")
    with right:
        gap = waiting.cached(study, fairness.gap_by_feature, fit, policy, attribute, group)
        widgets.chart(group_gap_waterfall(book, approvals, group, gap))
    score_column.show_notice(fit)
    widgets.table(
        fairness_table(book, approvals),
        about=About(book, book.test, fit.name, cutoff=policy.cutoff, feature=attribute),
    )
    widgets.caption(
        "Brackets hold 95% intervals.",
        method="The share of bad outcomes refused is the sensitivity, and that of good ones approved "
        "the specificity.",
    )
    show_search(scope, attribute, {side: names[side] for side in (group, approvals.reference)})


def show_overfitting() -> None:
    if fit.learnt:
        widgets.sentence(wording(book, check_of("overfitting")).finding)
        return
    score_column.show_notice(fit)
    train_against_test(study, scope, HARM[check_of("overfitting").status])


VIEWS: dict[str, Callable[[], None]] = {
    "All checks": show_checks,
    "Findings": partial(show_findings, study, scope),
    "Do predictions match outcomes?": show_calibration,
    "Is it stable?": show_stability,
    "Is it fair?": show_fairness,
    "Is it overfitted?": show_overfitting,
    "Does retraining change it?": show_seeds,
}
FORMERLY = {
    "Calibration": "Do predictions match outcomes?",
    "Overfitting": "Is it overfitted?",
    "Stability": "Is it stable?",
    "Seeds": "Does retraining change it?",
    "Fairness": "Is it fair?",
}

widgets.headline(overall.headline)
remedies.show_mended(study, scope)
VIEWS[choices.tabs(*VIEWS, formerly=FORMERLY)]()
