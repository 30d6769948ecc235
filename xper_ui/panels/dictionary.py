"""The user's own words for the columns: typed in a table, or uploaded."""

import secrets
from dataclasses import dataclass, field
from functools import partial

import pandas as pd
import streamlit as st

from xper_core.data.dictionary import Dictionary
from xper_core.data.dictionary_table import (
    MOST_CODE_LETTERS,
    MOST_MEGABYTES,
    MOST_REASON_LETTERS,
    dictionary_table,
    read_dictionary,
    with_rows,
)
from xper_core.data.labels import MOST_LETTERS, MOST_UNIT_LETTERS, Labelling
from xper_core.errors import InputError
from xper_ui import drafting, uploads, waiting, widgets
from xper_ui.draft import Draft, File

_COLUMNS = {
    "column": st.column_config.TextColumn("Column in the file", disabled=True),
    "label": st.column_config.TextColumn(
        "Label", help="Such as Years in the job.", max_chars=MOST_LETTERS, width="medium"
    ),
    "unit": st.column_config.TextColumn(
        "Unit",
        help="Such as years, € or %. With “share” or “share of income”, 0.095 reads as 9.5%.",
        max_chars=MOST_UNIT_LETTERS,
    ),
    "levels": st.column_config.TextColumn(
        "Names for codes", help="Such as 0 = no; 1 = yes", width="medium"
    ),
    "values in the table": st.column_config.TextColumn(
        "Values in the table", disabled=True, width="medium"
    ),
    "reason": st.column_config.TextColumn(
        "Reason",
        help="Your wording in a letter, such as Time in the job is too short.",
        max_chars=MOST_REASON_LETTERS,
    ),
    "reason code": st.column_config.TextColumn(
        "Reason code", help="Your code for that reason.", max_chars=MOST_CODE_LETTERS
    ),
}


@dataclass(eq=False)
class _Editor:
    """The table on screen. Its `rows` stay those of `start`, since new rows would move the cursor.

    `latest` is what the edits so far have made of `start`.
    """

    source_id: int
    rows: pd.DataFrame
    start: Dictionary
    latest: Dictionary
    notes: tuple[str, ...] = ()
    refusals: tuple[str, ...] = ()
    key: str = field(default_factory=lambda: f"dictionary {secrets.token_hex(8)}")

    @classmethod
    def of(cls, draft: Draft) -> "_Editor":
        rows = dictionary_table(draft.dictionary, draft.source.table)
        return cls(id(draft.source), rows, draft.dictionary, draft.dictionary)

    def shows(self, draft: Draft) -> bool:
        is_on_screen = self.key in st.session_state
        return is_on_screen and (self.source_id, self.latest) == (
            id(draft.source),
            draft.dictionary,
        )


def _take_edits(draft: Draft, editor: _Editor) -> None:
    dictionary, refusals = editor.start, []
    notes: list[str] = []
    for place, cells in st.session_state[editor.key]["edited_rows"].items():
        row = {name: cell or "" for name, cell in cells.items()}
        row["column"] = editor.rows["column"][int(place)]
        try:
            labelling = with_rows([row], draft.source, dictionary)
        except InputError as error:
            refusals.append(f"{error} Until then, the changes to that row do not count.")
        else:
            dictionary = labelling.dictionary
            notes += labelling.notes
    editor.latest, editor.notes, editor.refusals = dictionary, tuple(notes), tuple(refusals)
    drafting.set_dictionary(dictionary)


def _read_file(draft: Draft, file: File) -> None:
    waiting.begin(
        "dictionary", partial(read_dictionary, file.content, draft.source, draft.dictionary)
    )


def take_upload() -> None:
    """Wait for an uploaded dictionary. This comes before all that shows the words."""
    try:
        if labelling := waiting.outcome("dictionary", Labelling):
            drafting.set_dictionary(labelling.dictionary)
            st.session_state.dictionary_outcome = labelling.notes, ()
            # A guest now has a copy, which the frame has yet to announce.
            st.rerun()
    except InputError as error:
        st.session_state.dictionary_outcome = (), (f"{error} Nothing was changed.",)


def edit(draft: Draft) -> None:
    """Draw the table in which labels, units and names for codes are typed."""
    editor = st.session_state.get("dictionary_editor")
    outcome = st.session_state.pop("dictionary_outcome", None)
    if outcome or editor is None or not editor.shows(draft):
        editor = st.session_state.dictionary_editor = _Editor.of(draft)
        editor.notes, editor.refusals = outcome or ((), ())
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _offer_files(draft, editor.key)
        st.caption(
            "Type in a cell, and pages, reasons and reports use your words at once. Name codes like "
            "this: 0 = no; 1 = yes. Models and numbers stay as they are."
        )
    with st.container():
        for refusal in editor.refusals:
            st.error(widgets.text(refusal))
        if editor.notes:
            st.info(widgets.text(" ".join(editor.notes)))
    st.data_editor(
        editor.rows,
        key=editor.key,
        on_change=_take_edits,
        args=(draft, editor),
        column_config=_COLUMNS,
        hide_index=True,
        # Half a row at the foot shows that more follow.
        height=int(33 * (min(len(editor.rows), 15.5) + 1)) + 4,
        row_height=33,
        placeholder="",
    )


def _offer_files(draft: Draft, key: str) -> None:
    # A new key closes the menu when its file has been read.
    with st.popover("Upload a dictionary", icon=":material/upload:", key=f"menu of {key}"):
        uploads.one(
            "A table with the columns column, label, unit and levels, and perhaps reason and reason code",
            f"file of {key}",
            partial(_read_file, draft),
            help="CSV, Excel or any other table. Columns that it does not name keep their words.",
            max_upload_size=MOST_MEGABYTES,
        )
    rows = dictionary_table(draft.dictionary, draft.source.table)
    widgets.download("Download as a template", "dictionary", rows)
