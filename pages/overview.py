"""For management, on one screen: is the model fit for use, what is it worth, and what should worry us?"""

from xper_ui import frame

frame.enter()

from concurrent import futures

import streamlit as st

from xper_core.data.book import Sample
from xper_core.decomposition.xper import Decomposition
from xper_core.topics.common.cutoffs import better_cutoff
from xper_core.topics.common.money import is_about_defaults
from xper_core.topics.common.stand_in_words import map_notice
from xper_core.topics.drivers.analysis.drivers import drivers, first_estimate, leaders
from xper_core.topics.drivers.plots import share_bars
from xper_core.topics.overview import section as overview
from xper_core.topics.overview.analysis.fitness import Fitness
from xper_core.topics.overview.words.fitness import worry_word
from xper_core.topics.overview.words.skill import skill_sentence, stand_in_caveat
from xper_core.topics.registry import summaries_for
from xper_ui import state, waiting, widgets
from xper_ui.internals import Container
from xper_ui.panels import remedies
from xper_ui.panels.better_cutoff import offer_better_cutoff
from xper_ui.panels.payoffs import offer_payoffs

_BARS, _POLL_SECONDS = 5, 0.2

study, scope = widgets.need_model()
book = study.book

# Every part has its place at once, and is filled in when its result arrives.
with st.container(gap="xxsmall"):
    opening, checking = st.empty(), st.container()
    with opening:
        widgets.sentence(f"Checking whether {scope.fit.name} is fit for use…")
worth = st.container(gap="xxsmall")
with st.container(key="side-by-side"):
    chart = st.container(gap=None).empty()
    with st.container(gap="small"):
        skill, rival, third = st.empty(), st.empty(), st.empty()
        with st.container(horizontal=True, gap="xsmall"):
            for key, summary in summaries_for(scope).items():
                if key not in ("drivers", "validation", "monitoring"):
                    widgets.link(key, summary.label)
        progress = st.container()
if book.source.about:
    widgets.caption(book.source.about)


def show_fact(place: Container, fact: overview.Fact) -> None:
    with place.container(gap=None):
        widgets.link(fact.page, f"**{widgets.text(fact.label)}**")
        widgets.sentence(fact.text)


def show_worth() -> None:
    figures = waiting.cached(study, overview.figures, scope)
    with st.container(key="cards"):
        for card in figures.cards:
            with st.container(border=True, gap=None, height="stretch"):
                st.metric(widgets.text(card.name), widgets.text(card.value))
                widgets.caption(card.meaning)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        widgets.caption(" ".join([figures.basis, *map_notice(scope.fit)]))
        if is_about_defaults(book):
            offer_payoffs(study)


def show_drivers(decomposition: Decomposition, sample: Sample, *, estimate: bool) -> None:
    with chart:
        widgets.chart(share_bars(decomposition, sample, book.dictionary, _BARS, estimate=estimate))
    said = skill_sentence(book, leaders(decomposition, sample), estimate=estimate)
    show_fact(
        skill, overview.Fact("drivers", "What it rests on", f"{said} {stand_in_caveat(scope.fit)}")
    )


def show_refined() -> None:
    with progress:
        by_metric = waiting.cached(study, drivers, scope.fit, scope.policy, scope.options)
    show_drivers(by_metric[book.metric], book.test, estimate=False)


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
        fact = waiting.cached(study, overview.against_rival, now, training)
    show_fact(rival, fact)
    return latest.models, training


def rivals_have_changed() -> bool:
    return compared != (state.current_study().models, is_training())


def show_verdict() -> Fitness:
    with checking:
        verdict = waiting.cached(study, overview.verdict, scope)
    with opening.container(gap="xxsmall"):
        widgets.headline(verdict.headline)
        for place, text in enumerate(verdict.plain_worries):
            worry = verdict.fitness.worries[place]
            badge = f":{'red' if worry.grave else 'orange'}-badge[{worry_word(worry)}]"
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"{badge} {widgets.text(text)}", width="stretch")
                remedies.beside_worry(study, scope, worry, place)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            widgets.caption(verdict.limits)
            widgets.link("validation", "See the checks")
    return verdict.fitness


def show_third_fact(fitness: Fitness) -> None:
    """A better cut-off comes before the latest period, whose troubles are among the worries anyway."""
    with progress:
        better = waiting.cached(study, better_cutoff, scope.fit, scope.policy)
    if better:
        with third.container(gap=None):
            widgets.link("models", "**A better cut-off**")
            offer_better_cutoff(study, scope)
    elif fact := overview.latest_period(book, scope, fitness):
        show_fact(third, fact)


with worth:
    show_worth()
if is_refined := study.cache.has(drivers, scope.fit, scope.policy, scope.options):
    show_refined()
else:
    with progress:
        rough = waiting.cached(study, first_estimate, scope.fit, scope.options.bundles)
    show_drivers(*rough, estimate=True)
compared = show_rival()
show_third_fact(show_verdict())
if not is_refined:
    if rivals_have_changed():
        compared = show_rival()
    show_refined()
waiting.look_ahead(study, state.settings())
while is_training() or rivals_have_changed():
    if rivals_have_changed():
        compared = show_rival()
    elif job := state.desk().tasks.get("training"):
        with job.awaited():
            futures.wait([job.future], _POLL_SECONDS)
