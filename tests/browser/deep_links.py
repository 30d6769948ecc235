"""What a fresh server owes to a link to an inner page. Shared by the checkout and the wheel."""

import re
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from tests.browser.driver import settle, visit
from xper_core.topics.registry import TOPICS

# Streamlit's own list of files would show only for a moment, so every entry ever drawn is noted.
NOTE_MENU_ENTRIES = """
window.menuEntries = new Set();
new MutationObserver(() => {
    for (const link of document.querySelectorAll('[data-testid="stSidebarNavLink"]'))
        window.menuEntries.add(link.lastElementChild.textContent);
}).observe(document, {childList: true, subtree: true});
"""

OPEN_A_MODEL = """
from sklearn.ensemble import HistGradientBoostingClassifier
from xper_core.data.demos import simulate_car_loans
from xper_ui import open_dashboard
loans = simulate_car_loans(200).rename(index="loan-{}".format)
X, y = loans.iloc[:, 1:4], loans["Default"]
open_dashboard(HistGradientBoostingClassifier(max_iter=5).fit(X, y), X, y, browser=False)
"""


@contextmanager
def opened_from_python(**process_options):
    """Run a script that calls `open_dashboard`, and give the address that it prints."""
    with subprocess.Popen(
        [sys.executable, "-c", OPEN_A_MODEL], stdout=subprocess.PIPE, text=True, **process_options
    ) as process:
        try:
            yield re.search(r"http\S+(?=\. )", process.stdout.readline())[0]
        finally:
            process.kill()


def parameters(address):
    return {
        name: value
        for name, (value,) in parse_qs(urlsplit(address).query, keep_blank_values=True).items()
    }


def open_borrower_page(page, link):
    page.add_init_script(NOTE_MENU_ENTRIES)
    page.goto(link)
    expect(page.get_by_role("heading", name="Borrower", level=1)).to_be_visible()
    settle(page)
    assert urlsplit(page.url).path == "/borrower"
    assert page.title() == "Borrower · XPER Dashboard"
    assert set(page.evaluate("[...menuEntries]")) == {topic.title for topic in TOPICS.values()}
    logo = page.get_by_test_id("stSidebarLogo")
    expect(logo).to_be_visible()
    assert logo.evaluate("image => image.naturalWidth") > 0
    # These two come from .streamlit/config.toml.
    expect(page.get_by_text("Deploy")).to_have_count(0)
    assert page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"


def check_link_from_before_a_restart(page, address):
    open_borrower_page(page, f"{address}/borrower?study=gone&borrower=loan-7")
    expect(page.get_by_text("That study is no longer on the server")).to_be_visible()
    expect(page.get_by_text("No loan table is open yet")).to_have_count(1)
    expect(page.get_by_test_id("stSidebarNav")).to_contain_text("Set up")
    expect(page.get_by_text("Page not found")).to_have_count(0)
    assert parameters(page.url)["borrower"] == "loan-7"
    visit(page, "Data")
    assert urlsplit(page.url).path == "/"


def check_link_to_an_open_study(page, overview):
    link = overview.replace("/overview", "/borrower") + "&borrower=loan-7"
    open_borrower_page(page, link)
    assert parameters(page.url) == parameters(link) | {"model": "HistGradientBoostingClassifier"}
    expect(page.get_by_role("textbox", name="Borrower id")).to_have_value("loan-7")
    expect(page.locator(".js-plotly-plot").first).to_be_visible()

    # The frame's controls work from the first run on, though a page drew them and not app.py.
    page.get_by_role("button", name="Cut-off").click()
    cutoff = page.get_by_role("spinbutton", name="Refuse when the PD is above")
    cutoff.fill("42")
    cutoff.press("Enter")
    expect(page.get_by_role("button", name=re.compile("Cut-off 42"))).to_be_visible()
