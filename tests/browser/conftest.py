import os
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import launch, serving

STREAMLIT = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
SCREEN = {"width": 1366, "height": 768}

# Without a graphics card, a spinner that turns for ever takes the cores from the server it waits for.
NO_ENDLESS_ANIMATION = """
const sheet = new CSSStyleSheet();
sheet.replaceSync("*, ::before, ::after { animation-iteration-count: 1 !important }");
document.adoptedStyleSheets.push(sheet);
"""


def new_visitor(browser):
    context = browser.new_context(viewport=SCREEN)
    context.set_default_timeout(120_000)
    context.add_init_script(NO_ENDLESS_ANIMATION)
    return context


@contextmanager
def kept_at_home(context):
    """Fail if a page asks anything of another host."""
    asked = []

    def note(request):
        asked.append(request.url)

    context.on("request", note)
    yield
    context.remove_listener("request", note)
    assert not [url for url in asked if url.startswith("http") and "//localhost:" not in url]


@contextmanager
def lent(tab):
    """Lend a tab to one test, and wipe what a server or a page could know its visitor by."""
    with kept_at_home(tab.context):
        yield tab
        if tab.url.startswith("http"):
            tab.evaluate("localStorage.clear(); sessionStorage.clear()")
        tab.goto("about:blank")
        tab.unroute_all()
        tab.set_viewport_size(SCREEN)
        tab.emulate_media(color_scheme="light")
        tab.context.clear_cookies()
        tab.context.clear_permissions()


# Not of session scope: Playwright keeps an event loop running, and other tests start their own.
@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright, light=True)
        if chromium is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture(scope="package")
def address(browser, store):
    with serving(STREAMLIT, "--server.port", XPER_STORE=str(store)) as address:
        yield address


@pytest.fixture(scope="package")
def tabs(browser):
    """Two tabs that share no cookies. One that has run the app before loads it in a third of the time."""
    return [new_visitor(browser).new_page() for _ in range(2)]


@pytest.fixture
def page(tabs):
    """A visitor whom the server has not met."""
    with lent(tabs[0]) as tab:
        yield tab


@pytest.fixture
def guest(tabs):
    """Another such visitor."""
    with lent(tabs[1]) as tab:
        yield tab


@pytest.fixture
def new_tab(browser):
    """A visitor in a tab that is closed afterwards, so a test may add scripts to it."""
    with new_visitor(browser) as context, kept_at_home(context):
        yield context.new_page()
