"""A file that is picked gets read, or is asked for again."""

import pytest
from playwright.sync_api import expect

from tests.books import numeric, study_of
from tests.browser.driver import settle
from tests.browser.flaky_line import ANYTHING, line_to
from tests.browser.studies import owned_by

UPLOADS = "**/_stcore/upload_file/**"


def loans(rows):
    X, y = numeric(rows, 2)
    content = X.assign(bad=y).to_csv(index=False).encode()
    return {"name": f"{rows} loans.csv", "mimeType": "text/csv", "buffer": content}


def pick(page, rows):
    page.locator("input[type=file]").first.set_input_files(loans(rows))


def expect_read(page, rows):
    expect(page.get_by_role("heading", level=4).first).to_contain_text(f"{rows} rows")
    settle(page)
    expect(page.get_by_text("AxiosError")).to_have_count(0)
    expect(page.get_by_text("Pick it again")).to_have_count(0)


def until(page, condition):
    for _ in range(600):
        if condition():
            return
        page.wait_for_timeout(25)
    raise AssertionError("It never happened")


def start(page, address):
    page.goto(address)
    expect(page.get_by_text("What it answers")).to_be_visible()
    settle(page)


def test_a_file_picked_while_another_is_read_comes_last(page, address):
    """The dialog is still open when the first file has been read, and the page rearranges itself."""
    start(page, address)
    with page.expect_file_chooser() as dialog:
        page.get_by_test_id("stFileUploaderDropzone").locator("button").first.click()
    pick(page, 200)
    expect_read(page, 200)
    dialog.value.set_files(loans(300))
    expect_read(page, 300)


def test_files_picked_in_quick_succession_end_with_the_last(page, address):
    start(page, address)
    for rows in (200, 250, 300):
        with page.expect_response(lambda answer: answer.request.method == "PUT"):
            pick(page, rows)
    expect_read(page, 300)


@pytest.fixture(scope="module")
def line(address):
    with line_to(address) as line:
        yield line


@pytest.mark.parametrize("moment", [b"PUT /_stcore/upload_file", b"HTTP/1.1 204", None])
def test_a_file_is_read_though_the_line_drops_for_a_second(page, line, moment):
    """It drops as the file leaves, as the server confirms it, or just after that."""
    line.mend()
    start(page, line.address)
    line.cut_at = moment
    if moment is None:
        with page.expect_response(UPLOADS):
            pick(page, 200)
        line.cut()
    else:
        pick(page, 200)
    until(page, lambda: line.is_cut)
    page.wait_for_timeout(1000)
    expect(page.get_by_test_id("stFileChip").filter(has_text="Error")).to_be_hidden()
    line.mend()
    expect_read(page, 200)


def test_a_choice_made_as_the_line_drops_is_heeded(page, line, store):
    X, y = numeric(200, 2)
    study = study_of(X.assign(bad=y), "bad", {"logit": {}})
    line.mend()
    page.goto(f"{line.address}/models?study={owned_by(page, study, store)}")
    cutoff = page.get_by_role("button", name="Cut-off").first
    cutoff.click()
    settle(page)
    page.get_by_label("Refuse when the PD is above").fill("31")
    line.cut_at = ANYTHING
    page.keyboard.press("Enter")
    until(page, lambda: line.is_cut)
    line.mend()
    expect(cutoff).to_contain_text("31.0%")


def test_a_file_that_never_gets_through_is_asked_for_again(page, address):
    start(page, address)
    page.route(UPLOADS, lambda route: route.abort())
    pick(page, 200)
    expect(page.get_by_role("alert").filter(has_text="Pick it again")).to_be_visible()
    expect(page.get_by_test_id("stFileChip")).to_have_count(0)
    page.unroute(UPLOADS)
    pick(page, 200)
    expect_read(page, 200)
