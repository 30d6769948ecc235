from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, silhouette_samples, silhouette_score

from tests.books import messy, numeric
from xper_core import InputError, compare_group_models, find_groups, train
from xper_core.similarity import _medoid_search as medoid_search
from xper_core.similarity import group_models, medoids
from xper_core.similarity._prototypes import feature_clusters
from xper_core.similarity.profiles import profile
from xper_core.similarity.rules import Rule


def planted(rows, k):
    random = np.random.default_rng(k)
    truth = random.integers(k, size=rows)
    points = 12 * np.eye(6)[truth] + random.normal(size=(rows, 6))
    return pd.DataFrame(points, [f"b{n}" for n in random.permutation(rows)]), truth


@pytest.mark.parametrize("k", [2, 3, 5])
def test_planted_clusters_are_recovered(k):
    values, truth = planted(500, k)
    groups = find_groups(values)
    assert adjusted_rand_score(truth, groups.labels) == 1
    assert list(groups.silhouettes.index) == list(range(2, 11))
    assert groups.silhouettes[k] == pytest.approx(silhouette_score(values, truth), abs=1e-5)
    assert list(groups.labels[groups.medoids]) == list(range(k))


def test_large_books_are_sampled_and_say_so(monkeypatch):
    monkeypatch.setattr(medoid_search, "_MOST_SEARCHED", 100)
    values, truth = planted(2000, 4)
    assert find_groups(values[:100], k=4).notes == ()
    assert find_groups(values, k=4).notes == (
        "Medoids were sought among a random 100 rows, and improved on all 2,000 rows.",
    )
    monkeypatch.setattr(medoid_search, "_MOST_REFINED", 500)
    monkeypatch.setattr(medoids, "_MOST_JUDGED", 200)
    groups = find_groups(values)
    assert adjusted_rand_score(truth, groups.labels) == 1
    assert groups.notes[0].endswith(
        "a random 500. All 2,000 rows were then assigned. "
        "Silhouettes were measured on a random 200 rows."
    )


@pytest.mark.parametrize("k", [2, 3, 5])
def test_a_sample_is_refined_to_each_groups_true_medoid(monkeypatch, k):
    monkeypatch.setattr(medoid_search, "_MOST_SEARCHED", 70)
    values, truth = planted(900, k)
    parts = [part for _, part in values.groupby(truth)]
    expected = {part.index[cdist(part, part).sum(axis=1).argmin()] for part in parts}
    assert set(find_groups(values, k=k).medoids) == expected


@pytest.mark.parametrize("repeated", [False, True])
def test_a_sample_never_misses_a_heavy_row(monkeypatch, repeated):
    monkeypatch.setattr(medoid_search, "_MOST_SEARCHED", 70)
    values = pd.DataFrame(np.r_[np.random.default_rng(0).normal(size=(900, 2)), [[8, 8]]])
    weights = np.r_[np.ones(900), 500]
    if repeated:
        values, weights = values.loc[values.index.repeat(weights)], None
    assert 900 in find_groups(values, k=2, sample_weight=weights).medoids


def test_more_groups_than_the_sample_has_rows(monkeypatch):
    monkeypatch.setattr(medoid_search, "_MOST_SEARCHED", 10)
    assert find_groups(planted(100, 3)[0], k=20).labels.nunique() == 20


@pytest.mark.parametrize("rows", [9, 64, 600])
def test_all_groupings_silhouettes_equal_scikit_learns(rows):
    random = np.random.default_rng(rows)
    points = random.normal(size=(rows, 3)).astype(np.float32)
    labels = np.array([points[:, 0] > 0, 2 * random.integers(3, size=rows), np.arange(rows) == 4])
    found = medoid_search.mean_silhouettes(points, np.ones(rows, np.float32), labels)
    expected = [silhouette_samples(points, line).mean() for line in labels]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_groups_do_not_depend_on_threads_or_on_the_other_numbers_tried(monkeypatch):
    monkeypatch.setattr(medoid_search, "_MOST_SEARCHED", 100)
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(700, 3)))
    found = []
    for threads in "13":
        monkeypatch.setenv("XPER_THREADS", threads)
        found.append(find_groups(values))
    assert found[0].silhouettes.equals(found[1].silhouettes)
    assert found[0].labels.equals(find_groups(values, k=len(found[0].medoids)).labels)


@pytest.mark.parametrize("seed", range(5))
def test_the_loss_is_the_least_possible_in_a_small_case(seed):
    values = pd.DataFrame(np.random.default_rng(seed).normal(size=(25, 3)))
    distances = cdist(values, values)
    least = min(distances[list(trio)].min(axis=0).sum() for trio in combinations(range(25), 3))
    assert distances[find_groups(values, k=3).medoids].min(axis=0).sum() <= 1.01 * least


def test_too_few_distinct_rows():
    with pytest.raises(InputError, match="from 2 to 2"):
        find_groups(pd.DataFrame({"a": [0.0, 1.0] * 5}), k=3)


def test_shuffled_outcomes_fool_hindsight_only():
    X, y = numeric(4000)
    y = np.random.default_rng(0).permutation(y)
    auc = compare_group_models("xgboost", X[:2000], y[:2000], X[2000:], y[2000:], k=2).scores.auc
    assert list(auc.index) == ["single", "xper_groups", "feature_groups", "hindsight"]
    assert (auc.drop("hindsight") - 0.5).abs().max() < 0.04
    assert auc["hindsight"] > 0.6


def test_test_outcomes_change_no_deployable_pd():
    X, y = messy(700)
    first, second = (
        compare_group_models("logit", X[:450], y[:450], X[450:], outcomes, k=8)
        for outcomes in (y[450:], 1 - y[450:])
    )
    pd.testing.assert_frame_equal(*(r.pds.drop(columns="hindsight") for r in (first, second)))
    assert first.scores.notna().all().all()


def test_a_group_of_one_class_predicts_a_smoothed_rate():
    X, y = numeric(200)
    groups = find_groups(y.to_frame(), k=2)
    pds = group_models.group_pds(partial(train, "logit"), X, y.to_numpy(), X[:2], groups, [0, 1])
    assert list(pds.hindsight) == [0.5 / ((y == 0).sum() + 1), (y.sum() + 0.5) / (y.sum() + 1)]


def test_prototypes_use_categories():
    X = pd.DataFrame({name: ["a"] * 50 + ["b"] * 50 for name in "uvw"})
    learnt, test = feature_clusters(X, X[::-1], 2, 0)
    assert adjusted_rand_score(X.u, learnt) == 1
    assert list(test) == list(learnt[::-1])


def test_a_profile_finds_the_rule():
    X, _ = messy()
    for chosen, rule in ((X.arrears >= 2, Rule("at least", 2)), (X.debt.isna(), Rule("missing"))):
        assert list(profile(X, chosen.to_numpy()).loc[0, ["Rule", "Gap"]]) == [
            rule,
            pytest.approx(1),
        ]


def test_a_comparison_shows_the_deployable_auc_and_not_hindsight():
    scores = pd.DataFrame({"auc": [0.7, 0.71, 0.96]}, ["single", "xper_groups", "hindsight"])
    groups = find_groups(pd.DataFrame({"a": [0, 1, 5, 6]}), k=2)
    shown = repr(group_models.GroupComparison(scores, pd.DataFrame(), groups))
    assert shown == "<GroupComparison: AUC 0.700 with one model, 0.710 with 2 XPER groups>"
