"""The Scorecard page's controls for editing the card.

Buttons act through callbacks, which hold the card as it was drawn. By the time that the script runs
again, the study may have another.
"""

import secrets
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from datetime import date
from functools import partial
from typing import get_args

import streamlit as st

from xper_core.data.book import Book
from xper_core.errors import InputError
from xper_core.models.scorecard import edits
from xper_core.models.scorecard.bins import FeatureBins, Trend
from xper_core.models.scorecard.scaling import Scaling
from xper_core.study.editing import edit_card, undo_edit
from xper_core.study.fitted import FittedModel
from xper_core.study.history import History
from xper_core.study.study import Study
from xper_core.topics.scorecard.analysis import Cost, Review
from xper_core.topics.scorecard.words.bins import bin_names, edge_name, level_name, reworded
from xper_core.topics.scorecard.words.card import cost_sentence
from xper_ui import state, waiting, widgets

# Makes an edit from the values of a form's fields, once it is sent.
Maker = Callable[[], edits.Edit]
_TASK = "scorecard edit"
_EPOCH = date(1970, 1, 1)


def await_edits() -> None:
    """Wait for this visitor's edits, and start the page again if there were any."""
    pending = [name for name in list(state.desk().tasks) if name.startswith(_TASK)]
    for name in pending:
        waiting.outcome(name, bool)
    if pending:
        st.rerun()


def _refusals() -> list[tuple[str, str]]:
    """Each refused edit's place on the page and its reason, until this tab's next edit."""
    return st.session_state.setdefault(f"refused edits {state.workspace().key}", [])


def _begin(place: str, change: Callable[[History], FittedModel]) -> None:
    history, refusals = state.own_history(), _refusals()

    def work() -> bool:
        try:
            change(history)
        except InputError as error:
            refusals.append((place, reworded(history.current.book, error.args[0])))
            return False
        return True

    refusals.clear()
    # A name of its own, since a task cancels the one before it of the same name.
    waiting.begin(f"{_TASK} {secrets.token_hex(8)}", work)


def _send(place: str, seen: FittedModel, make: Maker, word: Callable[[str], str] = str) -> None:
    try:
        edit = make()
    except InputError as error:
        _refusals()[:] = [(place, word(error.args[0]))]
    else:
        _begin(place, partial(edit_card, seen=seen, edit=edit))


def _show_refusals(place: str) -> None:
    for refused_at, reason in _refusals():
        if refused_at == place:
            st.warning(widgets.text(f"Nothing was changed. {reason}"))


def _number_field(book: Book, bins: FeatureBins, label: str, key: str) -> Callable[[], float]:
    """Draw a field for an edge, and give a function that reads it. A date is days since 1970."""
    if bins.holds == "dates":
        st.date_input(label, None, date(1800, 1, 1), date(2200, 1, 1), key=key)
    else:
        # A share is shown in percent, and typed as it is in the table.
        unit = book.dictionary.entry(bins.feature).unit
        example = f"0.1 is {edge_name(book, bins, 0.1)}" if unit.startswith("share") else None
        title = widgets.text(f"{label} ({unit})") if unit else label
        st.number_input(title, value=None, format="%g", key=key, placeholder=example)

    def read() -> float:
        if (value := st.session_state[key]) is None:
            raise InputError(f"Fill in “{label}”.")
        return float((value - _EPOCH).days if isinstance(value, date) else value)

    return read


def _merge(book: Book, bins: FeatureBins, key: str) -> Maker:
    # Numbered, since a level may read like another bin.
    names = [f"{place}. {name}" for place, name in enumerate(bin_names(book, bins), 1)]
    st.multiselect("Bins to merge", names, key=key, placeholder="Two or more")
    return lambda: edits.merge_bins(bins, [names.index(name) for name in st.session_state[key]])


def _split(book: Book, bins: FeatureBins, key: str) -> Maker:
    at = _number_field(book, bins, "New edge", key)
    return lambda: edits.split_bin(bins, at())


def _sharing(book: Book, bins: FeatureBins) -> dict[str, tuple[int, str | float | None]]:
    """By name, the place and value of each level, code and missing value that shares its bin."""
    sharing: dict[str, tuple[int, str | float | None]] = {}
    for place, one_bin in enumerate(bins.bins):
        held: list[str | float] = [*one_bin.levels, *one_bin.codes]
        values: list[tuple[str, str | float | None]] = [
            (level_name(book, bins, value), value) for value in held
        ]
        values += [("Missing", None)] * one_bin.missing
        if len(values) + bool(one_bin.interval) + one_bin.other > 1:
            uses = Counter(name for name, _ in values)
            for name, value in values:
                distinct = name if uses[name] == 1 else f"{name} ({value})"
                sharing[f"{distinct}, in bin {place + 1}"] = place, value
    return sharing


