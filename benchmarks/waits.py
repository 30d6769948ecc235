"""What a user waits for in Chromium, beside the same waits under the first release.

Name cases to run only those: `python -m benchmarks.waits demo book`. `XPER_BASELINE` names another
commit to compare with, or none if it is empty.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.checkouts import XPER, Checkout, checkouts
from benchmarks.common import real, timed
from tests.browser.driver import launch, press, serving, settle, upload, visit
from xper_core.data.demos import simulate_car_loans

BASELINE = os.environ.get("XPER_BASELINE", "849950a")
READING_SECONDS = 5
Waits = Iterator[tuple[str, float]]


@dataclass(frozen=True)
class Version(Checkout):
    """A checkout, and the browser that visits it."""

    browser: Browser

    @contextmanager
    def landing_page(self, kernels: Path | None = None) -> Iterator[Page]:
        command = [*XPER, "--no-browser"]
        environment = self.environment | ({"NUMBA_CACHE_DIR": str(kernels)} if kernels else {})
        with serving(command, "--port", self.folder, **environment) as address:
            page = self.browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(400_000)
            page.goto(address)
            page.get_by_role("button", name="Car loans (simulated)").wait_for()
            yield page
            page.close()


def overview(page: Page, began: float, name: str, *, to_the_end: bool = True) -> Waits:
    page.get_by_text("What earns the score").wait_for()
    yield f"{name} to the Overview's chart", perf_counter() - began
    if to_the_end:
        page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()
        yield "  to the end of that page", perf_counter() - began


def demo_click(page: Page, name: str, *, to_the_end: bool = True) -> Waits:
    began = perf_counter()
    page.get_by_role("button", name="Car loans (simulated)").click()
    yield from overview(page, began, name, to_the_end=to_the_end)


def demo(version: Version) -> Waits:
    with version.landing_page() as page:
        yield from demo_click(page, "Demo, clicked at once,")
    with version.landing_page() as page:
        page.wait_for_timeout(1000 * READING_SECONDS)
        yield from demo_click(page, f"Demo, clicked after {READING_SECONDS} s,")


def uncompiled(version: Version) -> Waits:
    with tempfile.TemporaryDirectory() as empty, version.landing_page(Path(empty)) as page:
        yield from demo_click(page, "Demo with nothing compiled,", to_the_end=False)


def simulated_book() -> pd.DataFrame:
    """40,000 car loans with four more features: two of text, and two with missing values."""
    loans, random = simulate_car_loans(40_000), np.random.default_rng(1)
    rows, default = len(loans), loans.pop("Default")
    loans["Region"] = random.choice(list("ABCDEFGHIJKL"), rows)
    loans["Channel"] = random.choice(["dealer", "branch", "online"], rows)
    income = np.exp(random.normal(8, 0.5, rows) - 0.15 * default).round()
    loans["Income"] = income.mask(random.random(rows) < 0.1 + 0.05 * default)
    enquiries = pd.Series(random.poisson(1 + 0.4 * default))
    loans["Enquiries"] = enquiries.mask(random.random(rows) < 0.05)
    return loans.assign(Default=default)


@contextmanager
def as_file(table: pd.DataFrame) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder) / "loans.csv", index=False)
        yield path


def train_and_open(page: Page, path: Path, name: str) -> Waits:
    upload(page, path)
    press(page, "Use this table")
    began = perf_counter()
    page.get_by_role("button", name="Train", exact=True).click()
    page.get_by_test_id("stProgress").wait_for()
    page.get_by_test_id("stSidebarNav").get_by_text("Overview", exact=True).click()
    yield from overview(page, began, f"{name}: Train")


def change_borrower(page: Page, borrower: str) -> tuple[float, float]:
    """Seconds until the borrower's first force plot is drawn, and until the page is complete."""
    box = page.get_by_role("textbox", name="Borrower id")
    box.fill(borrower)
    began = perf_counter()
    box.press("Enter")
    drawn = "id => document.querySelector('.js-plotly-plot')?.textContent.includes(id)"
    page.wait_for_function(drawn, arg=f"Borrower {borrower} ", polling=20)
    plotted = perf_counter() - began
    page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()
    return plotted, perf_counter() - began


def book(version: Version) -> Waits:
    with as_file(simulated_book()) as path, version.landing_page() as page:
        yield from train_and_open(page, path, "40,000 x 14")
        settle(page)
        visit(page, "Borrower")
        changes = [change_borrower(page, f"L{number:05d}") for number in range(101, 108)]
        yield "  changing borrower, to the force plot", median(change[0] for change in changes)
        yield "  to the end of that page", median(change[1] for change in changes)


def taiwan(version: Version) -> Waits:
    with version.landing_page() as page:
        yield from train_and_open(page, real("taiwan.csv"), "Taiwan, 30,000 x 23")


def million(version: Version) -> Waits:
    with as_file(simulate_car_loans(1_000_000)) as path, version.landing_page() as page:
        upload(page, path)
        press(page, "Use this table")
        yield "A million rows: the default models", timed(lambda: press(page, "Train"))[0]
        began = perf_counter()
        page.get_by_test_id("stSidebarNav").get_by_text("Overview", exact=True).click()
        yield from overview(page, began, "  then")


CASES: dict[str, Callable[[Version], Waits]] = {
    case.__name__: case for case in (demo, uncompiled, book, taiwan, million)
}


def versions(browser: Browser) -> list[Version]:
    """Today's code and the baseline's."""
    return [Version(checkout.folder, browser) for checkout in checkouts(BASELINE)]


if __name__ == "__main__":
    with sync_playwright() as playwright:
        today, *baselines = versions(launch(playwright))
        for case in sys.argv[1:] or CASES:
            now = list(CASES[case](today))
            before = [list(CASES[case](baseline)) for baseline in baselines]
            for (wait, seconds), *earlier in zip(now, *before, strict=True):
                ratios = (f"was {old:6.2f} s, {old / seconds:.1f} times" for _, old in earlier)
                print(f"{wait:60}{seconds:6.2f} s ", *ratios, flush=True)
