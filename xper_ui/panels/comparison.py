"""The Models page's view of champion against challenger."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from xper_core.report.downloads import About
from xper_core.study.settings import Matchup, Scope
from xper_core.study.study import Study
from xper_core.topics.common.money_words import notation
from xper_core.topics.common.stand_in_words import notice
from xper_core.topics.effects import analysis as effects
from xper_core.topics.models.analysis import comparison
from xper_core.topics.models.analysis.comparison import Pair
from xper_core.topics.models.plots.comparison import lead_waterfall
from xper_core.topics.models.section.comparison import both_curves, leading_feature
from xper_core.topics.models.words import comparison as words
from xper_core.topics.models.words.twins import bundling_notes, with_twins
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels.payoffs import show_payoffs


def champion_against_challenger(study: Study, scope: Scope) -> None:
    if (pair := comparison.chosen_pair(study.cache, scope)) is None:
        st.info("A comparison needs two models. Add one under Train more, or under Own model.")
        return
    book, names = study.book, words.names_of(pair)
    metric = comparison.chosen_metric(study.cache, scope)
    answer = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _choose_pair(study, names)
        if not book.continuous:
            _choose_metric(scope.matchup)
    if metric == "profit":
        show_payoffs(study)
    bundled = waiting.cached(
        study, comparison.bundling, pair.champion[0], pair.challenger[0], scope.options.bundles
    )
    money = notation(book, scope.policy.payoffs, metric)
    labels = with_twins(book.dictionary, bundled)
    compared = waiting.cached(
        study, comparison.comparison, pair, metric, scope.matchup.same_approval, bundled.bundles
    )
    verdict = comparison.lead_sources(study.cache, scope, pair, compared, bundled)
    with answer:
        lead = words.lead_sentence(compared, verdict, names, labels, money)
        st.markdown(f"**{widgets.text(lead)}**")
        for line in (line for fit, _ in pair for line in notice(fit)):
            widgets.caption(line)
        if notes := bundling_notes(bundled, verdict, book.dictionary):
            widgets.caption(" ".join(notes))

    features = [str(name) for name in book.X]
    choices.belong_to("feature", (names, metric))

    def show(place: int) -> None:
        if place >= 0:
            choices.choose("feature", bundled.feature(compared.values.index[place]))

    with answer:
        figure = lead_waterfall(compared, names, book.test, verdict, labels, money)
        widgets.clickable_chart(figure, "lead", show)
    label = "What each model makes of a feature: choose one, or click its bar above"
    feature = choices.one(
        "feature",
        label,
        features,
        leading_feature(compared, verdict, bundled),
        format_func=book.dictionary.name,
        width=480,
    )
    for fit, _ in pair:
        waiting.cached(study, effects.effect, fit, feature, False)
    widgets.chart(both_curves(study.cache, pair, feature))
    widgets.caption(words.method_note(compared, names, money))
    table = words.parts_table(compared, verdict, labels, money)
    widgets.download(
        "Download every feature's part",
        table.title,
        table.frame,
        about=About(
            book, book.test, more={"champion": names[0], "challenger": names[1]}, metric=metric
        ),
    )
    if not book.continuous:
        _swap_sets(study, pair)


def _choose_pair(study: Study, names: tuple[str, str]) -> None:
    def keep(side: int, name: str) -> None:
        # Choosing the other side's model makes the two trade places.
        other = names[side] if name == names[1 - side] else names[1 - side]
        _keep(names=(other, name) if side else (name, other))

    for side, role in enumerate(("Champion", "Challenger")):
        models = list(study.models)
        choices.held(st.selectbox, role, names[side], partial(keep, side), role, models, width=220)


def _choose_metric(matchup: Matchup) -> None:
    choices.held(
        st.selectbox,
        "compare by",
        "Profit" if matchup.by_profit else "AUC",
        lambda metric: _keep(by_profit=metric == "Profit"),
        "Compare by",
        ["AUC", "Profit"],
        width=130,
    )
    if matchup.by_profit:
        choices.held(
            st.toggle,
            "same approval",
            matchup.same_approval,
            lambda same: _keep(same_approval=same),
            "Same approval rate",
            help="As nearly as tied PDs allow. Otherwise each model keeps its cut-off.",
        )


def _keep(**changed: Any) -> None:  # noqa: ANN401
    settings = state.settings()
    state.choose(replace(settings, matchup=replace(settings.matchup, **changed)))


def _swap_sets(study: Study, pair: Pair) -> None:
    book, names = study.book, words.names_of(pair)
    swaps = study.cache.get(comparison.swaps, pair)
    profit = notation(book, pair.champion[1].payoffs)
    st.subheader("Who changes sides?", anchor=False)
    widgets.sentence(words.swaps_sentence(swaps, names, book.words, profit))
    widgets.table(
        words.swaps_table(swaps, book.words, profit),
        about=About(book, book.test, " and ".join(names)),
    )
    note = words.swaps_note(swaps, names, weighted=bool(book.roles.weight))
    widgets.caption(f"On the {book.test}. {note}")
