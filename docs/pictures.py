"""Take the tour's picture of each page, on the simulated car loans: `make pictures`."""

import io
import sys

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from tests.browser.driver import ROOT, launch, press, serving, settle, visit
from xper_core.topics.registry import TOPICS

FOLDER = ROOT / "docs" / "pictures"
XPER = [sys.executable, "-c", "from xper_ui.launcher import main; main()", "--no-browser"]


def take(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    # Charts are drawn after the script has ended, and the report's preview must first load Plotly.
    page.wait_for_timeout(5000 if name == "report" else 1000)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    # A palette makes the file a third of the size, and looks the same.
    picture.quantize(method=Image.Quantize.FASTOCTREE).save(FOLDER / f"{name}.png", optimize=True)


def take_all(page: Page) -> None:
    page.get_by_text("Which features earn the AUC").wait_for()
    take(page, "landing")
    press(page, "Car loans (simulated)")
    page.get_by_role("heading", name="Overview", exact=True).wait_for()
    settle(page)
    # Monitoring comes last, since a later period changes the Overview and the report.
    for key in sorted(TOPICS, key=lambda key: key == "monitoring"):
        visit(page, TOPICS[key].title)
        if key == "monitoring":
            press(page, "Show a simulated later year")
        take(page, key)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with sync_playwright() as playwright, serving(XPER, "--port") as address:
        page = launch(playwright).new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(180_000)
        page.goto(address)
        take_all(page)
