"""For management: how good is the model, and why?"""

from typing import Any

import streamlit as st

from xper_core.errors import InputError
from xper_core.plots.drivers import share_bars
from xper_core.study.borrowers import close_up
from xper_core.study.drivers import as_chosen, drivers, drivers_sentence
from xper_core.study.findings import FINDINGS, summary
from xper_ui import waiting, widgets

study, fit = widgets.need_model()
book, policy = study.book, study.policy(fit)
verdict, cards = waiting.answer(study, summary, fit, policy)
widgets.headline(verdict)
widgets.figures(*cards)

split = waiting.answer(study, drivers, *as_chosen(study, fit))[book.metric]
waiting.prepare(study, close_up, fit)
left, right = st.columns([2, 3], gap="large")
with left:
    widgets.chart(share_bars(split, book.test))
    if book.source.about:
        widgets.caption(book.source.about)


def finding(key: str) -> Any:
    """A link to a page, and the place for its sentence."""
    line = right.container(horizontal=True, wrap=False, gap="xxsmall")
    with line.container(width=175):
        widgets.link(key)
    return line.container()


finding("drivers").write(widgets.text(drivers_sentence(split)))
places = {key: finding(key) for key in FINDINGS}
for question in FINDINGS.values():
    waiting.prepare(study, question, fit, policy)
for key, place in places.items():
    with place:
        try:
            st.write(widgets.text(waiting.answer(study, FINDINGS[key], fit, policy)))
        except InputError as error:
            widgets.caption(str(error))
