"""What the reader assumed about a file, and the user's overrides."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd
import streamlit as st

from xper_core.data.reading.context import COLUMN_TYPES, Options
from xper_core.data.reading.decoding import CODE_PAGES
from xper_core.data.reading.text_files import SEPARATORS
from xper_core.narrative.tables import Table
from xper_ui import widgets
from xper_ui.draft import Draft, Upload


def reading_options(upload: Upload, draft: Draft | None, read: Callable[[Upload], None]) -> None:
    """`draft` is what the upload was read as, or None if reading it failed."""
    record = draft.record if draft else {}
    assumed, options = record.get("assumed", {}), upload.options

    def choice(label: str, field: str, names: Mapping[str, str]) -> str | None:
        now, found = getattr(options, field), assumed.get(field)
        return st.selectbox(
            label,
            list(names),
            list(names).index(now) if now in names else None,
            names.__getitem__,
            placeholder=f"Found: {names.get(found, found)}" if found else "Automatic",
            key=f"{field} {upload.id}",
        )

    with st.form(f"reading {upload.id}", border=False):
        with st.container(horizontal=True):
            sheets = assumed.get("sheets", [])
            sheet = choice("Sheet", "sheet", {name: name for name in sheets}) if sheets else None
            separator = None if sheets else choice("Separator", "separator", SEPARATORS)
            decimal = choice("Decimal mark", "decimal", {".": "point", ",": "comma"})
            encodings = {name: name for name in ("utf-8", "utf-16", *CODE_PAGES)}
            encoding = None if sheets else choice("Encoding", "encoding", encodings)
            header_row = st.number_input(
                "Header line",
                0,
                200,
                options.header_row,
                help="0 means that there is no header.",
                placeholder=f"Found: {assumed['header_row']}"
                if "header_row" in assumed
                else "Automatic",
            )
        types = dict(options.types)
        if draft:
            with st.container(horizontal=True):
                column = st.selectbox(
                    "Change the type of",
                    list(draft.source.table),
                    None,
                    draft.dictionary.both_names,
                    placeholder="No column",
                )
                wanted = st.selectbox("To", COLUMN_TYPES)
            types |= {column: wanted} if column else {}
        widgets.notes(f"“{name}” is read as {wanted}." for name, wanted in options.types.items())
        with st.container(horizontal=True):
            if st.form_submit_button("Read again"):
                read(
                    replace(
                        upload,
                        options=Options(sheet, separator, decimal, encoding, header_row, types),
                    )
                )
                st.rerun()
            if st.form_submit_button("Back to automatic", disabled=options == Options()):
                read(replace(upload, options=Options()))
                st.rerun()
    if problems := record.get("problems"):
        widgets.table(
            Table(
                "Problem lines",
                pd.DataFrame(problems, columns=["Line", "What was done", "Content"]),
            ),
            rows=6,
        )
