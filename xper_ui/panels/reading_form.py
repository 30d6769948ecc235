"""The form in which a user overrides how a file is read."""

from collections.abc import Mapping, Sequence

import streamlit as st

from xper_core.data.reading.context import COLUMN_TYPES, Options, Reading
from xper_core.data.reading.decoding import CODE_PAGES
from xper_core.data.reading.text_files import SEPARATORS
from xper_ui import widgets

_AUTOMATIC = "automatic"
_DECIMALS = {".": "point", ",": "comma"}
_ENCODINGS = {name: name for name in ("utf-8", "utf-16", *CODE_PAGES)}
_FIELD_PIXELS = 150


def ask_reading(
    key: str, chosen: Options, reading: Reading | None, columns: Sequence[str]
) -> Options | None:
    """Show how a file was read, in fields that override it.

    Parameters
    ----------
    key : str
        Names the file, so that another file gets a fresh form.
    chosen : Options
        What the user has given so far.
    reading : Reading or None
        How the file was read. With None, because it was refused, every field is offered and the
        sheet's name is typed.
    columns : sequence of str
        Those whose type can be changed.

    Returns
    -------
    Options or None
        The new options if *Read again* or *Back to automatic* was just pressed.
    """
    # The fields start afresh with each new choice, and so always show the options in force.
    key = f"reading {key} {chosen}"
    read = reading or Reading()
    is_text, is_workbook = (read.format in (None, form) for form in ("text", "spreadsheet"))

    def choice(label: str, field: str, names: Mapping[str, str]) -> str | None:
        given, used = getattr(chosen, field), getattr(read, field)
        names = {**names, given: names.get(given, given)} if given else names
        return st.selectbox(
            label,
            list(names),
            list(names).index(given) if given else None,
            names.__getitem__,
            placeholder=f"Found: {names.get(used, used)}" if used else "Automatic",
            key=f"{field} {key}",
            width=_FIELD_PIXELS,
        )

    with st.form(key, border=False):
        sheet = separator = encoding = header_row = None
        with st.container(horizontal=True):
            if read.sheets:
                sheet = choice("Sheet", "sheet", {name: name for name in read.sheets})
            elif is_workbook:
                sheet = st.text_input(
                    "Sheet",
                    chosen.sheet or "",
                    placeholder="Automatic",
                    key=f"sheet name {key}",
                    width=_FIELD_PIXELS,
                )
            if is_text:
                separator = choice("Separator", "separator", SEPARATORS)
            decimal = choice("Decimal mark", "decimal", _DECIMALS)
            if is_text or read.encoding:
                encoding = choice("Encoding", "encoding", _ENCODINGS)
            if is_text or is_workbook:
                header_row = _ask_header_row(key, chosen, read)
        types = _ask_types(key, chosen, columns)
        with st.container(horizontal=True):
            again = st.form_submit_button("Read again")
            automatic = st.form_submit_button("Back to automatic", disabled=chosen == Options())
    if again:
        return Options(sheet or None, separator, decimal, encoding, header_row, types)
    return Options() if automatic else None


def _ask_header_row(key: str, chosen: Options, read: Reading) -> int | None:
    return st.number_input(
        "Header line",
        0,
        max(200, chosen.header_row or 0),
        chosen.header_row,
        help="0 means that there is no header.",
        placeholder="Automatic" if read.header_row is None else f"Found: {read.header_row}",
        key=f"header row {key}",
        width=_FIELD_PIXELS,
    )


def _ask_types(key: str, chosen: Options, columns: Sequence[str]) -> dict[str, str]:
    """The types chosen so far, with one more column's."""
    types = dict(chosen.types)
    if columns:
        with st.container(horizontal=True):
            column = st.selectbox(
                "Change the type of", columns, None, placeholder="No column", key=f"column {key}"
            )
            wanted = st.selectbox("To", [*COLUMN_TYPES, _AUTOMATIC], key=f"type {key}")
        if column and wanted == _AUTOMATIC:
            types.pop(column, None)
        elif column:
            types[column] = wanted
    widgets.notes(f"“{name}” is read as {wanted}." for name, wanted in chosen.types.items())
    return types
