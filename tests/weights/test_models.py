"""A weight of 2 gives the estimates of a doubled row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.books import numeric, study_of, trained
from xper_core import train
from xper_core.data.book import open_book
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.study.settings import Payoffs
from xper_core.study.study import Study
from xper_core.topics.common.cutoffs import break_even
from xper_core.topics.models.analysis import contest as models
from xper_core.topics.models.plots.contest import decile_means, pd_histogram

PAYOFFS = Payoffs(loss_column="amount")


def estimates(table, weight):
    roles = replace(study_of(table, "bad", {}).book.roles, features=("x0", "x1"), weight=weight)
    split = Split("column", column="side", test_values=("b",))
    study = Study(open_book(Source("loans", table), roles, split))
    study = trained(study, {"logit": {}, "probit": {}})
    book, fit = study.book, study.models["Logit"]
    contest = models.contest(study.cache, study.scope().lineup)
    histogram = pd_histogram(fit.on(book.test), 0.3, book.test, book.words)
    return {
        "scores": contest.scores,
        "leads": contest.pairs.lead,
        "cut-offs": models.cutoff_curve(study.cache, fit, PAYOFFS),
        "break-even": break_even(book, PAYOFFS),
        "deciles": decile_means(fit.on(book.test), book.test),
        "histogram": [bars.y for bars in histogram.data],
        "coefficients": fit.model.coefficients.coefficient,
    }


def test_scores_charts_and_counts():
    X, y = numeric(400, 2)
    table = X.assign(bad=y, side=["a", "b"] * 200, amount=1 + X.x0.abs(), w=1 + (X.x0 > 0.3))
    doubled = table.loc[table.index.repeat(table.w)].reset_index(drop=True)
    expected = estimates(doubled, None)
    for name, found in estimates(table, "w").items():
        np.testing.assert_allclose(found, expected[name], atol=1e-6, err_msg=name)


@pytest.mark.parametrize("kind", ["logit", "linear"])
def test_coefficient_errors_match_the_spread_over_weighted_samples(kind):
    def slope(seed):
        random = np.random.default_rng(seed)
        X = pd.DataFrame({"debt": random.normal(size=600)})
        y = 0.5 * X.debt + random.logistic(size=600)
        weights = np.where(np.arange(600) % 5, 1, 15)
        model = train(kind, X, y > 1 if kind == "logit" else y, sample_weight=weights)
        return model.coefficients.loc["debt"]

    found = pd.DataFrame(map(slope, range(50)))
    assert found.error.mean() == pytest.approx(found.coefficient.std(), rel=0.25)
