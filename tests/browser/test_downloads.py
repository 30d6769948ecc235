"""A click that also ends the typing in a field gives the file for the page with that text."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.books import numeric, study_of
from tests.browser.driver import settle
from tests.browser.studies import stored
from xper_core.archive.files import open_study


@pytest.fixture(scope="module")
def study_key(store):
    X, y = numeric(200, 2)
    table = X.assign(bad=y, id=[f"loan-{row}" for row in range(200)])
    return stored(study_of(table, "bad", {"logit": {}}), store)


@pytest.fixture
def show(page, address, study_key):
    def open_as_guest(path):
        page.goto(f"{address}/{path}{'&' if '?' in path else '?'}study={study_key}")
        expect(page.get_by_role("heading", level=4).first).to_be_visible()
        settle(page)

    return open_as_guest


def fetched(page, action):
    with page.expect_download() as download:
        action()
    return download.value.suggested_filename, download.value.path().read_bytes()


def test_the_sheet_is_that_of_the_borrower_just_typed(page, show):
    show("borrower?borrower=loan-1")
    field, button = (
        page.get_by_label("Borrower id"),
        page.get_by_role("button", name="Sheet to file"),
    )
    field.fill("loan-77")
    name, sheet = fetched(page, button.click)
    assert name == "borrower_loan-77.html"
    assert b"loan-77" in sheet

    # By keyboard, and with the menu folded away, since that holds the scripts' hidden parts.
    page.get_by_test_id("stSidebarCollapseButton").locator("button").dispatch_event("click")
    field.fill("loan-78")
    name, sheet = fetched(page, lambda: button.press("Enter"))
    assert (name, b"loan-78" in sheet, b"loan-77" in sheet) == (
        "borrower_loan-78.html",
        True,
        False,
    )
    expect(button).to_be_focused()

    field.fill("nobody")
    button.click()
    expect(page.get_by_role("alert").filter(has_text="Nothing was downloaded")).to_be_visible()


def test_a_guests_saved_study_has_the_title_just_typed(page, show):
    show("report")
    page.get_by_role("textbox", name="Title").fill("The guest's review")
    _, content = fetched(page, page.get_by_role("button", name="Save the study").click)
    assert open_study(content).remarks.title == "The guest's review"
    expect(page.get_by_text("private copy")).to_be_visible()
    page.get_by_role("textbox", name="Author").fill("Second line of defence")
    _, report = fetched(page, page.get_by_role("button", name="Download the report").click)
    assert b"Second line of defence" in report


def test_a_tables_file_follows_the_text_just_typed(page, show):
    show("network?view=Path")
    page.get_by_label("To borrower").fill(page.get_by_label("From borrower").input_value())
    _, content = fetched(page, page.get_by_role("button", name="Download path").click)
    assert len(pd.read_csv(io.BytesIO(content))) == 1


def test_the_copied_link_has_the_borrower_just_typed(page, show):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    show("borrower?borrower=loan-1")
    page.get_by_label("Borrower id").fill("loan-77")
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Link copied")).to_be_visible()
    assert "borrower=loan-77" in page.evaluate("navigator.clipboard.readText()")
