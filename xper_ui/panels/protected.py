"""Protected traits among the features: record why each is allowed, or test fairness by it."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from xper_core.data.book import Book
from xper_core.data.protected import (
    LONGEST_REASON,
    ProtectedFeature,
    age_features,
    protected_features,
)
from xper_core.study.cache import Cache
from xper_core.study.rebooking import with_attribute, with_reason_to_allow
from xper_core.text import joined
from xper_core.topics.common.protected_words import NO_LEGAL_FINDING, features_warning, named_traits
from xper_core.topics.validation.analysis.protected import TraitsRead
from xper_ui import choices, state, widgets


def _keep_in_study(column: str, reason: str) -> None:
    state.change(partial(with_reason_to_allow, column=column, reason=reason))


def _test_fairness(column: str) -> None:
    state.change(partial(with_attribute, column=column))
    choices.choose("attribute", column)
    choices.choose("view", "Is it fair?")


def _ask_reasons(
    book: Book,
    features: Sequence[ProtectedFeature],
    keep: Callable[[str, str], None],
    *,
    with_fairness: bool = False,
) -> None:
    """Draw a field for each feature's reason, and hand any change to `keep`."""
    for feature in features:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            choices.held(
                st.text_input,
                f"why allowed {feature.column}",
                feature.reason,
                partial(keep, feature.column),
                widgets.text(f"Why is {named_traits(book, [feature])} allowed?"),
                max_chars=LONGEST_REASON,
                placeholder="The rule or approval that permits it, or why it is no such trait",
            )
            if with_fairness:
                _offer_fairness(book, feature.column)
    st.caption(
        "A reason is saved with the study and printed in the report, and keeps every model. "
        f"Traits are recognised by name, label and levels. {NO_LEGAL_FINDING}"
    )


def _offer_fairness(book: Book, column: str) -> None:
    st.button(
        widgets.text(f"Test fairness by {book.dictionary.name(column)}"),
        key=f"test fairness by {column}",
        help="It becomes an attribute and stays a feature, so the model is the same.",
        on_click=_test_fairness,
        args=(column,),
    )


def show_on_validation(book: Book, read: TraitsRead) -> None:
    """Ask why each trait that the model reads is allowed, and offer to test fairness by it."""
    if not read.features:
        return
    if read.by_stand_in:
        with st.container(horizontal=True):
            for feature in read.features:
                _offer_fairness(book, feature.column)
        return
    with st.expander("Why may the model read protected traits?", expanded=bool(read.unexplained)):
        _ask_reasons(book, read.features, _keep_in_study, with_fairness=not book.continuous)


def _recognised(cache: Cache) -> tuple[list[ProtectedFeature], list[str]]:
    book = cache.book
    return protected_features(book, book.X), age_features(book, book.X)


def unexplained(cache: Cache) -> list[ProtectedFeature]:
    """The protected traits among the features for which no reason is recorded."""
    features, _ = cache.get(_recognised)
    return [feature for feature in features if not feature.reason]


def show_on_data(cache: Cache, keep: Callable[[str, str], None]) -> None:
    """Warn of protected traits among the features, and ask why each is allowed."""
    book, (features, ages) = cache.book, cache.get(_recognised)
    if without_reason := unexplained(cache):
        st.warning(widgets.text(features_warning(book, without_reason)))
    if not features:
        return
    with st.expander("Why protected traits are allowed as features"):
        _ask_reasons(book, features, keep)
        if ages:
            widgets.caption(
                f"Age ({joined(book.dictionary.names(ages))}) is often lawful in a validated "
                "scorecard and needs no reason. Validation says how the model scores the elderly."
            )
