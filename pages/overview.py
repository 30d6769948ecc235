"""For management, on one screen: is the model fit for use, what is it worth, and what should worry us?"""

from xper_ui import frame

frame.enter()

from concurrent import futures

import streamlit as st

from xper_core.errors import InputError
from xper_core.topics.common.money import is_about_defaults
from xper_core.topics.common.stand_in_words import attributed
from xper_core.topics.common.tables import Card
from xper_core.topics.drivers.analysis.drivers import drivers, first_estimate, leaders
from xper_core.topics.drivers.plots import share_bars
from xper_core.topics.drivers.words import estimate_sentence
from xper_core.topics.overview import section as overview
from xper_core.topics.overview.analysis.fitness import FindingStatus, Fitness
from xper_core.topics.overview.words.fitness import STATUS_WORDS, worry_word
from xper_core.topics.overview.words.worth import assumption
from xper_core.topics.registry import TOPICS, summaries_for
from xper_ui import state, waiting, widgets
from xper_ui.internals import Container
from xper_ui.panels import remedies, score_column
from xper_ui.panels.payoffs import offer_payoffs

_MARKS: dict[FindingStatus, str] = {
    "worry": ":orange-badge[{}]",
    "found": ":blue-badge[{}]",
    "untested": ":gray-badge[{}]",
}
_BARS, _POLL_SECONDS = 5, 0.2

study, scope = widgets.need_model()
book = study.book

with st.container(gap="xxsmall"):
    opening, checking = st.empty(), st.container()
    with opening:
        widgets.sentence(f"Checking whether {scope.fit.name} is fit for use…")
with st.container(gap="xxsmall"):
    plain_worth, rival_worth = (column.empty() for column in st.columns(2))
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        widgets.caption(assumption(book, scope.policy))
        if is_about_defaults(book):
            offer_payoffs(study)
score_column.show_notice(scope.fit)

left, right = st.columns([1, 2], gap="small")
chart = left.empty()
# The verdict is Validation's finding. Monitoring's is the only other one that can be a worry.
offered = summaries_for(scope)
keys = sorted((key for key in offered if key != "validation"), key=lambda key: key != "monitoring")
summaries = {key: offered[key] for key in keys}
lines, places = right.container(gap="xsmall"), {}
for key, summary in summaries.items():
    line = lines.container(horizontal=True, wrap=False, gap="xxsmall")
    with line.container(width=172):
        widgets.link(key, f"**{summary.label}**")
    body = line.container(gap=None)
    places[key] = body.container(), body.empty()
if book.source.about:
    widgets.caption(book.source.about)
progress = st.container()


def marked(status: FindingStatus) -> str:
    return _MARKS.get(status, "**{}.**").format(STATUS_WORDS[status])


def show_card(place: Container, card: Card) -> None:
    with place.container(border=True, gap=None, height="stretch"):
        st.metric(widgets.text(card.name), widgets.text(card.value))
        widgets.caption(card.meaning)


def is_training() -> bool:
    job = state.desk().tasks.get("training")
    return job is not None and not job.cancelled and not job.future.done()


def show_rival() -> tuple[object, bool]:
    """Compare with the models trained so far. Return those, and whether training goes on."""
    training = is_training()
    latest = state.current_study()
    if latest.book is not book or (now := latest.scope(state.settings())).fit is not scope.fit:
        st.rerun()
    with progress:
        card = waiting.cached(study, overview.against_rival, now, training)
    show_card(rival_worth, card)
    return latest.models, training


def rivals_have_changed() -> bool:
    return compared != (state.current_study().models, is_training())


def show_verdict() -> Fitness:
    with checking:
        verdict = waiting.cached(study, overview.verdict, scope)
    with opening.container(gap="xxsmall"):
        widgets.headline(verdict.headline)
        for place, text in enumerate(verdict.worries):
            worry = verdict.fitness.worries[place]
            badge = f":{'red' if worry.grave else 'orange'}-badge[{worry_word(worry)}]"
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"{badge} {widgets.text(text)}", width="stretch")
                remedies.beside_worry(study, scope, worry, place)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            widgets.caption(verdict.limits)
            widgets.link("validation", "See the checks")
    return verdict.fitness


def is_refined() -> bool:
    return study.cache.has(drivers, scope.fit, scope.policy, scope.options)


def show_estimate() -> None:
    waits, answer = places["drivers"]
    with waits:
        estimate, sample = waiting.cached(study, first_estimate, scope.fit, scope.options.bundles)
    with chart:
        widgets.chart(share_bars(estimate, sample, book.dictionary, _BARS, estimate=True))
    with answer:
        widgets.sentence(
            estimate_sentence(estimate, leaders(estimate, sample), sample, book.dictionary)
        )


def show_refined() -> None:
    decomposition = study.cache.get(drivers, scope.fit, scope.policy, scope.options)[scope.metric]
    with chart:
        widgets.chart(share_bars(decomposition, book.test, book.dictionary, _BARS))


def show_line(key: str, fitness: Fitness) -> None:
    waits, answer = places[key]
    try:
        with waits:
            finding = waiting.cached(study, summaries[key].finding, scope)
    except InputError as error:
        answer.caption(f"{marked('untested')} {widgets.text(error)}", wrap=False)
        return
    status = fitness.status_of(key, finding.status, finding.undecided)
    unmarked = TOPICS[key].explains and not finding.attributed
    text = attributed(scope.fit, finding.text) if unmarked else finding.text
    if status == "none":
        answer.caption(f"{marked(status)} {widgets.text(text)}", wrap=False)
    else:
        answer.markdown(f"{marked(status)} :small[{widgets.text(text)}]")


if is_drawn := is_refined():
    show_refined()
else:
    show_estimate()
with progress:
    worth = waiting.cached(study, overview.against_no_model, scope)
show_card(plain_worth, worth)
compared = show_rival()
waiting.look_ahead(study, state.settings())
fitness = show_verdict()
pending = sorted(summaries, key=lambda key: summaries[key].cost)
while pending:
    if rivals_have_changed():
        compared = show_rival()
    # The estimate gives way as soon as another line has needed the full decomposition.
    key = "drivers" if "drivers" in pending and is_refined() else pending[0]
    pending.remove(key)
    show_line(key, fitness)
    if not is_drawn and (is_drawn := is_refined()):
        show_refined()
while is_training() or rivals_have_changed():
    if rivals_have_changed():
        compared = show_rival()
    elif job := state.desk().tasks.get("training"):
        with job.awaited():
            futures.wait([job.future], _POLL_SECONDS)
