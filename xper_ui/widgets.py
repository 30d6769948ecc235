"""Pieces that pages share."""

import re
from collections.abc import Callable, Iterable
from typing import Literal

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from xper_core.report.downloads import About, described
from xper_core.report.spreadsheets import to_csv
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.text import in_a_sentence
from xper_core.topics.common.tables import Card, Table, written_p
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.models.words.own_model import reversal_warning
from xper_ui import navigation
from xper_ui.glossary import MEANINGS
from xper_ui.internals import Container
from xper_ui.state import choose_borrower, desk, link_parameters, settings, workspace
from xper_ui.tab import this_tab

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds emoji codes, arrows and links after Markdown's escapes have been undone.
_LATE_MARKUP = re.compile(r":(?=\S)|-(?=[->])|<(?=[-=])|[>~](?==)|www(?=\.)|@")
_BADGES = {
    "pass": ":blue-badge[Pass]",
    "watch": ":orange-badge[Watch]",
    "fail": ":red-badge[Fail]",
    "untested": ":gray-badge[Untested]",
}
_CHART_BUTTONS = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
}


def text(words: object) -> str:
    """Escape any text, so that Markdown shows exactly that text."""
    unlinked = _LATE_MARKUP.sub("\\g<0>\u2060", " ".join(str(words).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", unlinked)


def headline(words: str) -> None:
    """Show a page's answer as its heading."""
    st.markdown(f"#### {text(words)}", anchors=False)


def sentence(words: str) -> None:
    st.markdown(text(words))


def judged(status: str, words: str) -> None:
    """Show a sentence after the badge of a check's status."""
    st.markdown(f"{_BADGES[status]} {text(words)}")


def caption(words: str, method: str = "") -> None:
    """Show a line in grey, with any `method` behind it as its tooltip."""
    st.caption(text(words), help=text(method) or None)


def notes(lines: Iterable[str]) -> None:
    """Show lines of plain text as a bulleted list."""
    st.markdown("\n".join(f"- {text(line)}" for line in lines))


def figures(*cards: Card) -> None:
    """A row of headline numbers, each with its meaning as a tooltip."""
    for column, (name, value, meaning) in zip(st.columns(len(cards)), cards, strict=True):
        column.metric(text(name), text(value), help=text(meaning) or None, border=True)


def chart(figure: go.Figure) -> None:
    st.plotly_chart(figure, config=_CHART_BUTTONS)


def clickable_chart(figure: go.Figure, key: str, on_click: Callable[[int], None]) -> None:
    """A chart whose points carry a number as `customdata`, which a click passes on."""

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1]:
            on_click(int(point.get("customdata", -1)))

    st.plotly_chart(
        figure, key=key, on_select=clicked, selection_mode="points", config=_CHART_BUTTONS
    )


def borrower_chart(figure: go.Figure, study: Study, key: str, *, lasso: bool = False) -> list[int]:
    """A chart whose points carry their row as `customdata`.

    A click opens that borrower. With `lasso`, the rows that the user has encircled are returned.
    """
    config: dict[str, object] = dict(_CHART_BUTTONS)
    if lasso:
        buttons = [["toImage", "pan2d", "lasso2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]]
        config.update(modeBarButtons=buttons, displayModeBar=True)
    modes: list[Literal["points", "lasso"]] = ["points", "lasso"] if lasso else ["points"]
    event = st.plotly_chart(figure, key=key, on_select="rerun", selection_mode=modes, config=config)
    rows = [int(point["customdata"]) for point in event.selection.points if "customdata" in point]
    if rows and not event.selection.lasso:
        open_borrower(study.book.ids[rows[0]])
    return rows


def borrower_table(shown: Table, *, about: About | None = None) -> None:
    """A table whose first column holds ids. Ticking a row opens that borrower."""
    for row in table(shown, pick=True, about=about):
        open_borrower(shown.frame.iloc[row, 0])


def open_borrower(borrower: str) -> None:
    choose_borrower(borrower)
    go_to("borrower")


def go_to(key: str) -> None:
    """Switch to a topic's page, with this tab's study and settings."""
    st.switch_page(navigation.page(key), query_params=link_parameters())


def table(
    shown: Table, *, rows: int = 12, pick: bool = False, about: About | None = None
) -> list[int]:
    """A table with its download. With `pick` a row can be ticked, and its position is returned."""
    frame, columns = shown.frame, {}
    visible = frame.reset_index(drop=True)
    for column in frame:
        form = shown.format_of(column)
        if form == "%":
            visible[column], form = 100 * visible[column], "%.1f%%"
        if form == "p":
            visible[column] = visible[column].map(written_p)
            columns[column] = st.column_config.Column(help=MEANINGS.get(column), alignment="right")
        elif form:
            columns[column] = st.column_config.NumberColumn(help=MEANINGS.get(column), format=form)
        else:
            columns[column] = st.column_config.Column(help=MEANINGS.get(column))
    with st.container(gap="xxsmall"):
        event = st.dataframe(
            visible,
            hide_index=True,
            column_config=columns,
            height=33 * (min(max(len(frame), 1), rows) + 1) + 4,
            row_height=33,
            placeholder="",
            on_select="rerun" if pick else "ignore",
            selection_mode="single-row",
        )
        name = in_a_sentence(shown.title)
        download(f"Download {name}", name, frame, about=about)
    return [] if isinstance(event, Container) else event.selection.rows


def checks(listed: Table, *, about: About | None = None) -> None:
    """A table with the columns Check, Status, Finding and Rule, and its download."""
    st.markdown(
        "| | Check | Finding | Rule |\n|---|---|---|---|\n"
        + "\n".join(
            f"| {_BADGES[line.Status]} | **{text(line.Check)}** | {text(line.Finding)} "
            f"| :gray[:small[{text(line.Rule)}]] |"
            for line in listed.frame.itertuples()
        )
    )
    download("Download these checks", in_a_sentence(listed.title), listed.frame, about=about)


def download(label: str, name: str, frame: pd.DataFrame, *, about: About | None = None) -> None:
    """A table's download, as `name`.csv, with columns that say what it is `about`.

    Only a file that is meant to be loaded again, or that describes an upload, goes without.
    """

    def content() -> bytes:
        return to_csv(described(frame, name, about) if about else frame)

    download_file(text(label), f"{name}.csv", content, "tertiary")


def download_file(
    label: str,
    name: str,
    make: Callable[[], bytes],
    kind: Literal["primary", "secondary", "tertiary"] = "secondary",
    key: str | None = None,
) -> None:
    """A button whose file is made when it is pressed, off the script thread and in memory.

    assets/downloads.js holds the click until a later run has drawn this button, which it tells by the
    key. So `make` may rest on what this run has drawn: text that the click ended has arrived by then.
    """
    st.download_button(
        label,
        make,
        re.sub(r"[^\w.-]+", "_", name),
        "text/csv" if name.endswith(".csv") else "application/octet-stream",
        on_click="ignore",
        type=kind,
        key=f"download-{this_tab().round_trips} {key or (label, name)}",
        icon=":material/download:",
    )


def link(key: str, label: str | None = None) -> None:
    """Draw a link to a topic's page, with this tab's study and settings."""
    st.page_link(navigation.page(key), label=label, query_params=link_parameters())


def need_study() -> Study:
    """The open study. Without one, the page says so and ends."""
    study = workspace().study
    if study is None:
        if desk().draft is None:
            st.info("No loan table is open yet. Upload one, or try a demo book.")
        else:
            st.info("Your table is uploaded. Check it on Data, and press “Use this table” there.")
        link("data", "Go to Data")
        st.stop()
    return study


def need_model() -> tuple[Study, Scope]:
    """The open study, and this visitor's settings applied to it. Without a model, the page ends."""
    study = need_study()
    if not study.models:
        st.info("No model is trained yet. It takes one click.")
        link("models", "Go to Models")
        st.stop()
    scope = study.scope(settings())
    warn_if_reversed(study, scope.fit)
    return study, scope


def warn_if_reversed(study: Study, fit: FittedModel) -> bool:
    """Warn that a model's PDs seem reversed, and tell whether they do."""
    if reversed_pds := study.cache.get(reversal, fit):
        st.warning(text(reversal_warning(fit.name, reversed_pds)))
    return reversed_pds is not None
