"""The download for Word, whose charts a browser must draw first."""

from functools import partial

import streamlit as st

from xper_core.report.documents import Document
from xper_core.report.pictures import Pictures, draw_charts
from xper_core.report.word import to_word
from xper_ui import state, waiting, widgets

_TASK = "charts for Word"


def offer_word_file(document: Document, name: str) -> None:
    """Offer to draw the charts, and then the file. The rest of the page waits while they are drawn.

    The file is written at the click, so it has the latest texts. Only other charts need a new drawing.
    """
    desk, button = state.desk(), st.empty()
    if drawn := waiting.outcome(_TASK, Pictures):
        desk.pictures = drawn
    draw = partial(waiting.begin, _TASK, partial(draw_charts, document))
    with button.container():
        if desk.pictures is None or not desk.pictures.are_of(document):
            hint = "Draws the charts as pictures, in a second or two each. The download follows."
            st.button(
                "Prepare it for Word", icon=":material/description:", help=hint, on_click=draw
            )
            return
        widgets.download_file("Download for Word", name, partial(to_word, document, desk.pictures))
        if desk.pictures.notice:
            st.warning(widgets.text(desk.pictures.notice))
            st.button("Draw the charts again", type="tertiary", on_click=draw)
