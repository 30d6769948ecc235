import os
import sys

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import launch, serving

STREAMLIT = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]

# Without a graphics card, a spinner that turns for ever takes the cores from the server it waits for.
NO_ENDLESS_ANIMATION = """
const sheet = new CSSStyleSheet();
sheet.replaceSync("*, ::before, ::after { animation-iteration-count: 1 !important }");
document.adoptedStyleSheets.push(sheet);
"""


def new_visitor(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(90_000)
    context.add_init_script(NO_ENDLESS_ANIMATION)
    return context


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright, light=True)
        if chromium is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture(scope="module")
def address(browser, store):
    with serving(STREAMLIT, "--server.port", XPER_STORE=str(store)) as address:
        yield address


@pytest.fixture
def page(browser):
    """A visitor. The test fails if a page asks anything of another host."""
    context, asked = new_visitor(browser), []
    context.on("request", lambda request: asked.append(request.url))
    yield context.new_page()
    context.close()
    assert not [url for url in asked if url.startswith("http") and "//localhost:" not in url]
