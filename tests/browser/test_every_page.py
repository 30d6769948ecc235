import re

import pytest
from playwright.sync_api import expect

from tests.books import HOSTILE, hostile_study, numeric
from tests.browser.contrast import faint_text, switch_theme
from tests.browser.driver import upload, visit
from tests.browser.links import check_guests_view, follow_link, owners_views
from tests.browser.studies import default_auc, keep_only, stored
from tests.periods import with_table
from xper_core.archive.files import study_bytes
from xper_core.topics.registry import TOPICS


def downloaded(page, button, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def printed_pages(page, path):
    """Open a file with the network off, and count the pages that it prints to."""
    page.context.set_offline(True)
    page.goto(path.as_uri())
    page.locator("body[data-drawn]").wait_for()
    assert page.locator("figure .main-svg").count() >= page.locator("figure").count() > 1
    assert not page.locator("img").count()
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))


@pytest.fixture(scope="module")
def hostile():
    study = hostile_study({"scorecard": {}, "xgboost": {"trees": 8, "depth": 2}})
    table = study.book.source.table
    return with_table(with_table(study, table[:200], "2024Q1.csv"), table[200:], "2024Q2.csv")


@pytest.fixture(scope="module")
def study_key(hostile, store):
    """One copy for all pages, so that the server works out what they share once."""
    return stored(hostile, store)


@pytest.mark.parametrize("key", TOPICS)
def test_a_guest_gets_every_view_as_its_owner_chose_it(page, address, study_key, hostile, key):
    ids = hostile.book.ids[hostile.book.test.X.index]
    typed = {
        "borrower bounded": HOSTILE[:1],
        "effects map.first": HOSTILE[0],
        "effects map.second": HOSTILE[4],
        "groups group": 2,
        "network community": 2,
        "network from": ids.iloc[3],
        "network to": ids.iloc[4],
        "stress rates": "45 55",
        "stress band": (0.2, 0.8),
        "stress shocks": f"{HOSTILE[1]} +1",
        "stress population": 10,
        "stress generations": 2,
    }
    link = f"{address}/{key * (key != 'data')}"
    for number, seen in enumerate(owners_views(hostile, key, typed)):
        asked = seen.parameters | {"study": study_key}
        follow_link(page, link, asked)
        check_guests_view(page, asked, seen)
        expect(page.locator('[data-testid="stMain"] img[src="x"], .katex')).to_have_count(0)
        if number == 0:
            assert faint_text(page) == []
            switch_theme(page)
            assert faint_text(page) == []


def test_a_saved_study_then_a_refresh_a_link_and_the_files(
    page, guest, new_tab, address, hostile, tmp_path
):
    (tmp_path / "hostile.xper").write_bytes(study_bytes(hostile))
    page.goto(address)
    upload(page, tmp_path / "hostile.xper")
    expect(page.get_by_text("What earns the score")).to_be_visible()
    visit(page, "Report")
    report = downloaded(page, "Download the report", tmp_path)
    study = downloaded(page, "Save the study", tmp_path)
    visit(page, "Performance drivers")
    for name in HOSTILE:
        expect(page.locator(".js-plotly-plot").first).to_contain_text(name)

    visit(page, "Borrower")
    verdict = page.get_by_role("heading", level=4).first.inner_text()
    sheet = downloaded(page, "Sheet to file", tmp_path)
    page.reload()
    expect(page.get_by_role("heading", level=4).first).to_have_text(verdict)
    guest.goto(page.url)
    expect(guest.get_by_role("heading", level=4).first).to_have_text(verdict)
    guest.goto(f"{address}/borrower")
    expect(guest.get_by_text("No loan table is open yet")).to_be_visible()
    visit(guest, "Data")
    upload(guest, study)
    expect(guest.get_by_text("What earns the score")).to_be_visible()
    visit(guest, "Borrower")
    expect(guest.get_by_role("heading", level=4).first).to_have_text(verdict)
    assert 2 <= printed_pages(new_tab, sheet) <= 4
    assert new_tab.locator(".letter").bounding_box()["height"] <= 941
    assert printed_pages(new_tab, report) > 5


def test_three_visitors_at_once_each_get_their_own_result(page, guest, new_tab, address, tmp_path):
    pages, expected = [page, guest, new_tab], []
    for number, page in enumerate(pages):
        X, y = numeric(200 + 30 * number, 2 + number, seed=number)
        X.assign(bad=y).to_csv(tmp_path / f"{number}.csv", index=False)
        expected.append(default_auc(X.assign(bad=y), "bad"))
        page.goto(address)
        page.locator("input[type=file]").first.set_input_files(tmp_path / f"{number}.csv")
    for page in pages:
        page.get_by_role("button", name="Use this table").click()
    for page in pages:
        keep_only(page, "XGBoost")
    for page in pages:
        page.get_by_role("button", name="Train", exact=True).click()
    for page in pages:
        expect(page.get_by_text("a test AUC of")).to_be_visible(timeout=120_000)
        page.get_by_role("link", name="Performance drivers").click()
    for page, auc in zip(pages, expected, strict=True):
        expect(page.get_by_text(f"is {auc:.3f}, against 0.500")).to_be_visible(timeout=120_000)
        expect(page.get_by_text("a fault of ours")).to_have_count(0)
