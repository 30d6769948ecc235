import threading

import pytest
from streamlit.testing.v1 import AppTest

from tests.browser.driver import ROOT
from xper_ui import access, jobs


@pytest.mark.parametrize(
    ("host", "login", "proxy", "warned"),
    [
        ("localhost", False, "", False),
        ("::1", False, "", False),
        ("0.0.0.0", False, "", True),
        ("", False, "", True),
        ("0.0.0.0", True, "", False),
        ("0.0.0.0", False, "1", False),
    ],
)
def test_an_unguarded_port_is_warned_of(host, login, proxy, warned, monkeypatch, capsys):
    monkeypatch.setattr(access, "has_login", lambda: login)
    monkeypatch.setenv("XPER_BEHIND_PROXY", proxy)
    access.warn_if_open.__wrapped__(host)
    assert ("with no login" in capsys.readouterr().err) == warned


def test_with_a_login_set_up_a_stranger_sees_only_its_button():
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.secrets["auth"] = {"cookie_secret": "for this test"}
    assert [button.label for button in app.run().button] == ["Log in"]
    assert not app.file_uploader


def test_the_queue_is_bounded_and_frees_its_places(monkeypatch):
    monkeypatch.setitem(jobs._PLACES, False, threading.Semaphore(6))
    gate = threading.Event()
    started = [jobs.Job(gate.wait) for _ in range(6)]
    with pytest.raises(jobs.Busy):
        jobs.Job(gate.wait)
    started[5].cancel()
    last = jobs.Job(lambda: "ran")
    gate.set()
    assert (last.future.result(60), started[5].future.cancelled()) == ("ran", True)
