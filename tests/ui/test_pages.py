import os
from dataclasses import replace

import numpy as np
import pytest
import xgboost

from tests.books import messy, study_of
from tests.ui.answers import NEED_CLASSES, PAGES, TABS, headlines
from tests.ui.pages import checked, every_view, opened, study_in, words
from xper_core.study.importing import with_model_file
from xper_core.study.settings import Payoffs, Settings
from xper_core.topics.drivers.section import decomposition
from xper_core.topics.registry import TOPICS

INNER = [key for key in TOPICS if key != "data"]


@pytest.fixture(scope="module")
def classifier():
    X, y = messy(500)
    table = X.assign(bad=y).reset_index(drop=True)
    return study_of(table, "bad", {"logit": {}, "xgboost": {"trees": 10}})


def check_every_view(study, key):
    """The page and each tab with an answer of its own get their check. Other tabs keep the headline."""
    waiting, opening = dict(TABS.get(key, {})), None
    for place, app in enumerate(every_view(opened(study, key))):
        own = [waiting.pop(tabs.value) for tabs in app.segmented_control if tabs.value in waiting]
        if place == 0:
            own, opening = [PAGES[key], *own], headlines(app)[:1]
        if not own:
            assert headlines(app)[:1] == opening
        for check in own:
            if study.book.continuous and check in NEED_CLASSES:
                assert "needs good and bad outcomes" in words(app)
            else:
                check(app, study)
    assert set(waiting.values()) <= (NEED_CLASSES if study.book.continuous else set())


@pytest.mark.parametrize("key", TOPICS)
def test_every_view_of_a_classifier(classifier, key):
    check_every_view(classifier, key)


@pytest.fixture(scope="module")
def regressor():
    X, _ = messy(300)
    table = X.assign(lgd=np.tanh(X.income * X.arrears) + X.income / 7).reset_index(drop=True)
    return study_of(table, "lgd", {"linear": {}, "forest": {"trees": 10}})


@pytest.mark.parametrize("key", TOPICS)
def test_every_view_of_a_regressor_works_or_says_why_not(regressor, key):
    check_every_view(regressor, key)


def test_profit_in_money_and_bundles(classifier):
    app = opened(
        replace(classifier, settings=Settings(payoffs=Payoffs(1, 5, None, "arrears"))), "drivers"
    )
    app.selectbox(key="drivers metric").set_value("profit").run()
    app.multiselect(key="bundle_members").set_value(["income", "debt"]).run()
    next(button for button in app.button if button.label == "Bundle them").click().run()
    split = decomposition(classifier.cache, study_in(app).scope(metric="profit"))
    rows, fit = classifier.book.test, classifier.scope().fit
    expected = ((fit.on(rows) <= fit.cutoff) * (1 - rows.y - 5 * rows.X.arrears * rows.y)).mean()
    assert split.performance == pytest.approx(expected)
    assert "income and debt" in split.values
    shown = words(checked(app))
    # Windows trains another XGBoost, whose smaller profit is written with more decimals.
    precisions = (2, 3, 4) if os.name == "nt" else (2,)
    assert any(f"{expected:.{decimals}f}" in shown for decimals in precisions)


@pytest.mark.parametrize("key", INNER)
def test_an_empty_study_offers_the_next_step(key):
    app = opened(None, key)
    assert "No loan table is open" in words(app)
    assert app.page_link


@pytest.fixture(scope="module", params=[True, False], ids=["all rows unseen", "test rows unseen"])
def imported(request):
    X, y = messy(400)
    model = xgboost.XGBClassifier(n_estimators=8, enable_categorical=True)
    content = model.fit(X.astype({"job": "category"}), y).get_booster().save_raw("ubj")
    study = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {})
    return with_model_file(study, "own.ubj", bytes(content), all_unseen=request.param)


@pytest.mark.parametrize("key", TOPICS)
def test_every_view_of_an_imported_model_works_or_says_why_not(imported, key):
    for app in every_view(opened(imported, key)):
        assert any(
            said in words(app) for said in ("####", "trained elsewhere", "needs training rows")
        )
