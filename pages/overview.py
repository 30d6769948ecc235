"""For management, on one screen: how good is the model, why, and what should worry us?"""

from xper_ui import frame

frame.enter()

import streamlit as st

from xper_core.analyses.drivers import drivers
from xper_core.analyses.metrics import scores
from xper_core.analyses.models import standing
from xper_core.errors import InputError
from xper_core.narrative import overview as words
from xper_core.narrative.stand_in import attributed
from xper_core.plots.drivers import share_bars
from xper_core.topics import TOPICS, summaries_for
from xper_ui import state, waiting, widgets
from xper_ui.panels import score_column

study, scope = widgets.need_model()
book = study.book
test = waiting.cached(study, scores, scope.fit, scope.policy)["test"]
widgets.headline(
    words.lead_sentence(book, scope.fit.name, test, study.cache.get(standing, scope.fit))
)
widgets.figures(*words.cards(book, test))
score_column.show_notice(scope.fit)

decompositions = waiting.cached(study, drivers, scope.fit, scope.policy, scope.options)
left, right = st.columns([5, 9], gap="medium")
with left:
    widgets.chart(share_bars(decompositions[scope.metric], book.test))
    if book.source.about:
        widgets.caption(book.source.about)

summaries = summaries_for(scope)
lines, places = right.container(gap="small"), {}
for key, summary in summaries.items():
    line = lines.container(horizontal=True, wrap=False, gap="xxsmall")
    with line.container(width=172):
        widgets.link(key, f"**{summary.label}**")
    places[key] = line.container()

waiting.look_ahead(study, state.settings())
for key in sorted(summaries, key=lambda key: summaries[key].cost):
    with places[key]:
        try:
            text = waiting.cached(study, summaries[key].finding, scope).text
            widgets.sentence(attributed(scope.fit, text) if TOPICS[key].explains else text)
        except InputError as error:
            widgets.caption(str(error))
