"""Wait for a job on the page, with progress and a way to cancel."""

from collections.abc import Callable, Hashable
from concurrent import futures
from contextlib import suppress
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import streamlit as st

from xper_core.study.cache import Cache
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_core.topics import LOOK_AHEAD, SUMMARIES
from xper_ui.jobs import Busy, Job
from xper_ui.state import workspace
from xper_ui.widgets import text

T = TypeVar("T")
P = ParamSpec("P")


def cached(
    study: Study,
    analysis: Callable[Concatenate[Cache, P], T],
    *arguments: P.args,
    **named: P.kwargs,
) -> T:
    """An analysis's result, from the study's cache. The rest of the page waits for it."""
    key = (study.id, analysis, arguments)
    work = partial(study.cache.get, analysis, *arguments, **named)
    # The place is kept either way, so that what follows does not jump when the wait ends.
    place = st.empty()
    if study.cache.has(analysis, *arguments):
        workspace().jobs.forget(key)
        return work()
    return cast(T, _finish(key, workspace().jobs.start(key, work), place))


def result(key: Hashable, work: Callable[[], T]) -> T:
    """The result of work that belongs to no study. The caller keeps it."""
    return _finish(key, workspace().jobs.start(key, work), st.empty())


def look_ahead(study: Study, settings: Settings) -> None:
    """Work out what a reader of the Overview is likely to want next: its lines, then the pages."""
    scope, jobs = study.scope(settings), workspace().jobs

    def prepare_page(key: str) -> None:
        # Scoped when its turn comes, so that it covers the models that have been trained by then.
        LOOK_AHEAD[key](study.cache, study.scope(settings))

    with suppress(Busy):
        for summary in sorted(SUMMARIES.values(), key=lambda summary: summary.cost):
            if not study.cache.has(summary.sentence, scope):
                work = partial(study.cache.get, summary.sentence, scope)
                jobs.start((study.id, summary.sentence, (scope,)), work, ahead=True)
        for key in LOOK_AHEAD:
            jobs.start((study.id, key, scope), partial(prepare_page, key), ahead=True)


def begin(name: str, work: Callable[[], Any]) -> None:
    """Start what the user asked for with a button, in place of an earlier job of that name."""
    workspace().jobs.forget(name)
    try:
        workspace().jobs.start(name, work)
    except Busy as busy:
        st.toast(str(busy))


def outcome(name: str) -> Any:
    """Wait for a job that was begun, and give its result once. None if there is none."""
    jobs, place = workspace().jobs, st.empty()
    job = jobs.get(name)
    if job is not None and job.cancelled:
        jobs.forget(name)
    return None if job is None or job.cancelled else _finish(name, job, place)


def _finish(key: Hashable, job: Job, place: Any) -> Any:
    jobs = workspace().jobs
    if job.cancelled:
        with place.container(horizontal=True, vertical_alignment="center"):
            st.write("You cancelled this calculation.")
            st.button("Start it again", on_click=jobs.forget, args=(key,))
        st.stop()
    if not futures.wait([job.future], timeout=0.5).done:
        with place.container(horizontal=True, vertical_alignment="bottom"):
            bar = st.progress(0.0, "Working")
            st.button("Cancel", key=f"cancel {id(job)}", on_click=job.cancel)
        while not futures.wait([job.future], timeout=0.15).done:
            waits = "Working" if job.future.running() else "Waiting for other calculations to end"
            bar.progress(min(job.fraction, 1.0), text(job.label or waits))
        place.empty()
    jobs.forget(key)
    return job.future.result()
