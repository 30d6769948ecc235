import gc
import re
import threading
import time
import weakref
from dataclasses import replace
from functools import partial

import pytest
from streamlit.testing.v1 import AppTest

from tests.books import copy_of, numeric, study_of, trained
from tests.browser.driver import ROOT
from tests.ui.pages import words
from xper_core.models.city_hash import level_hash
from xper_core.runtime import progress
from xper_core.runtime.memory import footprint
from xper_core.study.fitting import add_models
from xper_core.study.rebooking import with_roles
from xper_core.study.settings import Settings
from xper_core.topics.drivers import section as drivers
from xper_ui.draft import File, Files
from xper_ui.jobs import Job
from xper_ui.sessions import SESSIONS, Sessions
from xper_ui.workspace import Workspace


def filled(rows=300):
    X, y = numeric(rows)
    return Workspace.of(study_of(X.assign(bad=y), "bad", {"logit": {}}), "the sender")


def visit(**address):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update(address)
    return app.run()


def test_only_the_key_reaches_a_study():
    key = SESSIONS.add(filled())
    assert len(key) >= 32
    assert "has 300 rows" in words(visit(study=key))
    assert "has 300 rows" not in words(visit())
    guessed = visit(study=key[:-1])
    assert "no longer on the server" in words(guessed)
    assert guessed.session_state.tab.key not in (key, key[:-1])


def test_what_a_links_visitor_loads_does_not_reach_its_sender():
    space = Workspace(owner="the sender")
    key = SESSIONS.add(space)
    app = visit(study=key)
    app.file_uploader(key="upload").set_value(
        ("a.csv", numeric()[0].assign(bad=[0, 1] * 200).to_csv().encode(), "text/csv")
    ).run()
    assert "has 400 rows" in words(app)
    next(button for button in app.button if button.label == "Use this table").click().run()
    assert (space.study, space.desk("the sender").draft) == (None, None)
    assert app.session_state.tab.key != key


def test_an_expired_study_leaves_memory():
    sessions, space = Sessions(1, 2**30), filled()
    key, study = sessions.add(space), weakref.ref(space.study)
    sessions.sweep()
    assert sessions.get(key) is space
    space.seen -= 3601
    sessions.sweep()
    assert (sessions.get(key), study()) == (None, None)


def test_over_the_cap_the_longest_unused_goes():
    spaces = [filled(3000) for _ in range(3)]
    size = footprint(spaces[0], set())
    assert size == pytest.approx(3000 * 8 * 20, rel=0.5)
    sessions = Sessions(1, 2.5 * size)
    keys = [sessions.add(space) for space in spaces]
    sessions.get(keys[0])
    sessions.sweep()
    assert [sessions.get(key) is not None for key in keys] == [True, False, True]


def test_what_only_undo_holds_counts_towards_the_cap():
    older, latest = filled(3000), filled(3000)
    sessions = Sessions(1, 2.2 * footprint(older, set()))
    keys = [sessions.add(space) for space in (older, latest)]
    roles = older.study.book.roles
    for features in (roles.features[1:], roles.features) * 4:
        older.history.change(
            lambda study, f=features: with_roles(study, replace(roles, features=f))
        )
    assert footprint([older.study, latest.study], set()) < sessions.most_bytes
    sessions.sweep()
    assert [sessions.has(key) for key in keys] == [False, True]


def test_the_files_that_are_kept_for_an_undo_count():
    space = filled()
    before = footprint(space, set())
    space.desk("the sender").files[space.study.book.source] = Files(File("a.csv", bytes(10**6)))
    assert footprint(space, set()) == before + 10**6


def test_a_table_counts_for_the_study_that_stays_when_another_that_shares_it_goes():
    shared, oldest = filled(3000), filled(3000)
    large, latest = Workspace.of(shared.study), filled(3000)
    large.desk("a guest").files[shared.study.book.source] = Files(File("a.csv", bytes(10**7)))
    sessions = Sessions(1, 2.5 * footprint(shared, set()))
    keys = [sessions.add(space) for space in (oldest, shared, large, latest)]
    for age, space in enumerate((latest, large, shared, oldest)):
        space.seen = time.monotonic() - age
    sessions.sweep()
    assert [sessions.has(key) for key in keys] == [False, True, False, True]


def test_expiry_frees_results_undos_records_and_running_work():
    def endless(study):
        begun.set()
        while study:
            progress.report(0.0)
            time.sleep(0.01)

    sessions, space, begun = Sessions(1, 2**30), filled(), threading.Event()
    held = [weakref.ref(space.study.book.source), weakref.ref(space.study.scope().fit)]
    add_models(space.history, {"probit": {}})
    held.append(weakref.ref(drivers.decomposition(space.study.cache, space.study.scope())))
    job = space.desk("the sender").tasks["training"] = Job(partial(endless, space.study))
    level_hash("A borrower's employer")
    assert begun.wait(60)
    sessions.add(space)
    space.seen -= 3601
    sessions.sweep()
    assert isinstance(job.future.exception(60), progress.Cancelled)
    del job
    for _ in range(50):  # The job's thread may still be letting go of it.
        gc.collect()
        if not any(reference() for reference in held):
            break
        time.sleep(0.1)
    assert [reference() for reference in held] == [None] * 3
    assert level_hash.cache_info().currsize == 0


def test_the_sweeper_outlives_a_fault_and_logs_it(monkeypatch, caplog):
    def broken(*_):
        raise RuntimeError("planted")

    sweeps, sessions = threading.Semaphore(0), Sessions(0.01 / 3600, 2**30)
    sweep = sessions.sweep
    monkeypatch.setattr("xper_ui.sessions.footprint", broken)
    monkeypatch.setattr("xper_ui.sessions._give_memory_back", broken)
    sessions.sweep = lambda: (sweeps.release(), sweep())
    for _ in range(2):
        key = sessions.add(filled())
        while sessions.peek(key):
            assert sweeps.acquire(timeout=30), "the sweeper has stopped"
    assert {"A study could not be measured", "The sweeper failed"} <= {
        re.split("[.,]", message)[0] for message in caplog.messages
    }


def test_a_guests_copy_keeps_its_results_and_cannot_touch_the_owners():
    study = filled().study
    found = drivers.decomposition(study.cache, study.scope())
    copy = copy_of(study, settings=Settings())
    assert drivers.decomposition(copy.cache, copy.scope()) is found
    copy = trained(copy, {"logit": {"ridge": 9}, "probit": {}})
    assert list(study.models) == ["Logit"]
    assert drivers.decomposition(study.cache, study.scope()) is found


def test_a_page_that_is_opened_during_training_waits_for_the_model():
    X, y = numeric(200)
    space = Workspace.of(study_of(X.assign(bad=y), "bad", {}))
    app = visit(study=SESSIONS.add(space))
    space.desk(space.owner).tasks["training"] = Job(
        lambda: time.sleep(1) or add_models(space.history, {"logit": {}})
    )
    assert "0.500 for a coin toss" in words(app.switch_page("pages/drivers.py").run())
