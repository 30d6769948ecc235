"""For management, on one screen: how good is the model, why, and what should worry us?"""

from xper_ui import frame

frame.enter()

from typing import Any

import streamlit as st

from xper_core.errors import InputError
from xper_core.plots.drivers import share_bars
from xper_core.study.ahead import likely_questions
from xper_core.study.drivers import as_chosen, drivers, drivers_sentence
from xper_core.study.findings import FINDINGS, QUICKEST_FIRST, summary
from xper_ui import waiting, widgets

TOPICS = {
    "drivers": "What it rests on",
    "effects": "Strongest effect",
    "network": "Who is alike",
    "groups": "Separate models",
    "validation": "Is it sound?",
    "selection": "Could it be simpler?",
    "stress": "Where it is fragile",
}

study, fit = widgets.need_model()
book, policy = study.book, study.policy(fit)
verdict, cards = waiting.answer(study, summary, fit, policy)
widgets.headline(verdict)
widgets.figures(*cards)

split = waiting.answer(study, drivers, *as_chosen(study, fit))[book.metric]
left, right = st.columns([5, 9], gap="medium")
with left:
    widgets.chart(share_bars(split, book.test))
    if book.source.about:
        widgets.caption(book.source.about)
lines = right.container(gap="small")


def finding(key: str) -> Any:
    """A link to a page, and the place for its sentence."""
    line = lines.container(horizontal=True, wrap=False, gap="xxsmall")
    with line.container(width=172):
        widgets.link(key, f"**{TOPICS[key]}**")
    return line.container()


finding("drivers").write(widgets.text(drivers_sentence(split)))
places = {key: finding(key) for key in FINDINGS}
for question, *arguments in likely_questions(study):
    waiting.prepare(study, question, *arguments)
for key in QUICKEST_FIRST:
    with places[key]:
        try:
            st.write(widgets.text(waiting.answer(study, FINDINGS[key], fit, policy)))
        except InputError as error:
            widgets.caption(str(error))
