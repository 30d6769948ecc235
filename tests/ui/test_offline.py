"""However the dashboard is started, a foreign origin is refused with no look-up of our address."""

import socket
from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import pytest
import requests
import streamlit as st
import uvicorn
from streamlit import config, net_util
from streamlit.testing.v1 import AppTest
from streamlit.web import cli
from streamlit.web.server.starlette.starlette_websocket import _is_origin_allowed
from typer.testing import CliRunner

from tests.browser.driver import ROOT
from xper_ui import embedded, launcher, warm_up

HOST = "localhost:8501"


@pytest.fixture
def lookups(monkeypatch):
    """Streamlit as it comes, whatever earlier tests did, and a function that gives its attempts.

    For as long as the function runs, sockets and requests are mocks, so nothing can get out.
    """
    fresh = {"__name__": net_util.__name__}
    exec(net_util.__loader__.get_code(net_util.__name__), fresh)
    for name in ("get_internal_ip", "get_external_ip"):
        monkeypatch.setattr(net_util, name, fresh[name])

    def on_a_foreign_origin():
        outside = SimpleNamespace(socket=MagicMock(), get=Mock(return_value=Mock(text="192.0.2.1")))
        with monkeypatch.context() as patch:
            patch.setattr(socket, "socket", outside.socket)
            patch.setattr(requests, "get", outside.get)
            assert not _is_origin_allowed("https://elsewhere.example", HOST)
            assert _is_origin_allowed(f"http://{HOST}", HOST)
            assert _is_origin_allowed("https://xper.example", "xper.example")
        return [name for name, mock in vars(outside).items() if mock.called]

    return on_a_foreign_origin


def test_streamlit_left_alone_looks_up_both_addresses(lookups):
    assert lookups() == ["socket", "get"]


def test_the_command_forbids_it_before_the_server_starts(lookups, monkeypatch):
    seen = []
    monkeypatch.setattr(warm_up, "warm_up", Mock())
    monkeypatch.setattr(cli, "main", lambda *_, **__: seen.append(lookups()))
    CliRunner().invoke(launcher.app, ["--no-browser"], catch_exceptions=False)
    assert seen == [[]]


def test_open_dashboard_forbids_it_before_the_server_starts(lookups, monkeypatch):
    seen = []
    monkeypatch.setattr(st, "App", Mock())
    monkeypatch.setattr(socket, "create_server", MagicMock())
    monkeypatch.setattr(
        config, "get_config_options", Mock(return_value=config.get_config_options())
    )
    monkeypatch.setattr(uvicorn, "Config", Mock())
    monkeypatch.setattr(uvicorn, "Server", lambda _: seen.append(lookups()) or Mock())
    embedded._port.__wrapped__()
    assert seen == [[]]


def test_the_entry_script_forbids_it_even_before_a_login(lookups):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.secrets["auth"] = {"cookie_secret": "for this test"}
    assert not app.run().exception
    assert lookups() == []
