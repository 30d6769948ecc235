from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from scipy.spatial.distance import cdist
from sklearn.neighbors import NearestNeighbors

from tests.books import numeric, study_of
from xper_core import shap_values
from xper_core.data.book import Sample
from xper_core.study.cache import Cache
from xper_core.topics.borrower.analysis import similar_borrowers as similar
from xper_core.topics.borrower.words.similar_borrowers import similar_method, similar_sentence


@pytest.fixture(scope="module")
def study():
    """The last row is an applicant who is far from everybody."""
    X, y = numeric(900, 3)
    table = pd.concat([X.assign(bad=y), pd.DataFrame([{"x0": 7, "x1": -7, "x2": 0}])])
    recipes = {"logit": {}, "xgboost": {"trees": 10}, "forest": {"trees": 5}}
    return study_of(table.reset_index(drop=True), "bad", recipes)


def model_of(study, kind):
    return next(fit for fit in study.models.values() if fit.model.kind == kind)


def middling(fit, sample):
    return int((fit.predictions[sample.X.index] - 0.3).abs().idxmin())


@pytest.mark.parametrize("part", ["test", "training"])
def test_a_logits_neighbours_by_its_slopes_and_their_weighted_rate(study, part):
    fit, book = model_of(study, "logit"), replace(study.book, weights=1.0 + (study.book.X.x2 > 0))
    row, test = middling(fit, book.sample(part)), book.test
    # A feature's term of the log-odds is what is lost when it is set to zero.
    odds = special.logit(fit.model.predict(book.X))
    terms = pd.DataFrame(
        {
            name: odds - special.logit(fit.model.predict(book.X.assign(**{name: 0.0})))
            for name in book.X
        }
    )
    others, pool = terms.loc[test.X.index.drop(row, errors="ignore")], terms.loc[test.X.index]
    usual = np.average(cdist(pool, pool) ** 2, weights=np.outer(test.weights, test.weights)) ** 0.5
    (apart,), (places,) = NearestNeighbors(n_neighbors=50).fit(others).kneighbors(terms.loc[[row]])
    rows = others.index[places[apart <= usual / 2]]
    found = similar.similar_borrowers(Cache(book), fit, row)
    assert list(found.distances.index) == list(rows)
    np.testing.assert_allclose(found.distances, apart[: len(rows)] / usual, atol=1e-4)
    weights = book.weights[rows]
    assert found.outcomes.rate == pytest.approx(np.average(book.y[rows], weights=weights))
    mean_pd = np.average(fit.predictions[rows], weights=weights)
    assert found.outcomes.prediction == pytest.approx(mean_pd)


@pytest.mark.parametrize("kind", ["xgboost", "forest"])
def test_a_training_row_finds_the_neighbours_of_its_twin_among_the_test_rows(study, kind):
    fit, book = model_of(study, kind), study.book
    twin, row = middling(fit, book.test), book.train.X.index[0]
    X, pds = book.X.copy(), fit.predictions.copy()
    X.loc[row], pds[row] = X.loc[twin], pds[twin]
    cache = Cache(replace(book, X=X))
    found = similar.similar_borrowers(cache, replace(fit, predictions=pds), row)
    assert found.distances[twin] == pytest.approx(0, abs=0.01)
    scale = "margin" if kind == "xgboost" else "probability"
    shap = shap_values(fit.model, book.test.X, scale=scale).values
    apart = np.linalg.norm(shap - shap.loc[twin], axis=1) / (2 * shap.var(ddof=0).sum()) ** 0.5
    np.testing.assert_allclose(found.distances, np.sort(apart)[: len(found.distances)], atol=0.01)


def test_nobody_is_like_an_outlier_but_somebody_is_like_nearly_everyone_else(study):
    fit, book = model_of(study, "logit"), study.book
    found = similar.similar_borrowers(study.cache, fit, 900)
    assert found.outcomes is None
    assert similar_sentence(book, found).startswith("None of the")
    others = [similar.similar_borrowers(study.cache, fit, row) for row in book.test.X.index[:100]]
    assert np.mean([not own.alike for own in others]) <= 0.05
    few = next(own for own in others if own.alike and len(own.distances) < 20)
    assert "%" not in similar_sentence(book, few)


def test_a_sampled_search_says_so(study, monkeypatch):
    monkeypatch.setattr(similar, "_MOST_SEARCHED", 100)
    fit = model_of(study, "logit")
    found = similar.similar_borrowers(Cache(study.book), fit, 0)
    assert "a random 100 of" in similar_method(study.book, fit, found)


@pytest.mark.parametrize("good_weight", [1, 5])
def test_the_interval_holds_the_true_rate_also_where_the_good_were_sampled(good_weight):
    random, held, chosen = np.random.default_rng(0), [], np.arange(50)
    for _ in range(200):
        y = 1.0 * (random.random(300) < 0.1 / (0.1 + 0.9 / good_weight))
        sample = Sample("test", pd.DataFrame(), y, np.where(y, 1.0, good_weight))
        found = similar.bad_rate(sample, np.full(300, 0.1), chosen)
        held.append(found.lower <= 0.1 <= found.upper)
    assert 0.91 <= np.mean(held) <= 0.99


def test_a_continuous_outcome_gets_students_interval():
    y = np.random.default_rng(0).random(30)
    found = similar.mean_outcome(Sample("test", pd.DataFrame(), y, np.ones(30)), y, np.arange(30))
    assert (found.lower, found.upper) == pytest.approx(
        stats.ttest_1samp(y, 0).confidence_interval()
    )
