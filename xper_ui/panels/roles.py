"""The Data page's choices: what each column is for, and how the rows are split."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from xper_core.data.checks import Check
from xper_core.data.guessing import guess_roles
from xper_core.data.number_dates import with_dates
from xper_core.data.outcomes import target_labels
from xper_core.data.reading.context import Options
from xper_core.data.splits import METHODS, Split
from xper_ui import state, waiting
from xper_ui.draft import Draft, Upload

_MOST_LABELS = 200


def _one(
    place: DeltaGenerator,
    draft: Draft,
    label: str,
    names: Sequence[str],
    now: str | None,
    help: str | None = None,
    placeholder: str = "None",
) -> str | None:
    # With no index the box can be cleared, so its value is set through the session.
    st.session_state.setdefault(draft.key(label), now if now in names else None)
    return place.selectbox(
        label,
        names,
        None,
        draft.dictionary.both_names,
        key=draft.key(label),
        help=help,
        placeholder=placeholder,
    )


def _some(
    place: DeltaGenerator,
    draft: Draft,
    label: str,
    names: Sequence[str],
    now: Sequence[str],
    help: str | None = None,
    placeholder: str | None = None,
    worded: Callable[[str], str] | None = None,
) -> tuple[str, ...]:
    usual = [name for name in now if name in names]
    chosen = place.multiselect(
        label,
        names,
        usual,
        worded or draft.dictionary.both_names,
        key=draft.key(label),
        help=help,
        placeholder=placeholder,
    )
    return tuple(now) if set(chosen) == set(now) else tuple(chosen)


def _level_and_code(draft: Draft, column: str, code: str) -> str:
    name = draft.dictionary.level(column, code)
    return code if name == code else f"{name} ({code})"


def apply_remedy(draft: Draft, check: Check) -> None:
    if check.as_dates:
        name, kind = check.as_dates
        draft.source = with_dates(draft.source, name, kind)
        if (upload := state.desk().upload) and not state.desk().refusal:
            # So that the type outlasts reading the file again.
            options = replace(upload.options, types={**upload.options.types, name: kind})
            state.desk().upload = replace(upload, options=options)
    draft.change(check.roles, check.split)


def choose_roles(draft: Draft, below: DeltaGenerator) -> None:
    """The roles that few need go `below`."""
    table, roles = draft.source.table, draft.roles
    names = list(table)
    left, middle, right = st.columns(3)
    target = left.selectbox(
        "Outcome column",
        names,
        names.index(roles.target),
        draft.dictionary.both_names,
        key=draft.key("target"),
        help="The column that says how each loan ended.",
    )
    bad, excluded = roles.bad, roles.excluded
    if roles.continuous:
        middle.text_input("Bad values", "None: the outcome is a number", disabled=True)
    else:
        labels = list(target_labels(table[roles.target]).index[:_MOST_LABELS])
        worded = partial(_level_and_code, draft, roles.target)
        bad = _some(
            middle,
            draft,
            "Bad values",
            labels,
            bad,
            placeholder="Choose at least one",
            worded=worded,
        )
        if len(labels) > 2:
            about = "Such as loans that are still running. They are scored, but not learnt from."
            excluded = _some(
                middle,
                draft,
                "Values to exclude",
                labels,
                excluded,
                help=about,
                placeholder="None",
                worded=worded,
            )
    if target != roles.target or (bad and not roles.bad):
        # Which columns give the outcome away depends on what the outcome is.
        known = bad if target == roles.target else ()
        guessed = waiting.result(
            "roles",
            (draft.source, target, known),
            partial(guess_roles, draft.source, target, known, ask_in_doubt=True),
        )
        draft.change(guessed, draft.split)
        st.rerun()
    others = [name for name in names if name != target]
    identifier = _one(
        right, draft, "Id column", others, roles.id, placeholder="None: use row numbers"
    )
    features = _some(st.container(), draft, "Features", others, roles.features)
    numbers = [name for name in others if table[name].dtype.kind in "iuf"]
    with below.expander("More roles, and the split"):
        left, right = st.columns(2)
        about = "Features whose numbers stand for categories, such as 1 = married."
        codes = _some(left, draft, "Categorical codes", numbers, roles.codes, help=about)
        about = "Kept to compare segments and check fairness. No model sees them."
        attributes = _some(right, draft, "Attributes", others, roles.attributes, help=about)
        dated = [name for name in others if table[name].dtype.kind in "Miuf"]
        date = _one(left, draft, "Date", dated, roles.date, help="For scores by period.")
        weight = _one(
            right, draft, "Weight", numbers, roles.weight, help="How much each row counts."
        )
        draft.split = _choose_split(draft, others, date)
    taken = {identifier, weight, *attributes}
    draft.roles = replace(
        roles,
        bad=bad,
        excluded=excluded,
        id=identifier,
        codes=codes,
        attributes=attributes,
        date=date,
        weight=weight,
        features=tuple(name for name in features if name not in taken),
    )
    if draft.roles.features != features:
        draft.change(draft.roles, draft.split)
        st.rerun()


def _choose_split(draft: Draft, names: list[str], date: str | None) -> Split:
    split, methods = draft.split, {**METHODS, "file": "A second file as the test sample"}
    left, middle, right = st.columns(3)
    method = left.selectbox(
        "Split",
        list(methods),
        list(methods).index(split.method),
        methods.__getitem__,
        key=draft.key("split"),
    )
    if method == "file":
        if file := st.file_uploader(
            "The test file, with the same columns", key=draft.key("second")
        ):
            first = state.desk().upload
            types = first.options.types if first else {}
            upload = Upload(file.name, file.getvalue(), Options(types=types))
            waiting.begin("reading", partial(draft.with_test_file, upload))
            draft.renew()
            st.rerun()
        return split
    if method == "none":
        return Split(method)
    column = None
    if method != "random":
        now = split.column if method == split.method else date if method == "time" else None
        label = {
            "time": "Date to split by",
            "group": "Borrower or firm",
            "column": "Column to split by",
        }
        column = _one(middle, draft, label[method], names, now, placeholder="Choose a column")
    if method == "column" and column:
        labels = list(target_labels(draft.source.table[column]).index[:_MOST_LABELS])
        worded = partial(_level_and_code, draft, column)
        values = _some(right, draft, "Test values", labels, split.test_values, worded=worded)
        return replace(split, method=method, column=column, test_values=values)
    share = right.slider(
        "Test share, %", 10, 50, round(100 * split.test_share), 5, key=draft.key("share")
    )
    return Split(method, share / 100, column, seed=split.seed)
