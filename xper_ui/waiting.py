"""Wait for a job on the page, with progress and a way to cancel."""

from collections.abc import Callable, Hashable
from concurrent import futures
from contextlib import suppress
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar, cast

import streamlit as st

from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_core.topics.registry import LOOK_AHEAD, summaries_for
from xper_ui import state
from xper_ui.internals import Container
from xper_ui.jobs import Busy, Job
from xper_ui.sessions import SESSIONS
from xper_ui.tab import this_tab
from xper_ui.widgets import text

T = TypeVar("T")
P = ParamSpec("P")
_POLL_SECONDS = 0.05


def cached(
    study: Study,
    analysis: Callable[Concatenate[Cache, P], T],
    *arguments: P.args,
    **named: P.kwargs,
) -> T:
    """An analysis's result, from the study's cache. The rest of the page waits for it."""
    work = partial(study.cache.get, analysis, *arguments, **named)
    if study.cache.has(analysis, *arguments):
        # The place is kept either way, so that what follows does not jump when a wait ends.
        st.empty()
        return work()
    # Each book has a cache of its own, so work on the study before a change is not taken for this.
    return result(analysis, (study.cache, analysis, arguments), work)


def result(purpose: Hashable, key: Hashable, work: Callable[[], T]) -> T:
    """The result of the work that `key` names. It replaces this tab's other work for that `purpose`."""
    jobs, tab, place = state.require_current().jobs, this_tab(), st.empty()

    def cancel() -> None:
        tab.cancelled.add(hash(key))
        jobs.withdraw(tab, key)

    if hash(key) in tab.cancelled:
        with place.container(horizontal=True, vertical_alignment="center"):
            st.write("You cancelled this calculation.")
            st.button("Start it again", on_click=tab.cancelled.discard, args=(hash(key),))
        st.stop()
    job = jobs.claim(tab, purpose, key, work)
    if not _waited(job, place, cancel):
        # Not by this tab: the study was closed, or the job was given up just as this tab claimed it.
        st.rerun()
    return cast(T, job.future.result())


def look_ahead(study: Study, settings: Settings) -> None:
    """Work out what a reader of the Overview may want next: the pages, then the report's findings."""
    scope, tab, space = study.scope(settings), this_tab(), state.require_current()
    claim = partial(space.jobs.claim, tab, ahead=True)

    def prepare_page(key: str) -> None:
        # Scoped when its turn comes, so that it covers the models that have been trained by then.
        if (now := space.study) is not None and now.models:
            LOOK_AHEAD[key](now.cache, now.scope(settings))

    with suppress(Busy):
        for key in LOOK_AHEAD:
            claim(key, (study.cache, key, settings), partial(prepare_page, key))
        for summary in summaries_for(scope).values():
            line = (study.cache, summary.finding, (scope,))
            if not study.cache.has(summary.finding, scope) and hash(line) not in tab.cancelled:
                claim(summary, line, partial(study.cache.get, summary.finding, scope))


def begin(name: str, work: Callable[[], object]) -> None:
    """Start what the visitor asked for with a button, in place of their earlier task of that name."""
    tasks = state.desk().tasks
    if earlier := tasks.pop(name, None):
        earlier.cancel()
    try:
        tasks[name] = Job(work)
    except Busy as busy:
        st.toast(str(busy))


def outcome(name: str, kind: type[T]) -> T | None:
    """Wait for a task that was begun, and give its result once. None if there is none or it was cancelled."""
    tasks, place = state.desk().tasks, st.empty()
    if (job := tasks.get(name)) is None:
        return None
    finished = _waited(job, place, job.cancel)
    state.require_current()
    if tasks.get(name) is not job or tasks.pop(name, None) is None or not finished:
        return None
    returned = job.future.result()
    assert isinstance(returned, kind)
    return returned


def until(name: str, enough: Callable[[], bool]) -> None:
    """Wait for a task that was begun, but only until it has done `enough`. It then goes on alone."""
    tasks, place = state.desk().tasks, st.empty()
    if (job := tasks.get(name)) is not None:
        _waited(job, place, job.cancel, enough)
        if not enough():
            outcome(name, object)


def _waited(
    job: Job,
    place: Container,
    cancel: Callable[[], None],
    enough: Callable[[], bool] = lambda: False,
) -> bool:
    """Show progress until the job ends or has done enough. False unless it ran to its end."""

    def ended(seconds: float) -> bool:
        for _ in range(round(seconds / _POLL_SECONDS)):
            if job.cancelled or job.future.done() or enough():
                return True
            futures.wait([job.future], _POLL_SECONDS)
        return False

    with job.awaited():
        _show_progress(job, place, cancel, ended)
    if job.cancelled or job.future.cancelled() or not job.future.done():
        return False
    return not isinstance(job.future.exception(), progress.Cancelled)


def _show_progress(
    job: Job, place: Container, cancel: Callable[[], None], ended: Callable[[float], bool]
) -> None:
    if not ended(0.5):
        with place.container(horizontal=True, vertical_alignment="bottom"):
            bar = st.progress(0.0, "Working")
            st.button("Cancel", key=f"cancel {job.id}", on_click=cancel)
        drawn = None
        while not ended(0.15):
            # Waiting counts as use, or a long calculation could outlast its study. Reading the tab's
            # state is also where Streamlit can interrupt this script for a click.
            SESSIONS.keep(this_tab().key or "")
            waits = "Working" if job.future.running() else "Waiting for other calculations to end"
            # Each message has the browser redraw, on the cores that the job needs.
            shown = min(round(20 * job.fraction) / 20, 1.0), text(job.label or waits)
            if shown != drawn:
                bar.progress(*shown)
                drawn = shown
        place.empty()
