"""The Overview fits a laptop's screen, and a narrow one cuts nothing off."""

from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import settle
from tests.browser.studies import owned_by
from tests.topics.overview.test_overview import loans, study_of
from xper_core.study.settings import Payoffs, Settings

CUT_OFF = """cards => cards.filter(
    part => part.scrollWidth > part.clientWidth + 1 && part.clientWidth > 0
).map(part => part.innerText)"""


def test_two_worries_four_figures_and_a_better_cut_off_take_one_screen(page, address, store):
    table = loans()
    table["sex"] = np.where(table.a + table.b > 0, "f", "m")
    table["region"] = np.where(table.a > 0, "north", "south")
    study = study_of(table, attributes=("sex", "region"))
    money = Payoffs(0.5, 0.6, "amount", "amount")
    key = owned_by(page, replace(study, settings=Settings(cutoff=0.15, payoffs=money)), store)
    usual = page.viewport_size
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{address}/overview?study={key}")
    expect(page.get_by_text("A better cut-off")).to_be_visible()
    settle(page)
    expect(page.get_by_text("Serious worry")).to_have_count(2)
    expect(page.get_by_test_id("stMetric")).to_have_count(4)
    lowest = page.locator(".st-key-side-by-side").bounding_box()
    assert lowest["y"] + lowest["height"] <= 768

    page.set_viewport_size({"width": 820, "height": 768})
    expect(page.get_by_role("link", name="Next: Borrower")).to_be_in_viewport(ratio=1)
    assert page.locator(".st-key-cards *").evaluate_all(CUT_OFF) == []
    page.set_viewport_size(usual)
