"""Going from one study to another, and studies that go while a tab shows them."""

import threading
import time
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from tests.books import numeric, study_of
from tests.browser.driver import ROOT
from tests.ui.pages import checked, words
from xper_core.runtime import progress
from xper_core.study.settings import Settings
from xper_core.validation.master_scale import MasterScale
from xper_ui.jobs import Job
from xper_ui.sessions import SESSIONS
from xper_ui.store import Store, digest
from xper_ui.workspace import Workspace


def table():
    X, y = numeric(200)
    return X.assign(bad=y)


@pytest.fixture
def space():
    space = Workspace.of(study_of(table(), "bad", {"logit": {}}), "the sender")
    SESSIONS.add(space)
    return space


def visit(page="data", **address):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update(address)
    app.run()
    return app if page == "data" else checked(app.switch_page(f"pages/{page}.py").run())


def press(app, label):
    return checked(next(b for b in app.button if b.label.startswith(label)).click().run())


def upload(app):
    content = table().to_csv(index=False).encode()
    return checked(app.file_uploader(key="upload").set_value(("a.csv", content, "text/csv")).run())


def test_a_table_that_waits_on_data_is_not_asked_for_again():
    app = checked(upload(visit()).switch_page("pages/overview.py").run())
    assert "press “Use this table”" in app.info[0].value


def test_the_address_of_an_empty_page_never_comes_to_show_a_table():
    app = visit()
    passed_around = app.session_state.tab.key
    press(upload(app), "Use this table")
    assert "Ready to train" in words(app)
    assert "200 rows" not in words(visit(study=passed_around))


def test_a_start_page_that_was_left_open_tells_of_no_loss():
    app = visit()
    SESSIONS.delete(app.session_state.tab.key)
    assert "no longer on the server" not in words(checked(app.run()))


def test_a_lost_table_is_not_said_to_be_kept_on_disk(tmp_path, monkeypatch):
    app = upload(visit())
    SESSIONS.delete(app.session_state.tab.key)
    monkeypatch.setattr(SESSIONS, "store", Store(tmp_path, days=30))
    monkeypatch.setattr(SESSIONS, "hours", 4)
    assert "a table that is not yet in use for 4 hours" in words(checked(app.run()))


def test_the_notice_of_a_lost_study_does_not_stand_over_the_next():
    app = visit(study="gone")
    assert "no longer on the server" in words(app)
    assert "no longer on the server" not in words(press(upload(app), "Use this table"))


def test_the_way_back_restores_a_guests_own_settings_and_borrower(space):
    app = visit(study=space.key, model="Logit", cutoff="0.77", borrower="7")
    tab = press(upload(app), "Use this table").session_state.tab
    assert (tab.settings.cutoff, tab.borrower) == (None, None)
    assert "The Study menu leads back to it" in words(app)

    app.query_params.update(study=space.key, borrower="7")  # The browser's Back button.
    assert app.run().session_state.tab.borrower is None

    tab = press(app, "Go back to").session_state.tab
    assert (tab.key, tab.settings.cutoff, tab.borrower) == (space.key, 0.77, "7")


def test_a_table_not_yet_in_use_stays_with_the_study_that_was_left(space):
    app = upload(visit(study=space.key))
    checked(app.switch_page("pages/models.py").run())
    app.segmented_control(key="models view").set_value("Train more").run()
    app.pills[0].set_value(["logit"]).run()
    assert "private copy" in words(press(app, "Train"))
    assert space.desk(app.session_state.tab.visitor).draft.source.name == "a.csv"


def test_a_guests_copy_with_a_test_file_is_deleted_with_the_original(space):
    app = visit(study=space.key)
    app.selectbox(key="split method").set_value("file").run()
    app.file_uploader[1].set_value(
        ("b.csv", table().to_csv(index=False).encode(), "text/csv")
    ).run()
    copy = press(app, "Apply these choices").session_state.tab.key
    assert copy != space.key
    SESSIONS.delete(space.key)
    assert not SESSIONS.has(copy)


def test_deleting_a_study_that_has_just_expired_takes_its_copies(space):
    space.owner = None
    copy = SESSIONS.add(Workspace.of(space.study, "a guest", (digest(space.key),)))
    app = visit(study=space.key)
    space.seen -= 3600 * SESSIONS.hours + 1
    SESSIONS.sweep()
    assert "The study was deleted" in words(press(app, "Delete it everywhere"))
    assert not SESSIONS.has(copy)


def test_a_click_in_a_deleted_study_says_so_and_the_tab_keeps_nothing(space):
    app = visit("selection", study=space.key)
    next(box for box in app.number_input if box.label == "Features to keep").set_value(1).run()
    app.session_state.scored = "applicants"
    SESSIONS.delete(space.key)
    assert "no longer on the server" in words(press(app, "Adopt the smaller model"))
    assert "scored" not in app.session_state


def test_waiting_counts_as_use_and_ends_with_the_study(space):
    app, used = visit(study=space.key), threading.Event()

    def work():
        for _ in range(2):  # The second use comes from the wait, when the page has long begun.
            time.sleep(1)
            space.seen, limit = 0.0, time.monotonic() + 5
            while not space.seen and time.monotonic() < limit:
                time.sleep(0.05)
        if space.seen:
            used.set()
        SESSIONS.delete(space.key)
        progress.report(1.0)

    space.desk(app.session_state.tab.visitor).tasks["demo"] = Job(work)
    said = words(checked(app.run()))
    assert used.is_set()
    assert "no longer on the server" in said
    assert "200 rows" not in said


def test_the_owners_other_tab_takes_over_a_master_scale_and_its_undo_but_not_the_cut_off(space):
    space.owner = None
    app, scale = visit(study=space.key), MasterScale(("A", "B"), (0.1, 1.0))
    space.history.change(
        lambda study: replace(study, settings=Settings(cutoff=0.4, master_scale=scale))
    )
    assert app.run().session_state.tab.settings == Settings(master_scale=scale)
    space.history.undo()
    assert app.run().session_state.tab.settings == Settings()
