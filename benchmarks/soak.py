"""Five visitors upload, train, browse and leave, again and again for ten minutes, on localhost.

Each visit brings a table of its own and must see that table's AUC. Afterwards the studies expire, and the
server's memory is set against what it held after one warm-up visit had expired. Linux only.
"""

import os
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.common import verdict
from tests.browser.driver import launch, press, served, settle, upload, visit
from tests.browser.studies import default_auc
from xper_core.data.demos import simulate_car_loans
from xper_core.topics.registry import TOPICS

VISITORS = 5
MINUTES = float(os.environ.get("XPER_SOAK_MINUTES", 10))
KEEP_SECONDS = 60
# The sweeper's round, and the two minutes for which Streamlit keeps a closed tab's uploads.
EXPIRY_SECONDS = max(KEEP_SECONDS + 25, 125)
READING_SECONDS = 4
PAGES = [topic.title for topic in TOPICS.values()]


def one_visit(browser: Browser, address: str, file: Path, seed: int, pages: list[str]) -> bool:
    """Whether the visitor saw their own table and result throughout. An error on a page raises."""
    loans = simulate_car_loans(1000 + seed, seed)
    loans.to_csv(file, index=False)
    auc = default_auc(loans, "Default")
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(180_000)
        page = context.new_page()
        page.goto(address)
        upload(page, file)
        press(page, "Use this table")
        press(page, "Train")
        page.get_by_role("combobox", name="Model").first.wait_for()
        visit(page, "Performance drivers")
        own = f"{auc:.3f}" in page.get_by_test_id("stMain").inner_text()
        for title in pages:
            time.sleep(READING_SECONDS)
            visit(page, title)
            expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
            own &= (
                f"{file.name}, {len(loans):,} rows" in page.get_by_test_id("stSidebar").inner_text()
            )
        # The visitor leaves while work on the report is under way.
        page.get_by_test_id("stSidebarNav").get_by_text("Report", exact=True).click()
        time.sleep(1)
    return own


def visitor(number: int, address: str, folder: Path, until: float) -> list[bool | None]:
    """Each visit's outcome: True, False for a crossed result, or None for an error."""
    outcomes: list[bool | None] = []
    with sync_playwright() as playwright:
        browser = launch(playwright)
        while time.monotonic() < until:
            seed = VISITORS * len(outcomes) + number + 1
            pages = [PAGES[(3 * seed + step) % (len(PAGES) - 1)] for step in range(3)]
            try:
                outcomes.append(one_visit(browser, address, folder / f"{seed}.csv", seed, pages))
            except Exception as error:
                print(f"Visit {seed}: {error}", file=sys.stderr)
                outcomes.append(None)
    return outcomes


def memory_after_expiry(process: int, address: str) -> tuple[float, float]:
    """All that is resident, and that less the libraries' code, which the system drops as it likes."""
    time.sleep(EXPIRY_SECONDS)
    # Streamlit lets go of closed tabs only when it next looks at them, as a new visit makes it do.
    with sync_playwright() as playwright:
        page = launch(playwright).new_page()
        page.goto(address)
        settle(page)
    return resident_mib(process), resident_mib(process, "RssAnon")


def resident_mib(process: int, part: str = "VmRSS") -> float:
    found = re.search(rf"{part}:\s*(\d+)", Path(f"/proc/{process}/status").read_text("utf-8"))
    assert found
    return int(found[1]) / 1024


XPER = [sys.executable, "-c", "from xper_ui.launcher import main; main()", "--no-browser"]
with (
    tempfile.TemporaryDirectory() as scratch,
    served(XPER, "--port", XPER_KEEP_HOURS=str(KEEP_SECONDS / 3600)) as (server, address),
):
    with sync_playwright() as playwright:
        assert one_visit(launch(playwright), address, Path(scratch, "0.csv"), 0, PAGES)
    before, data_before = memory_after_expiry(server.pid, address)
    until = time.monotonic() + 60 * MINUTES
    with ThreadPoolExecutor(VISITORS) as pool:
        running = [pool.submit(visitor, n, address, Path(scratch), until) for n in range(VISITORS)]
        while wait(running, timeout=120).not_done:
            print(f"{resident_mib(server.pid):.0f} MiB", flush=True)
        outcomes = [outcome for future in running for outcome in future.result()]
    busy = resident_mib(server.pid)
    after, data_after = memory_after_expiry(server.pid, address)

print(
    f"{len(outcomes)} visits, {outcomes.count(None)} errors, {outcomes.count(False)} crossed results"
)
print(
    f"Memory, MiB: {before:.0f} at the start, {busy:.0f} as the last left, {after:.0f} after expiry"
)
verdict(
    "share of visits with no error and no crossed result",
    outcomes.count(True) / len(outcomes),
    least=1,
)
verdict("memory after expiry over memory at the start", after / before, most=1.2)
verdict(
    f"the same without code ({data_before:.0f} MiB at the start)",
    data_after / data_before,
    most=1.2,
)
