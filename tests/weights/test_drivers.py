"""A weight of 2 gives the drivers of a doubled row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.books import messy
from xper_core import train
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions
from xper_core.topics.drivers.analysis import views
from xper_core.topics.drivers.analysis.drivers import drivers, leaders


@pytest.fixture(scope="module")
def twins():
    """The cache, model, decomposition and test rows of a weighted book, and of its doubled twin."""
    X, y = messy(300)
    X = X[["income", "job", "debt"]]
    model, found = train("logit", X, y), []
    table = X.assign(bad=y, w=1 + (X.income > 0)).reset_index(drop=True)
    doubled = pd.concat([table, table[table.w == 2]], ignore_index=True).assign(w=1)
    for own in (table, doubled):
        source = Source("loans", own)
        roles = replace(guess_roles(source, "bad"), features=tuple(X), weight="w")
        cache = Cache(open_book(source, roles, Split("none")))
        fit = FittedModel("Logit", model, pd.Series(model.predict(own)), 0.3)
        values = cache.get(drivers, fit, Policy(0.3), XperOptions())["brier"]
        found.append((cache, fit, values, cache.book.test))
    return found


@pytest.mark.parametrize(
    "estimate",
    [
        lambda values, rows: leaders(values, rows).shares,
        views.borrower_sizes,
        lambda values, rows: views.by_segment(values, rows, {"bad": rows.y == 1}).means,
    ],
    ids=["shares", "the beeswarm's order", "segments"],
)
def test_estimates(twins, estimate):
    weighted, doubled = (estimate(*twin[2:]) for twin in twins)
    assert list(weighted.index) == list(doubled.index)
    np.testing.assert_allclose(weighted, doubled, rtol=1e-4, equal_nan=False)


@pytest.mark.parametrize("feature", ["debt", "job"])
def test_means_by_value(twins, feature):
    weighted, doubled = (views.by_value(*twin[2:], feature) for twin in twins)
    # Bins of under five rows are left out, and doubling may lift one over that.
    both = weighted.merge(doubled, on=["bad", "value"])
    assert len(both) == len(weighted) > 5 and both["value"].isna().any()
    np.testing.assert_allclose(both.mean_x, both.mean_y, atol=1e-6)


def test_the_measures(twins, monkeypatch):
    """Shuffles are random, so the permutation measure agrees only on average."""
    monkeypatch.setattr(views, "_SHUFFLES", 25)
    weighted, doubled = (views.importances(*twin[:2], Policy(0.3), "brier") for twin in twins)
    pd.testing.assert_frame_equal(weighted.iloc[:, :2], doubled.iloc[:, :2], rtol=1e-4)
    np.testing.assert_allclose(weighted["Permutation"], doubled["Permutation"], atol=0.04)


def test_a_row_of_weight_2_gives_its_value_twice_as_often():
    assert (np.sort(views.shuffles(np.ones(50))) == np.arange(50)).all()
    weights = np.tile([2.0, 1, 1, 1], 50)
    np.testing.assert_array_equal(np.bincount(views.shuffles(weights).ravel()), 4 * weights)
