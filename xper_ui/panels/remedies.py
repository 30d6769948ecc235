"""What to do about each worry, and what a remedy changed.

A remedy's control is an entry in `_CONTROLS`. It hands `begin` the work that makes the mended model.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from xper_core.errors import InputError
from xper_core.report.downloads import About
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import add_beside
from xper_core.study.mending import without_features
from xper_core.study.origin import Remedy
from xper_core.study.periods import Period
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.common.tables import Table
from xper_core.topics.monitoring.analysis.refitting import refit
from xper_core.topics.overview.analysis.remedies import (
    Offer,
    made_for,
    mended_from,
    offer_for,
    offers,
)
from xper_core.topics.overview.analysis.worries import Worry
from xper_core.topics.overview.section import mending_blocks
from xper_core.topics.overview.words.remedies import Step, step
from xper_ui import navigation, state, waiting, widgets
from xper_ui.panels.recalibration import ask_to_recalibrate, show_recalibration
from xper_ui.tab import this_tab

_TASK, _JUST_MADE = "remedy", "model just mended"


def begin(study: Study, make: Callable[[], FittedModel], page: str = "validation") -> None:
    """Make a model in the background, add it beside the others, and show it on Validation or Monitoring.

    `page` is where to go from a page that shows no comparison. Call it from the script, not a callback.
    """
    history = state.own_history()
    waiting.begin(_TASK, lambda: add_beside(history, study.book, make()))
    if this_tab().page in ("validation", "monitoring"):
        st.rerun()
    widgets.go_to(page)


def _offer_to_use(name: str, key: str) -> None:
    st.button(
        "Use the new model",
        key=key,
        help=widgets.text(f"Every page then shows “{name}”. The old model stays in the study."),
        on_click=lambda: state.choose(replace(state.settings(), model=name)),
    )


def _train_again(study: Study, scope: Scope, offer: Offer, words: Step, key: str) -> None:
    if made := made_for(scope, offer):
        _offer_to_use(made.name, key)
        return
    explained = f"{words.sentence} This adds a model beside the old one, and replaces nothing."
    if not st.button(widgets.text(words.label), key=key, help=widgets.text(explained)):
        return
    if offer.period:
        begin(study, partial(refit, study.cache, scope.fit, offer.period), "monitoring")
    else:
        check = str(offer.check)
        begin(study, partial(without_features, study.book, scope.fit, offer.columns, check))


def offer_recalibration(
    study: Study, scope: Scope, period: Period | None = None, key: str = "recalibrate"
) -> None:
    """The button that recalibrates the chosen model, which needs no worry."""
    if make := ask_to_recalibrate(study, scope, period, key):
        begin(study, make, "monitoring" if period else "validation")


def _recalibrate(study: Study, scope: Scope, offer: Offer, words: Step, key: str) -> None:
    if made := made_for(scope, offer):
        _offer_to_use(made.name, key)
    else:
        offer_recalibration(study, scope, offer.period, key)


# Each draws one button or the like, given the offer, its words, and a key that is free on the page.
_CONTROLS: dict[Remedy | None, Callable[[Study, Scope, Offer, Step, str], None]] = {
    "recalibrate": _recalibrate,
    "leave out": _train_again,
    "refit": _train_again,
}


def _control(study: Study, scope: Scope, offer: Offer, words: Step, place: int) -> None:
    if control := _CONTROLS.get(offer.remedy):
        control(study, scope, offer, words, f"remedy {place} {offer.advice}")
    elif words.view or words.page != this_tab().page:
        st.page_link(
            navigation.page(words.page),
            label=widgets.text(words.label),
            help=widgets.text(words.sentence),
            query_params=state.link_parameters() | ({"view": words.view} if words.view else {}),
        )


def beside_worry(study: Study, scope: Scope, worry: Worry, place: int) -> None:
    """One button or link for the verdict's worry in this place. The advice is its tooltip."""
    offer = offer_for(study.cache, scope, worry)
    _control(study, scope, offer, step(study.book, scope.fit, offer), place)


def show_offers(study: Study, scope: Scope, period: Period | None = None) -> None:
    """A line of advice with its button or link for each worry, or only for those of one period."""
    said = set[str]()
    for place, offer in enumerate(waiting.cached(study, offers, scope)):
        words = step(study.book, scope.fit, offer)
        if period not in (None, offer.period) or words.sentence in said:
            continue
        said.add(words.sentence)
        if offer.remedy and (made := made_for(scope, offer)):
            done = f"{words.sentence} That made “{made.name}”: see its “Before and after”."
            st.markdown(f":material/build: {widgets.text(done)}")
            continue
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f":material/build: {widgets.text(words.sentence)}", width="stretch")
            _control(study, scope, offer, words, place)


def show_mended(study: Study, scope: Scope) -> None:
    """Wait for a remedy. Then compare the chosen model with its parent, and with those made from it."""
    try:
        if name := waiting.outcome(_TASK, str):
            st.session_state[_JUST_MADE] = name
            st.rerun()
    except InputError as error:
        st.error(widgets.text(error))
    show_recalibration(study, scope)
    for fit in [*mended_from(scope)[::-1], *([scope.fit] if scope.fit.origin else [])]:
        is_new = fit is not scope.fit and fit.name == st.session_state.get(_JUST_MADE)
        with st.expander(widgets.text(f"Before and after: {fit.name}"), expanded=is_new):
            for block in waiting.cached(study, mending_blocks, scope, fit):
                if isinstance(block, Table):
                    widgets.table(
                        block,
                        about=About(study.book, "those that neither model learnt from", fit.name),
                    )
                else:
                    widgets.sentence(str(block))
            if fit is not scope.fit:
                show_recalibration(study, replace(scope, fit=fit, policy=dict(scope.lineup)[fit]))
                _offer_to_use(fit.name, f"use {fit.name}")
