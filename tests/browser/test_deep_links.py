"""Each test starts its own server, because only a server's first request skips app.py."""

import sys

import pytest

from tests.browser.conftest import STREAMLIT
from tests.browser.deep_links import check_link_from_before_a_restart, check_link_to_an_open_study
from tests.browser.driver import ROOT, serving

XPER = [sys.executable, "-c", "from xper_ui.launcher import main; main()", "--no-browser"]


@pytest.mark.parametrize(
    ("command", "port_flag"),
    [(STREAMLIT, "--server.port"), (XPER, "--port")],
    ids=["streamlit", "xper"],
)
def test_a_link_from_before_a_restart_opens_in_our_frame(page, command, port_flag):
    with serving(command, port_flag) as address:
        check_link_from_before_a_restart(page, address)


def test_a_link_opens_its_study_and_borrower(page):
    check_link_to_an_open_study(page, cwd=ROOT)
