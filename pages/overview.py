"""For management, on one screen: how good is the model, why, and what should worry us?"""

from xper_ui import frame

frame.enter()

import streamlit as st

from xper_core.analyses.drivers import drivers, first_estimate, leaders
from xper_core.analyses.metrics import scores
from xper_core.analyses.models import standing
from xper_core.errors import InputError
from xper_core.narrative import overview as words
from xper_core.narrative.drivers import estimate_sentence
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

left, right = st.columns([5, 9], gap="medium")
with left:
    chart = st.empty()
    if book.source.about:
        widgets.caption(book.source.about)

summaries = summaries_for(scope)
lines, places = right.container(gap="small"), {}
for key, summary in summaries.items():
    line = lines.container(horizontal=True, wrap=False, gap="xxsmall")
    with line.container(width=172):
        widgets.link(key, f"**{summary.label}**")
    body = line.container(gap=None)
    places[key] = body.container(), body.empty()


def is_refined() -> bool:
    return study.cache.has(drivers, scope.fit, scope.policy, scope.options)


def show_estimate() -> None:
    progress, answer = places["drivers"]
    with progress:
        found, sample = waiting.cached(study, first_estimate, scope.fit, scope.options.bundles)
    with chart:
        widgets.chart(share_bars(found, sample, book.dictionary, estimate=True))
    with answer:
        widgets.sentence(estimate_sentence(found, leaders(found, sample), sample, book.dictionary))


def show_line(key: str) -> None:
    progress, answer = places[key]
    try:
        with progress:
            text = waiting.cached(study, summaries[key].finding, scope).text
    except InputError as error:
        with answer:
            widgets.caption(str(error))
        return
    with answer:
        widgets.sentence(attributed(scope.fit, text) if TOPICS[key].explains else text)
    if key == "drivers":
        found = study.cache.get(drivers, scope.fit, scope.policy, scope.options)[scope.metric]
        with chart:
            widgets.chart(share_bars(found, book.test, book.dictionary))


if not is_refined():
    show_estimate()
waiting.look_ahead(study, state.settings())
pending = sorted(summaries, key=lambda key: summaries[key].cost)
while pending:
    # The estimate gives way as soon as another line has needed the full decomposition.
    key = "drivers" if "drivers" in pending and is_refined() else pending[0]
    pending.remove(key)
    show_line(key)
