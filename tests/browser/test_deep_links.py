"""The test starts its own server, because only a server's first request skips app.py."""

from playwright.sync_api import expect

from tests.browser.conftest import STREAMLIT
from tests.browser.deep_links import check_link_from_before_a_restart
from tests.browser.driver import serving


def test_a_link_from_before_a_restart_opens_in_our_frame_and_then_a_demo(new_tab):
    """The `xper` command gets the same check in the wheel's tests."""
    with serving(STREAMLIT, "--server.port") as address:
        check_link_from_before_a_restart(new_tab, address)
        # Not on the shared server, which would go on to work out the demo's other pages.
        new_tab.get_by_role("button", name="Boston mortgages (real)").click()
        expect(new_tab.get_by_text("What earns the score")).to_be_visible()
        assert "/overview" in new_tab.url
