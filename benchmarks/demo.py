"""Start-up and a demo in Chromium: first with nothing compiled, then as on any later day."""

import sys
import tempfile
from pathlib import Path
from time import perf_counter

from playwright.sync_api import sync_playwright

from benchmarks.common import timed, verdict
from tests.browser.driver import launch, serving, settle, visit
from xper_core.topics import TOPICS

READING_SECONDS = 15
XPER = [Path(sys.executable).with_name("xper"), "--no-browser"]

with tempfile.TemporaryDirectory() as compiled, sync_playwright() as playwright:
    browser = launch(playwright)
    for start in ("first-ever start", "normal start"):
        page, began = browser.new_page(viewport={"width": 1366, "height": 768}), perf_counter()
        page.set_default_timeout(180_000)
        with serving(XPER, "--port", NUMBA_CACHE_DIR=compiled) as address:
            page.goto(address)
            button = page.get_by_role("button", name="Car loans (simulated)")
            button.wait_for()
            verdict(f"{start}: from the command to the first page, s", perf_counter() - began)
            clicked = perf_counter()
            button.click()
            page.get_by_text("What earns the score").wait_for()
            verdict(
                "  from an immediate click on the demo to its Overview, s", perf_counter() - clicked
            )
            settle(page)
            verdict("  to the Overview's last finding, s", perf_counter() - clicked)
            page.wait_for_timeout(1000 * READING_SECONDS)
            waits = {
                title: timed(lambda t=title, p=page: visit(p, t))[0]
                for title in (topic.title for topic in TOPICS.values())
            }
            print(", ".join(f"{title} {seconds:.1f}" for title, seconds in waits.items()))
            verdict(
                f"  slowest page after {READING_SECONDS} s on the Overview, s", max(waits.values())
            )
