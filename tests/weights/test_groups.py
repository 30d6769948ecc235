"""A weight of 2 gives the estimate of a doubled row."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from tests.books import messy
from xper_core import find_groups, find_segments
from xper_core.data.book import Sample
from xper_core.similarity._prototypes import feature_clusters
from xper_core.similarity.profiles import profile
from xper_core.topics.common.side_by_side import distributions
from xper_core.topics.groups.analysis import summarised

X, y = messy(600)
X, y = X.reset_index(drop=True), y.to_numpy()
WEIGHTS = 1.0 + ((y == 0) & (X.income > -0.3)).to_numpy()
DOUBLED = np.repeat(X.index, WEIGHTS.astype(int))
VALUES = pd.DataFrame(np.random.default_rng(0).normal(size=(600, 2)), columns=["income", "debt"])
VALUES["debt"] += 9 * X.owner


def doubled(table):
    return table.iloc[DOUBLED].reset_index(drop=True)


@pytest.mark.parametrize("by_outcome", [False, True])
def test_segments(by_outcome):
    values = VALUES.assign(job=VALUES.income + 3 * (X.income > 0.5))
    weighted = find_segments(values, X, sample_weight=WEIGHTS, y=y if by_outcome else None)
    twice = find_segments(doubled(values), doubled(X), y=y[DOUBLED] if by_outcome else None)
    assert list(weighted.table.feature[:2]) == ["owner", "income"]
    assert list(weighted.table.rule[:2]) == list(twice.table.rule[:2])
    for feature in ("owner", "income"):
        ours, theirs = weighted.contrasts[feature], twice.contrasts[feature]
        pd.testing.assert_frame_equal(ours[["inside", "outside"]], theirs[["inside", "outside"]])
        assert (ours.outside_error > theirs.outside_error).all()


def test_medoids_and_their_summary():
    weighted, twice = (
        find_groups(VALUES, k=2, sample_weight=WEIGHTS),
        find_groups(doubled(VALUES), k=2),
    )
    np.testing.assert_array_equal(weighted.centres, twice.centres)
    assert weighted.silhouettes[2] == pytest.approx(twice.silhouettes[2], abs=0.002)
    pds, ones = X.income.to_numpy(), np.ones(len(DOUBLED))
    ours = summarised(weighted, VALUES, Sample("", X, y, WEIGHTS), pds)
    theirs = summarised(
        twice, doubled(VALUES), Sample("", doubled(X), y[DOUBLED], ones), pds[DOUBLED]
    )
    estimates = ["share", "rate", "prediction", "leader"]
    pd.testing.assert_frame_equal(ours[estimates], theirs[estimates])


def test_a_heavy_row_draws_the_medoid():
    values = pd.DataFrame({"a": [0.0, 1, 2, 50, 51, 52]})
    assert list(find_groups(values, k=2, sample_weight=[1, 1, 1, 1, 1, 3]).medoids) == [5, 1]


def test_feature_clusters():
    rows = pd.DataFrame({"a": [0.0] * 4 + [1.0] * 4 + [10.0] * 4 + [11.0] * 4})
    weights, probes = np.repeat([2, 1, 2, 1], 4), pd.DataFrame({"a": [0, 5.3, 5.4]})
    _, ours = feature_clusters(rows, probes, 2, 0, weights)
    _, theirs = feature_clusters(rows.loc[rows.index.repeat(weights)], probes, 2, 0)
    assert adjusted_rand_score(ours, theirs) == adjusted_rand_score(ours, [0, 0, 1]) == 1


def test_profiles():
    ours, theirs = profile(X, y == 1, WEIGHTS), profile(doubled(X), y[DOUBLED] == 1)
    pd.testing.assert_frame_equal(ours.drop(columns="p-value"), theirs.drop(columns="p-value"))
    assert ours["p-value"][0] > theirs["p-value"][0]


def test_distributions():
    def heights(rows, chosen, weights):
        figure = distributions(rows[["job", "owner"]], [("", chosen, "red")], "", "", weights)
        return np.concatenate([np.sort(bars.y) for bars in figure.data])

    np.testing.assert_allclose(
        heights(X, y == 0, WEIGHTS), heights(doubled(X), y[DOUBLED] == 0, None)
    )
