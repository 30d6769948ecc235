"""Pieces that pages share."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from xper_core.report.spreadsheets import to_csv
from xper_core.study.study import Fit, Study
from xper_ui import navigation
from xper_ui.state import choose_borrower, workspace

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds emoji codes, arrows and links after Markdown's escapes have been undone.
_LATE_MARKUP = re.compile(r":(?=\S)|-(?=[->])|<(?=[-=])|[>~](?==)|www(?=\.)|@")
_CHART_BUTTONS = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
}


def text(words: object) -> str:
    """Any text, as Markdown that shows exactly that text."""
    unlinked = _LATE_MARKUP.sub("\\g<0>\u2060", " ".join(str(words).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", unlinked)


def headline(sentence: str) -> None:
    """A page's answer."""
    st.markdown(f"#### {text(sentence)}", anchors=False)


def caption(sentence: str) -> None:
    st.caption(text(sentence))


def notes(lines: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {text(line)}" for line in lines))


def figures(*cards: tuple[str, str, str | None]) -> None:
    """A row of headline numbers: name, value and tooltip."""
    for column, (name, value, meaning) in zip(st.columns(len(cards)), cards, strict=True):
        column.metric(text(name), text(value), help=meaning and text(meaning), border=True)


def chart(figure: go.Figure) -> None:
    st.plotly_chart(figure, config=_CHART_BUTTONS)


def borrower_chart(figure: go.Figure, study: Study, key: str) -> None:
    """A chart whose points carry their row as `customdata`. A click opens that borrower."""
    event = st.plotly_chart(
        figure, key=key, on_select="rerun", selection_mode="points", config=_CHART_BUTTONS
    )
    for point in event.selection.points:
        if "customdata" in point:
            open_borrower(study.book.ids[int(point["customdata"])])


def open_borrower(borrower: str) -> None:
    choose_borrower(borrower)
    st.switch_page(navigation.page("borrower"), query_params=st.query_params.to_dict())


def table(
    frame: pd.DataFrame, name: str, formats: Mapping[str, str] | None = None,
    helps: Mapping[str, str] | None = None, rows: int = 12,
) -> None:  # fmt: skip
    """A table with its download. `formats` are Streamlit's, by column; other floats get 3 decimals."""
    columns: dict[str, Any] = {}
    for column in frame:
        about = (helps or {}).get(column)
        if pd.api.types.is_float_dtype(frame[column]) or column in (formats or {}):
            form = (formats or {}).get(column, "%.3f")
            columns[column] = st.column_config.NumberColumn(format=form, help=about)
        else:
            columns[column] = st.column_config.Column(help=about)
    with st.container(gap="xxsmall"):
        height = 33 * (min(len(frame), rows) + 1) + 4
        st.dataframe(frame, hide_index=True, column_config=columns, height=height, row_height=33,
                     placeholder="")  # fmt: skip
        download(f"Download {name}", name, frame)


def download(label: str, name: str, frame: pd.DataFrame) -> None:
    st.download_button(
        label, partial(to_csv, frame), f"{name.replace(' ', '_')}.csv", "text/csv",
        on_click="ignore", type="tertiary", icon=":material/download:",
    )  # fmt: skip


def link(key: str, label: str | None = None) -> None:
    st.page_link(navigation.page(key), label=label)


def need_study() -> Study:
    """The open study. Without one, the page says so and ends."""
    study = workspace().study
    if study is None:
        st.info("No loan table is open yet. Upload one, or try a demo book.")
        link("data", "Go to Data")
        st.stop()
    return study


def need_model() -> tuple[Study, Fit]:
    study = need_study()
    if not study.fits:
        st.info("No model is trained yet. It takes one click.")
        link("models", "Go to Models")
        st.stop()
    return study, study.fit
