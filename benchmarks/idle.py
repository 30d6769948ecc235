"""What ten idle tabs cost a server with `--store`, beside the same under an earlier commit.

Run `XPER_BASELINE=4ca2fa2 python -m benchmarks.idle`. `XPER_IDLE_SECONDS` is how long to measure.
"""

import os
import tempfile
from time import perf_counter

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.checkouts import XPER
from benchmarks.waits import BASELINE, Version, versions
from tests.browser.driver import launch, served, settle

TABS = 10
SECONDS = float(os.environ.get("XPER_IDLE_SECONDS", 60))
# Less than a calculation ahead of the user takes, and more than idle tabs have ever cost.
BUSY_SHARE = 0.4


def share_of_a_core(server: psutil.Process, page: Page, seconds: float) -> float:
    began, used = perf_counter(), sum(server.cpu_times()[:2])
    page.wait_for_timeout(1000 * seconds)
    return (sum(server.cpu_times()[:2]) - used) / (perf_counter() - began)


def idle_cost(version: Version) -> float:
    """The server's share of a core while each tab shows a demo of its own, and nothing is calculated."""
    with tempfile.TemporaryDirectory() as store, version.browser.new_context() as context:
        context.set_default_timeout(400_000)
        command = [*XPER, "--no-browser", "--store", store]
        with served(command, "--port", version.folder, **version.environment) as running:
            server, address = psutil.Process(running[0].pid), running[1]
            for _ in range(TABS):
                page = context.new_page()
                page.goto(address)
                page.get_by_role("button", name="Car loans (simulated)").click()
                page.get_by_text("What earns the score").wait_for()
                settle(page)
            while share_of_a_core(server, page, 10) > BUSY_SHARE:
                pass
            # The last results are still to be saved.
            page.wait_for_timeout(10_000)
            return share_of_a_core(server, page, SECONDS)


if __name__ == "__main__":
    with sync_playwright() as playwright:
        found = versions(launch(playwright))
        for name, version in zip(("Today", BASELINE), found, strict=False):
            print(f"{name}: {TABS} idle tabs cost {idle_cost(version):.1%} of a core", flush=True)
