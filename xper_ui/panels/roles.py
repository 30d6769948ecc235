"""The Data page's table of roles: a row for each column, with its type, its role, and why."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd
import streamlit as st

from xper_core.data.checks import Check
from xper_core.data.number_dates import with_dates
from xper_core.data.reading.context import COLUMN_TYPES, type_of
from xper_core.data.reading.dates import NUMBER_TYPES
from xper_core.data.roles import ROLES, roles_of, with_role
from xper_core.errors import InputError
from xper_core.topics.data.words.roles import CHOICES, role_name, why_each_role
from xper_ui import drafting, waiting, widgets
from xper_ui.draft import Attempt, Draft
from xper_ui.panels.reading import refused_at

_CATEGORY = "category"
_REFUSAL = "refused role"
_ROWS_SHOWN = 10.5


@dataclass(eq=False)
class _Grid:
    """The table on screen. It keeps its key, and so its place, while its edits agree with the draft.

    `taken` holds the edits that have been acted on, by row and heading.
    """

    key: str = field(default_factory=lambda: f"roles {secrets.token_hex(8)}")
    taken: dict[tuple[int, str], str] = field(default_factory=dict)

    def agrees_with(self, rows: pd.DataFrame) -> bool:
        return all(
            row < len(rows) and rows.at[row, heading] == cell
            for (row, heading), cell in self.taken.items()
        )


def show_roles(draft: Draft) -> None:
    rows = _rows(draft)
    grid = st.session_state.get("grid of roles")
    if grid is None or not grid.agrees_with(rows):
        grid = st.session_state["grid of roles"] = _Grid()
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _offer_several(draft)
        st.caption("Or double-click a column's type or role to change it.")
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(widgets.text(f"{refusal} Nothing was changed."))
    refused_at("types")
    meanings = " ".join(f"{role.label}: {role.meaning}" for role in ROLES.values())
    st.data_editor(
        rows,
        key=grid.key,
        on_change=_take_edits,
        args=(grid, list(draft.source.table)),
        column_config={
            "Column": st.column_config.TextColumn(disabled=True, width="medium"),
            "Type": st.column_config.SelectboxColumn(
                help="A category is a number that stands for a kind, such as 1 = married.",
                options=list(dict.fromkeys(["number", _CATEGORY, *COLUMN_TYPES, *rows["Type"]])),
                required=True,
                width=130,
            ),
            "Role": st.column_config.SelectboxColumn(
                help=meanings,
                options=list(dict.fromkeys([*CHOICES, *rows["Role"]])),
                required=True,
                width=170,
            ),
            "Why": st.column_config.TextColumn(disabled=True, width="large"),
        },
        hide_index=True,
        # Half a row at the foot shows that more follow.
        height=int(33 * (min(len(rows), _ROWS_SHOWN) + 1)) + 4,
        row_height=33,
    )


def _rows(draft: Draft) -> pd.DataFrame:
    source, roles = draft.source, draft.roles
    why = waiting.result("why", ("why", draft), partial(why_each_role, source, roles, draft.split))
    return pd.DataFrame(
        [
            {
                "Column": draft.dictionary.both_names(column),
                "Type": _type(draft, column),
                "Role": role_name(roles_of(roles, column)),
                "Why": why[column],
            }
            for column in source.table
        ]
    )


def _type(draft: Draft, column: str) -> str:
    if column in draft.roles.codes:
        return _CATEGORY
    return draft.source.reading.types.get(column) or type_of(draft.source.table[column])


def _offer_several(draft: Draft) -> None:
    """Draw a form that changes many columns at once, and works without a mouse."""

    def take() -> None:
        columns, choice = st.session_state["several columns"], st.session_state["their role"]
        if choice in CHOICES:
            _change(dict.fromkeys(columns, choice), {})
        else:
            _change({}, dict.fromkeys(columns, choice))
        if _REFUSAL not in st.session_state:
            st.session_state["several columns"] = []

    others = [column for column in draft.source.table if column != draft.roles.target]
    with st.popover("Change several columns"), st.form("several roles", border=False, width=380):
        st.multiselect(
            "Columns", others, format_func=draft.dictionary.both_names, key="several columns"
        )
        st.selectbox(
            "New role or type",
            [*CHOICES, "number", _CATEGORY, *COLUMN_TYPES[1:]],
            format_func=lambda choice: choice if choice in CHOICES else f"Type: {choice}",
            key="their role",
        )
        st.form_submit_button("Change them", on_click=take)


def _take_edits(grid: _Grid, columns: Sequence[str]) -> None:
    edits = {
        (int(row), heading): cell
        for row, cells in st.session_state[grid.key]["edited_rows"].items()
        for heading, cell in cells.items()
    }
    new = {place: cell for place, cell in edits.items() if cell and grid.taken.get(place) != cell}
    grid.taken = edits
    roles, types = (
        {columns[row]: cell for (row, heading), cell in new.items() if heading == wanted}
        for wanted in ("Role", "Type")
    )
    _change(roles, types)


def _change(new_roles: dict[str, str], new_types: dict[str, str]) -> None:
    """Give columns the roles and types that the user picked by name: all of them, or none."""
    if (draft := drafting.current()) is None:
        return
    try:
        changed, to_read = _with_types(_with_roles(draft, new_roles), new_types)
    except InputError as error:
        st.session_state[_REFUSAL] = str(error)
        return
    drafting.choose(lambda _: changed)
    if to_read:
        options = draft.source.reading.chosen
        options = replace(options, types={**options.types, **to_read})
        drafting.read(Attempt("types", draft.files, options))


def _with_roles(draft: Draft, names: dict[str, str]) -> Draft:
    roles = draft.roles
    for column, name in names.items():
        if name not in CHOICES:
            raise InputError(
                "The outcome is chosen above the table, and a column of scores on the Models page."
            )
        single = [ROLES[key].label.lower() for key in CHOICES[name] if not ROLES[key].many]
        if single and list(names.values()).count(name) > 1:
            raise InputError(f"Only one column can be the {single[0]}. Choose one.")
        roles = with_role(roles, draft.source.table, column, CHOICES[name])
    return draft.with_roles(roles) if names else draft


def _with_types(draft: Draft, types: dict[str, str]) -> tuple[Draft, dict[str, str]]:
    """The draft with the types that need no file, and the types for which the file is read again."""
    to_read = {}
    for column, wanted in types.items():
        held = type_of(draft.source.table[column])
        if wanted == _CATEGORY and held != "number":
            raise InputError(f"“{column}” holds no numbers. Text is taken as categories anyway.")
        if wanted not in (_CATEGORY, held, *COLUMN_TYPES):
            raise InputError(f"Say how “{column}” writes its dates, such as “date, day first”.")
        codes = [name for name in draft.roles.codes if name != column]
        codes += [column] * (wanted == _CATEGORY)
        draft = replace(draft, roles=replace(draft.roles, codes=tuple(codes)))
        if wanted in (_CATEGORY, held):
            continue
        if draft.files.main is not None:
            to_read[column] = wanted
        elif wanted in NUMBER_TYPES and held == "number":
            guessed_for = draft.guessed_for or (draft.source, draft.roles)
            source = with_dates(draft.source, column, wanted)
            draft = replace(draft, source=source, guessed_for=guessed_for)
        else:
            raise InputError(
                f"Reading “{column}” as {wanted} needs the file itself, which this study does not "
                "hold. Upload that file: it starts a new study with these roles and labels."
            )
    return draft, to_read


def apply_remedy(check: Check) -> None:
    """Take the roles and the split that a finding offers."""

    def remedied(draft: Draft) -> Draft:
        source = with_dates(draft.source, *check.as_dates) if check.as_dates else draft.source
        changed = {
            column
            for column in source.table
            if roles_of(check.roles, column) != roles_of(draft.roles, column)
        }
        roles = replace(check.roles, chosen=draft.roles.chosen | changed)
        return replace(draft, source=source, roles=roles, split=check.split)

    drafting.choose(remedied)
