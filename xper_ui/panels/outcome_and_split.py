"""The Data page's choices of the outcome, and of which rows train and which test."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from xper_core.data.outcomes import target_labels
from xper_core.data.roles import with_outcome
from xper_core.data.splits import METHODS, Split
from xper_ui import choices, drafting, state, uploads, widgets
from xper_ui.draft import Attempt, Draft, File, Files
from xper_ui.panels.reading import refused_at
from xper_ui.panels.reading_form import ask_reading

_MOST_LABELS = 200
_BY_FILE = "file"
_COLUMN_LABELS = {
    "time": "Date to split by",
    "group": "Borrower or firm",
    "column": "Column to split by",
}


def choose_outcome(draft: Draft) -> None:
    roles = draft.roles

    def take_outcome(column: str) -> None:
        drafting.choose(lambda now: now.with_roles(with_outcome(now.roles, column)))

    def take_bad(values: list[str]) -> None:
        drafting.choose(lambda now: now.with_roles(replace(now.roles, bad=tuple(values))))

    def take_excluded(values: list[str]) -> None:
        drafting.choose(lambda now: now.with_roles(replace(now.roles, excluded=tuple(values))))

    left, middle, right = st.columns(3)
    choices.held(
        left.selectbox,
        "outcome column",
        roles.target,
        take_outcome,
        "Outcome column",
        list(draft.source.table),
        format_func=draft.dictionary.both_names,
        help="The column that says how each loan ended.",
    )
    if roles.continuous:
        middle.text_input("Bad values", "None: the outcome is a number", disabled=True)
        return
    ask = partial(_ask_values, draft, roles.target)
    with middle:
        labels = ask("Bad values", roles.bad, take_bad, "Choose at least one")
    if len(labels) > 2 or roles.excluded:
        about = "Such as loans that are still running. They are scored, but not learnt from."
        with right:
            ask("Values to exclude", roles.excluded, take_excluded, "None", about)


def _ask_values(
    draft: Draft,
    column: str,
    label: str,
    chosen: Sequence[str],
    keep: Callable[[list[str]], None],
    placeholder: str,
    about: str | None = None,
) -> list[str]:
    """Ask for some of a column's values, and give all that are on offer."""

    def worded(code: str) -> str:
        name = draft.dictionary.level(column, code)
        return code if name == code else f"{name} ({code})"

    # A chosen value stays on offer even if the column now lacks it, so that it can be taken off.
    offered = list(
        dict.fromkeys([*target_labels(draft.source.table[column]).index[:_MOST_LABELS], *chosen])
    )
    choices.held(
        st.multiselect,
        f"{label} of {column}",
        list(chosen),
        keep,
        label,
        offered,
        format_func=worded,
        placeholder=placeholder,
        help=about,
    )
    return offered


def choose_split(draft: Draft) -> None:
    split, methods = draft.split, {**METHODS, _BY_FILE: "A second file as the test sample"}
    by_file = draft.awaits_test_file or draft.files.test is not None
    has_date = split.method == "time" and split.column is not None
    left, middle, right, *further = st.columns(4 if has_date else 3, vertical_alignment="bottom")
    choices.held(
        left.selectbox,
        "split method",
        _BY_FILE if by_file else split.method,
        _take_method,
        "Split",
        list(methods),
        format_func=methods.__getitem__,
    )
    if by_file:
        _offer_test_file(draft)
        return
    if split.method in _COLUMN_LABELS:
        choices.held(
            middle.selectbox,
            "split column",
            split.column,
            _take_column,
            _COLUMN_LABELS[split.method],
            list(draft.source.table),
            index=None,
            format_func=draft.dictionary.both_names,
            placeholder="Choose a column",
        )
    if split.method == "random" and draft.roles.date is not None:
        right.button(
            "Test on the latest loans",
            on_click=_take_method,
            args=("time",),
            help=widgets.text(
                f"Split by “{draft.dictionary.name(draft.roles.date)}”. A model is used on later loans "
                "than it learnt from, and only a split by date tests that."
            ),
        )
    place = right if split.method in _COLUMN_LABELS else middle
    if has_date:
        (place,) = further
        holds_dates = draft.source.table[split.column].dtype.kind == "M"
        choices.held(
            right.text_input,
            "split start",
            split.start or "",
            _take_start,
            "Test from",
            placeholder="YYYY-MM-DD" if holds_dates else "A number",
            help="Rows from this date on are the test rows. Leave it empty to go by the test share.",
        )
    with place:
        if split.method == "column" and split.column:
            _ask_values(
                draft,
                split.column,
                "Test values",
                split.test_values,
                _take_test_values,
                "Choose at least one",
            )
        elif split.method not in ("column", "none") and split.start is None:
            share = round(100 * split.test_share)
            choices.held(
                st.slider,
                "test share",
                share,
                _take_share,
                "Test share, %",
                min(10, share),
                max(50, share),
                step=5 if share % 5 == 0 else 1,
            )


def _take_column(column: str | None) -> None:
    drafting.choose(
        lambda now: now.with_split(replace(now.split, column=column, test_values=(), start=None))
    )


def _take_start(text: str) -> None:
    drafting.choose(lambda now: now.with_split(replace(now.split, start=text.strip() or None)))


def _take_test_values(values: list[str]) -> None:
    drafting.choose(lambda now: replace(now, split=replace(now.split, test_values=tuple(values))))


def _take_share(percent: int) -> None:
    drafting.choose(lambda now: replace(now, split=replace(now.split, test_share=percent / 100)))


def _take_method(method: str) -> None:
    if (draft := drafting.current()) is None:
        return
    state.desk().attempt = None
    if method == _BY_FILE and draft.files_with_test is not None:
        drafting.read(Attempt("test file", draft.files_with_test, draft.source.reading.chosen))
        return
    if method == _BY_FILE:
        drafting.choose(lambda now: replace(now, awaits_test_file=True))
        return
    split = draft.split
    if method != split.method:
        column = draft.roles.date if method == "time" else None
        split = Split(method, split.test_share, column, seed=split.seed)
    if draft.files.test is None:
        drafting.choose(lambda now: replace(now.with_split(split), awaits_test_file=False))
    else:
        # The second file was there to be the test sample, so its rows go with that split.
        split = replace(split, test_values=(), column=None if method == "column" else split.column)
        drafting.choose(lambda now: replace(now, files_with_test=now.files))
        files = replace(draft.files, test=None)
        drafting.read(Attempt("test file", files, draft.source.reading.chosen, split))


def _offer_test_file(draft: Draft) -> None:
    files = draft.files
    if files.main is None and files.first is None:
        files = replace(files, first=draft.source)

    def join(file: File) -> None:
        given = Files(files.main, file, first=files.first)
        drafting.read(Attempt("test file", given, draft.source.reading.chosen))

    in_use = f" It is “{files.test.name}” now." if files.test else ""
    uploads.one(
        widgets.text(f"The test file, with the same columns.{in_use}"),
        f"test file {state.workspace().key}",
        join,
    )
    refused = refused_at("test file")
    shown = refused.files if refused else files
    if shown.test is not None:
        with st.expander("Read the test file with other settings"):
            if options := ask_reading(f"test {shown.test.name}", shown.test_options, None, ()):
                again = replace(shown, test_options=options)
                drafting.read(Attempt("test file", again, draft.source.reading.chosen))
                st.rerun()
