import weakref

import pytest
from streamlit.testing.v1 import AppTest

from tests.books import numeric, study_of
from tests.browser.driver import ROOT
from tests.ui.pages import words
from xper_core.memory import footprint
from xper_ui.sessions import SESSIONS, Sessions, Workspace


def filled(rows=300):
    X, y = numeric(rows)
    space = Workspace()
    space.open(study_of(X.assign(bad=y), "bad", {"logit": {}}))
    return space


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
    assert guessed.session_state.key not in (key, key[:-1])


def test_what_a_links_visitor_loads_does_not_reach_its_sender():
    space = Workspace()
    key = SESSIONS.add(space)
    app = visit(study=key)
    app.file_uploader(key="upload").set_value(
        ("a.csv", numeric()[0].assign(bad=[0, 1] * 200).to_csv().encode(), "text/csv")
    ).run()
    assert "has 400 rows" in words(app)
    assert (space.draft, space.upload) == (None, None)
    assert app.session_state.key != key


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
