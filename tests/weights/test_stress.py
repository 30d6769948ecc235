import numpy as np
import pandas as pd
import pytest

from tests.books import numeric, trained
from xper_core import robustness, stress
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.fragility.genetic import GeneticOptions
from xper_core.fragility.neighbours import default_shares
from xper_core.study.study import Study
from xper_core.topics.stress.analysis import stress as analyses


def both_high(rows):
    return ((rows.x0 > 0) & (rows.x1 > 0)) * 1.0


@pytest.mark.parametrize("by", ["model", "feature", "bin"])
def test_robustness(by):
    """The search is random, so distances agree only as far as two searches do."""
    X, _ = numeric(60, 3)
    weights = 1 + (X.x0 > 0)
    options = {"by": by, "borrowers": 200, "generations": 40}
    found = robustness(both_high, X, sample_weight=weights, **options).table
    doubled = robustness(both_high, X.loc[X.index.repeat(weights)], **options).table
    same = found.columns.drop(["robustness", "borrowers"])
    pd.testing.assert_frame_equal(found[same], doubled[same])
    np.testing.assert_allclose(found.robustness, doubled.robustness, rtol=0.1, atol=0.002)


def test_representatives_stand_for_their_clusters_weight():
    X = numeric(60, 2)[0] / 100 + np.repeat([[1, 1], [-1, 1], [-1, -1]], 20, axis=0)
    found = robustness(both_high, X, borrowers=3, sample_weight=1 + (X.x0 > 0)).table
    assert list(found.found) == pytest.approx([60 / 80, 40 / 80])


def test_a_row_of_no_weight_is_as_if_absent():
    X, y = numeric(80, 3)
    kept = X.index % 3 > 0
    found = robustness(both_high, X, sample_weight=kept * 1.0).table
    pd.testing.assert_frame_equal(found, robustness(both_high, X[kept]).table)
    points = X.to_numpy()
    shares = default_shares(points, y.to_numpy(), 5, kept * 1.0)
    alone = default_shares(points[kept], y[kept].to_numpy(), 5, np.ones(kept.sum()))
    np.testing.assert_allclose(shares[kept], alone)


def test_the_neighbours_default_share():
    """The first row's five neighbours are the same in both, one of them twice."""
    X, y = pd.DataFrame({"a": [0, 1, 2, 4, 5, 10, 100]}), np.array([0, 1, 0, 1, 0, 1, 1])
    weights = np.array([1, 2, 1, 1, 1, 1, 1])
    found = stress(X, y, band=(0.4, 0.6), sample_weight=weights).neighbour_share[0]
    doubled = default_shares(X.to_numpy(float).repeat(weights, 0), y.repeat(weights), 6, np.ones(8))
    assert found == pytest.approx(doubled[0])


def test_the_study_s_robustness_and_the_share_refused_after_retraining():
    X, y = numeric(400, 2)
    table = X.assign(bad=y, weight=2 - y)
    study = Study(open_book(Source("loans", table), Roles("bad", ("1",), (*X,), weight="weight")))
    study = trained(study, {"logit": {}})
    scope, test, short = study.scope(), study.book.test, GeneticOptions(20, 2)
    doubled = test.X.loc[test.X.index.repeat(table.weight[test.X.index])]
    found = analyses.retrained(study.cache, scope.fit, scope.policy, analyses.Scenario(0.45), short)
    approved = np.mean(scope.fit.model.predict(doubled) <= scope.policy.cutoff)
    assert list(found.approval_rate) == pytest.approx([approved] * 2, abs=1.5 / len(doubled))
    tried = analyses.robustness_by(study.cache, scope.fit, 0.5, "model", short).tried
    np.testing.assert_allclose(tried.weight, table.weight[test.X.index])
