"""The dashboard for those who use no mouse."""

import time

from playwright.sync_api import expect

from tests.browser.driver import settle
from xper_core.data.demos import simulate_car_loans


def reach(page, name):
    """Press Tab until the focus is on the control whose name ends so."""
    # By time and not by count, since on a busy machine the page may still be arriving.
    end = time.monotonic() + 90
    while time.monotonic() < end:
        page.keyboard.press("Tab")
        label = page.evaluate(
            """() => {
                const own = document.activeElement;
                return own.matches("a, button, input") ? own.ariaLabel ?? own.innerText : "";
            }"""
        )
        if label.strip().endswith(name):
            return
    raise AssertionError(f"Tab never reaches {name}")


def use(page, name):
    reach(page, name)
    page.keyboard.press("Enter")
    page.wait_for_timeout(300)
    settle(page)


def test_from_a_file_to_a_borrower_and_the_report_by_keyboard(page, address, tmp_path):
    loans = simulate_car_loans(300).iloc[:, [0, 1, 2, -1]]
    loans.to_csv(tmp_path / "loans.csv", index=False)
    # Playwright starts to catch file dialogs only some time after it is first asked to, and a key
    # press can overtake that.
    page.on("filechooser", lambda dialog: None)
    page.goto(address)
    expect(page.get_by_text("What it answers")).to_be_visible()
    settle(page)
    reach(page, "Upload")
    with page.expect_file_chooser() as asked:
        page.keyboard.press("Enter")
    asked.value.set_files(tmp_path / "loans.csv")
    expect(page.get_by_text("300 rows and 2 features")).to_be_visible()
    settle(page)
    for control in ("Use this table", "Train", "Borrower"):
        use(page, control)
    reach(page, "Borrower id")
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.type(loans.Loan[7])
    page.keyboard.press("Enter")
    expect(page.locator(".js-plotly-plot").first).to_contain_text(loans.Loan[7])
    use(page, "Report")
    with page.expect_download() as download:
        use(page, "Download the report")
    assert download.value.suggested_filename.endswith(".html")
