import pytest

from tests.books import messy
from tests.ui.pages import every_view, opened, words
from xper_core.data.book import Source, open_book
from xper_core.data.roles import guess_roles
from xper_core.study.fitting import add_models
from xper_core.study.study import Study
from xper_ui.navigation import PAGES

INNER = [key for key in PAGES if key != "data"]


def study_of(table, target, recipes):
    study = Study(open_book(Source("loans", table), guess_roles(table, target)))
    add_models(study, recipes)
    return study


@pytest.fixture(scope="module")
def classifier():
    X, y = messy(500)
    table = X.assign(bad=y).reset_index(drop=True)
    return study_of(table, "bad", {"logit": {}, "xgboost": {"trees": 20}})


@pytest.mark.parametrize("key", INNER)
def test_every_view_of_a_classifier(classifier, key):
    for app in every_view(opened(classifier, key)):
        assert "####" in words(app), "a page opens on its answer"


@pytest.mark.parametrize("key", INNER)
def test_an_empty_study_offers_the_next_step(key):
    app = opened(None, key)
    assert "No loan table is open" in words(app)
    assert app.page_link
