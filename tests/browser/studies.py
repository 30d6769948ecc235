"""Get a study in front of a visitor with no more training than the test needs."""

from playwright.sync_api import expect

from tests.browser.driver import settle
from xper_ui.store import Store
from xper_ui.workspace import Workspace


def stored(study, folder):
    """Put a study into a server's store, and give its key. Whoever opens it is a guest."""
    space = Workspace.of(study)
    Store(folder, days=1).save(space)
    return space.key


def keep_only(page, *models):
    """On the Models page, untick the usual models but these."""
    offered = page.get_by_test_id("stButtonGroup").filter(has_text="Models to train")
    expect(offered).to_be_visible()
    settle(page)
    for model in ("Random forest", "Scorecard", "Logit", "XGBoost"):
        if model not in models:
            offered.get_by_text(model, exact=True).click()
    settle(page)
