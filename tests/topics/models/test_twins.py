import numpy as np
import pandas as pd
import pytest

from tests.books import copy_of, study_of
from tests.topics.models.test_comparison import click_bar
from tests.ui.pages import checked, opened, words
from xper_core import compare_models
from xper_core.models.training import Recipe
from xper_core.study.fitting import fit_model
from xper_core.study.settings import Matchup, Settings
from xper_core.topics.common.tables import Table
from xper_core.topics.models.analysis.twins import bundle_twins
from xper_core.topics.models.section.comparison import blocks

PAIR = Matchup(("Old", "New"))


def loans(rows=2000):
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(rows, 4)), columns=["debt", "usage", "bureau", "age"])
    X["usage"] = 0.9 * X["debt"] + 0.436 * X["usage"]
    return X, X.to_numpy() @ [0.5, 0.5, 1, 0] + random.logistic(size=rows) > 1


@pytest.fixture(scope="module")
def study():
    """The new model swaps debt for its twin, and all of its lead is the bureau score's."""
    X, y = loans()
    study = study_of(X.assign(bad=y.astype(int)), "bad", {})
    for name, features in {"Old": ("debt",), "New": ("usage", "bureau")}.items():
        study = study.with_model(fit_model(study.book, Recipe("logit", {}, features), name))
    return study


def reported(study, bundles=()):
    """The report's sentences, and its parts of the lead by name."""
    section = list(blocks(study.cache, study.scope(Settings(matchup=PAIR, bundles=bundles))))
    parts = next(block for block in section if isinstance(block, Table)).frame
    sentences = [block for block in section if isinstance(block, str)]
    return sentences, parts.set_index("Feature").iloc[:, 0]


@pytest.mark.parametrize(
    ("champion", "challenger", "twins"),
    [
        (["debt"], ["usage", "bureau"], [("debt", "usage")]),
        (["debt"], ["debt", "usage"], [("debt", "usage")]),
        (["debt"], ["usage", "room"], [("debt", "usage", "room")]),
        (["debt"], ["debt", "bureau"], []),
        (["debt", "usage"], ["debt", "usage", "bureau"], []),
        (["age"], ["debt", "usage"], []),
        (["debt"], ["sparse", "job"], []),
        (["job"], ["job"], []),
    ],
)
def test_twins_are_correlated_features_that_took_each_others_place(champion, challenger, twins):
    X, _ = loans(300)
    X = X.assign(room=np.exp(-3 * X["debt"]), sparse=X["debt"][:5], job="clerk")
    assert [members for _, members in bundle_twins(X, champion, challenger, ()).twins] == twins


def test_a_bundle_does_not_take_the_name_of_a_column():
    X = loans(300)[0].assign(**{"debt + usage": 0})
    ((name, _),) = bundle_twins(X, ["debt"], ["usage"], ()).twins
    assert name not in X


def test_the_lead_goes_to_the_new_feature_and_the_twins_have_one_part(study):
    (lead, bundled, no_harm, *_), parts = reported(study)
    assert "bureau" in lead
    assert "usage" not in lead
    assert "debt and usage" in bundled
    assert "no harm" in no_harm
    game = *(fit.model for fit in study.models.values()), study.book.test.X, study.book.test.y
    together = compare_models(*game, bundles={"both": ["debt", "usage"]})
    assert parts["debt + usage (twins)"] == pytest.approx(together.values["both"], abs=1e-3)
    assert parts.sum() == pytest.approx(together.difference)
    assert list(compare_models(*game).values.index) == list(study.book.X)


@pytest.mark.parametrize("members", [("debt", "usage"), ("debt", "age")])
def test_the_users_bundle_stays_as_it_is_and_no_twin_gets_the_credit(study, members):
    sentences, parts = reported(study, (("Mine", members),))
    assert set(parts.index) == {"Mine", *study.book.X} - set(members)
    assert "bureau" in sentences[0]
    assert "usage" not in sentences[0]
    assert any("apart" in sentence for sentence in sentences) == ("usage" not in members)


def test_the_page_says_so_and_a_bundles_bar_shows_its_first_feature(study):
    app = opened(copy_of(study, settings=Settings(matchup=PAIR)), "models")
    checked(app.segmented_control(key="models view").set_value("Why the lead?").run())
    assert "Twins were bundled" in words(app)
    waterfall, curves = click_bar(app, 1).get("plotly_chart")
    assert "debt + usage (twins)" in waterfall.proto.spec
    assert "Effect of debt" in curves.proto.spec
