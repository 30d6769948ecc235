"""Each test starts its own server, because only a server's first request skips app.py."""

from playwright.sync_api import expect

from tests.browser.conftest import STREAMLIT
from tests.browser.deep_links import (
    check_link_from_before_a_restart,
    check_link_to_an_open_study,
    opened_from_python,
)
from tests.browser.driver import ROOT, serving, settle


def test_a_link_from_before_a_restart_opens_in_our_frame(page):
    """The `xper` command gets the same check in the wheel's tests."""
    with serving(STREAMLIT, "--server.port") as address:
        check_link_from_before_a_restart(page, address)


def test_one_call_opens_a_fitted_model_and_a_link_opens_its_borrower(page):
    with opened_from_python(cwd=ROOT) as overview:
        check_link_to_an_open_study(page, overview)
        page.goto(overview)
        expect(page.get_by_role("heading", name="fit for use")).to_contain_text("HistGradient")
        expect(page.get_by_text("What earns the score")).to_be_visible()
        settle(page)
