import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint

from tests.books import messy
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.study.cache import Cache
from xper_core.topics.data import analysis as data

X, y = messy(400)
TABLE = X.assign(bad=y, w=1 + X.index % 2).reset_index(drop=True)


def cache_of(table, weight=None, features=tuple(X)):
    roles = Roles("bad", ("1",), features, weight=weight)
    return Cache(open_book(Source("loans", table), roles, Split("none")))


def test_summary_by_outcome_is_pandas():
    found, by = data.summary_by_outcome(cache_of(TABLE)).loc["debt"], TABLE.groupby("bad").debt
    expected = [
        by.size(),
        1 - by.count() / by.size(),
        by.mean(),
        by.std(ddof=0),
        by.min(),
        by.max(),
    ]
    columns = ["rows", "missing", "mean", "deviation", "lowest", "highest"]
    np.testing.assert_allclose(found[columns].T, expected)
    assert data.summary_by_outcome(cache_of(TABLE, features=("job",))).empty


def test_rates_by_level_have_wilsons_interval():
    found = data.rate_by_level(cache_of(TABLE), "job")
    by = TABLE.bad.groupby(TABLE.job.fillna("missing"))
    assert found.rate.to_dict() == pytest.approx(by.mean().to_dict())
    lower, upper = proportion_confint(by.sum(), by.size(), method="wilson")
    np.testing.assert_allclose(found[["lower", "upper"]].sort_index().T, [lower, upper], atol=0.003)


def test_a_weight_of_two_is_a_doubled_row():
    weighted = cache_of(TABLE, "w")
    doubled = cache_of(TABLE.loc[TABLE.index.repeat(TABLE.w)].reset_index(drop=True))
    np.testing.assert_allclose(
        *(data.summary_by_outcome(c).iloc[:, 1:] for c in (weighted, doubled))
    )
    rates = (data.rate_by_level(c, "job")[["share", "rate"]] for c in (weighted, doubled))
    np.testing.assert_allclose(*rates)
