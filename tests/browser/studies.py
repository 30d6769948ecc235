"""Get a study in front of a visitor with no more training than the test needs."""

import secrets

from playwright.sync_api import expect
from sklearn.metrics import roc_auc_score

from tests.books import study_of
from tests.browser.driver import settle
from xper_ui.store import Store, digest
from xper_ui.tab import COOKIE
from xper_ui.workspace import Workspace


def stored(study, folder, owners_token="nobody's"):
    """Put a study into a server's store, and give its key. Without that token a visitor is a guest."""
    space = Workspace.of(study, digest(owners_token))
    Store(folder, days=1).save(space)
    return space.key


def owned_by(page, study, folder):
    """Store a study as this visitor's own, and give its key."""
    token = secrets.token_hex(24)
    page.context.add_cookies([{"name": COOKIE, "value": token, "domain": "localhost", "path": "/"}])
    return stored(study, folder, token)


def keep_only(page, *models):
    """On the Models page, untick the usual models but these."""
    offered = page.get_by_test_id("stButtonGroup").filter(has_text="Models to train")
    expect(offered).to_be_visible()
    settle(page)
    for model in ("Random forest", "Scorecard", "Logit", "XGBoost"):
        if model not in models:
            offered.get_by_text(model, exact=True).click()
    settle(page)


def default_auc(table, target):
    """The test AUC of the XGBoost that the dashboard trains on this table, with no setting touched."""
    study = study_of(table, target, {"xgboost": {}})
    test = study.book.test
    return roc_auc_score(test.y, study.scope().fit.on(test))
