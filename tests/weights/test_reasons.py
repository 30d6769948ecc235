from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.books import messy, study_of
from xper_core.decomposition.background import representatives
from xper_core.study.cache import Cache
from xper_core.topics.borrower.analysis import borrower, reasons


@pytest.fixture(scope="module")
def books():
    """A weighted book and the same with doubled rows, each with its cache and the one model."""
    X, y = messy(200)
    study = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"logit": {}})
    book, fit = study.book, study.scope().fit
    weights = 1 + (book.X.income > 0) * 1.0
    rows = book.X.index.repeat(weights.astype(int))

    def doubled(own):
        return own.loc[rows].reset_index(drop=True)

    parts = {name: doubled(getattr(book, name)) for name in ("X", "y", "part", "ids", "weights")}
    return (
        (Cache(replace(book, weights=weights)), fit),
        (Cache(replace(book, **parts)), replace(fit, predictions=doubled(fit.predictions))),
    )


def test_the_yardstick_of_reasons(books):
    weighted, doubled = (reasons.yardstick(cache, fit, 0.4) for cache, fit in books)
    np.testing.assert_allclose(weighted.shap, doubled.shap, atol=1e-12)
    pd.testing.assert_series_equal(weighted.typical, doubled.typical)
    assert weighted.lowest == doubled.lowest


def test_a_borrower_against_the_book(books):
    weighted, doubled = (borrower.against_the_book(cache, 0) for cache, _ in books)
    pd.testing.assert_frame_equal(weighted, doubled)


def test_a_sampled_background():
    random = np.random.default_rng(0)
    pds, weights = random.random(500), random.integers(1, 3, 500)
    rows, shares = representatives(pds, weights, 64)
    twins, theirs = representatives(pds.repeat(weights), np.ones(weights.sum()), 64)
    assert shares @ pds[rows] == pytest.approx(theirs @ pds.repeat(weights)[twins], abs=1e-12)
