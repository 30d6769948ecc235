"""A million simulated car loans in Chromium: the waits once, and then each page change."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.common import timed, verdict
from tests.browser.driver import launch, press, serving, upload, visit
from xper_core.data.demos import simulate_car_loans
from xper_core.topics import TOPICS

XPER = [Path(sys.executable).with_name("xper"), "--no-browser"]

with (
    tempfile.TemporaryDirectory() as folder,
    sync_playwright() as playwright,
    serving(XPER, "--port") as address,
):
    simulate_car_loans(1_000_000).to_csv(path := Path(folder) / "loans.csv", index=False)
    page = launch(playwright).new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(400_000)
    page.goto(address)
    verdict(
        "upload and check, s", timed(lambda: (upload(page, path), press(page, "Use this table")))[0]
    )
    verdict("train the default models, s", timed(lambda: press(page, "Train"))[0])
    verdict("the Overview with all its findings, s", timed(lambda: visit(page, "Overview"))[0])
    for _ in range(2):
        waits = {
            title: timed(lambda t=title: visit(page, t))[0]
            for title in (topic.title for topic in TOPICS.values())
        }
    print(
        "Page changes, s: "
        + ", ".join(f"{title} {seconds:.1f}" for title, seconds in waits.items())
    )