def _split_off(book: Book, bins: FeatureBins, key: str) -> Maker:
    sharing = _sharing(book, bins)
    st.multiselect("Values for a new bin", list(sharing), key=key, placeholder="From one bin")

    def make() -> edits.Edit:
        chosen = [sharing[name] for name in st.session_state[key]]
        if len({place for place, _ in chosen}) != 1:
            raise InputError("Choose one or more values, all from the same bin.")
        return edits.split_off(bins, chosen[0][0], [value for _, value in chosen])

    return make


def _move(book: Book, bins: FeatureBins, key: str) -> Maker:
    with st.container(horizontal=True, wrap=False):
        st.selectbox(
            "Edge", bins.edges, format_func=partial(edge_name, book, bins), key=f"{key} edge"
        )
        to = _number_field(book, bins, "Move it to", key)
    return lambda: edits.move_edge(bins, st.session_state[f"{key} edge"], to())


def _force(book: Book, bins: FeatureBins, key: str) -> Maker:
    about = "The best bins with this trend take the place of those that the feature has."
    st.selectbox("Trend of the default rate", get_args(Trend), key=key, help=about)
    return lambda: edits.ForceTrend(bins.feature, st.session_state[key])


def _drop(book: Book, bins: FeatureBins, key: str) -> Maker:
    return partial(edits.DropFeature, bins.feature)


def _keep(book: Book, bins: FeatureBins, key: str) -> Maker:
    return partial(edits.KeepFeature, bins.feature)


def edit_feature(study: Study, review: Review, feature: Hashable) -> None:
    book, bins, dropped = study.book, review.bins[feature], feature in review.dropped
    ordered = bins.holds in ("numbers", "dates")
    actions = {
        "Merge bins": (_merge, len(bins.bins) > 1),
        "Split a bin": (_split, ordered),
        "Split values off a bin": (_split_off, bool(_sharing(book, bins))),
        "Move an edge": (_move, ordered and bool(bins.edges)),
        "Force a trend": (_force, ordered),
        "Drop the feature": (_drop, not dropped),
        "Put it on the card": (_keep, dropped),
    }
    with st.container(border=True):
        action = st.selectbox(
            widgets.text(f"Edit {book.dictionary.name(feature)}"),
            [name for name, (_, offered) in actions.items() if offered],
            key=f"card edit {study.id} {feature}",
            persist_state="session",
            filter_mode=None,
        )
        # Other bins get other fields, so that a choice never comes to mean another bin.
        key = (
            f"{action} {study.id} {review.fit.name} {feature} {bins.labels} {bin_names(book, bins)}"
        )
        with st.form(f"form {key}", border=False):
            make = actions[action][0](book, bins, key)
            arguments = ("bins", review.fit, make, partial(reworded, book, bins=[bins]))
            st.form_submit_button(action, type="primary", on_click=_send, args=arguments)


def last_edit(book: Book, fit: FittedModel, costs: Sequence[Cost]) -> None:
    """Show why any edit was refused, then what the latest one cost, with its Undo."""
    _show_refusals("bins")
    if not costs:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        said = widgets.text(cost_sentence(book, costs[-1]))
        st.markdown(f"**Last edit.** {said}", width="stretch")
        undo = ("bins", partial(undo_edit, seen=fit))
        st.button(
            "Undo this edit", key="undo edit", on_click=_begin, args=undo, icon=":material/undo:"
        )


def edit_scaling(study: Study, review: Review) -> None:
    now = review.card.scaling
    labels = {
        "points": "Score",
        "odds": "At odds of good to bad",
        "pdo": "Points to double the odds",
    }
    keys = {name: f"{name} {study.id} {review.fit.name} {now!r}" for name in (*labels, "whole")}

    def make() -> edits.Edit:
        return edits.Rescale(Scaling(**{name: st.session_state[key] for name, key in keys.items()}))

    # No form, since a form's entries stay in the browser, and a change of tab would lose them.
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, label in labels.items():
            value = float(getattr(now, name))
            st.number_input(
                label,
                value=value,
                step=1.0,
                format="%g",
                key=keys[name],
                width=190,
                persist_state="session",
            )
        about = "Rounds each bin's points. The PDs then follow the rounded score."
        st.checkbox(
            "Whole points", now.whole, key=keys["whole"], help=about, persist_state="session"
        )
        st.button("Rescale", on_click=_send, args=("scaling", review.fit, make))
    _show_refusals("scaling")
