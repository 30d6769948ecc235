"""Look for a fairer model, show what was found, and add it beside the old one."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from xper_core.errors import InputError
from xper_core.report.downloads import About
from xper_core.study.history import History
from xper_core.study.searches import FairerSearch
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.text import percent
from xper_core.topics.validation.analysis import alternatives
from xper_core.topics.validation.plots import candidates_plot
from xper_core.topics.validation.words import alternatives as words
from xper_core.validation.alternatives import MAX_LOSS
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels import remedies

_TASK = "fairer model"


def show_search(scope: Scope, attribute: str, pair: Mapping[str, str]) -> None:
    """The search for the chosen model. `pair` has the two groups shown, with their names."""
    st.markdown("##### Is there a fairer model?", anchors=False)
    fit, study = scope.fit, state.current_study()
    can_search = fit.can_refit and not fit.stand_in and not fit.is_recalibrated
    answer, controls = st.container(), st.container()
    try:
        # The task changes the study, so the page starts again with the new record.
        if waiting.outcome(_TASK, object) is not None:
            st.rerun()
    except InputError as error:
        st.error(widgets.text(error))
    asked = fit.name, fit.fingerprint, attribute, frozenset(pair)
    latest = next((s for s in reversed(study.searches) if s.question[:4] == asked), None)
    with answer:
        if latest:
            _show_result(study, scope, latest)
    with controls:
        if can_search:
            _offer_search(study, scope, attribute, pair, again=latest is not None)
        else:
            widgets.sentence(words.needs_refit(fit))
            if not fit.is_trained_here:
                widgets.link("models", "Train a model on Models")
    if others := [search for search in study.searches if search is not latest]:
        dictionary, models = study.book.dictionary, study.models.values()
        with st.expander(f"Other searches in this study ({len(others)})"):
            widgets.notes(
                f"{words.record_sentence(search, dictionary, models)} "
                f"{words.search_sentence(search, dictionary)}"
                for search in reversed(others)
            )


def _offer_search(
    study: Study, scope: Scope, attribute: str, pair: Mapping[str, str], *, again: bool
) -> None:
    def search_and_keep(history: History, max_loss: float) -> Study:
        search = alternatives.fairer_search(
            study.cache, scope.fit, scope.policy.cutoff, attribute, pair, max_loss
        )
        return history.change(partial(alternatives.with_search, search=search))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        max_loss = choices.number(
            "max_loss",
            "Loss of AUC allowed",
            MAX_LOSS,
            0.001,
            0.1,
            step=0.005,
            format="%.3f",
            width=190,
        )
        label = "Look again" if again else "Look for a fairer model"
        if st.button(label, key="look for a fairer model", help=widgets.text(words.METHOD)):
            waiting.begin(_TASK, partial(search_and_keep, state.own_history(), max_loss))
            st.rerun()
    if not again:
        st.caption(
            "It trains the model again without some features, up to about fifty times. The search "
            "is kept with the study and goes into the report, whatever it finds."
        )


def _show_result(study: Study, scope: Scope, search: FairerSearch) -> None:
    dictionary, result = study.book.dictionary, search.result
    widgets.sentence(
        " ".join([words.search_sentence(search, dictionary), *words.confirmation(search)])
    )
    rate = alternatives.approval_rate(study.cache, scope.fit, scope.policy.cutoff)
    if percent(rate) != percent(result.approval_rate):
        st.warning(
            f"This search was made at an approval rate of {percent(result.approval_rate)}, and the "
            f"cut-off now approves {percent(rate)}. Look again to search at that rate."
        )
    if added := alternatives.added_as(study, search):
        st.success(
            widgets.text(
                f"“{added.name}” is now among the models. See its “Before and after” above."
            )
        )
    elif result.dropped and st.button(
        "Add the alternative beside this model",
        key="add the fairer model",
        type="secondary" if search.is_contradicted else "primary",
    ):
        remedies.begin(study, partial(alternatives.best_alternative, study, search))
    widgets.chart(candidates_plot(result, dictionary, search.labels))
    with st.expander("Every candidate"):
        widgets.table(
            words.candidates_table(search, dictionary),
            rows=16,
            about=About(
                study.book,
                f"{study.book.train.name} sample, out of fold",
                search.model,
                more={"approval rate": result.approval_rate},
            ),
        )
    record = words.record_sentence(search, dictionary, study.models.values())
    widgets.caption(f"{record} {words.LIMITS}")
