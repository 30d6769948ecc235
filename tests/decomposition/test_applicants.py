"""Applicants' SHAP values in trees, and the orderings behind them, against the exact game."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from tests.books import messy, numeric
from xper_core import shap_values, train
from xper_core.decomposition import _applicants_in_trees, applicants
from xper_core.decomposition._coalitions import by_orderings
from xper_core.decomposition.applicants import ApplicantExplainer
from xper_core.decomposition.scorers import trees
from xper_core.decomposition.setup import fast_scorer
from xper_core.models.links import LOGIT, PROBIT, OddsMap
from xper_core.models.structure import structure_of


def explainer(model, X):
    return ApplicantExplainer(model, X, model.predict(X), np.ones(len(X)))


def test_a_forest_gets_exact_values_without_hybrids():
    X, y = numeric(150, 10)
    model = train("forest", X, y, trees=10, leaf_rows=1)
    prepared = explainer(model, X)
    assert prepared.description == "every combination of features against all 150"
    exact = shap_values(model, X, method="exact").values
    np.testing.assert_allclose(prepared.explain(X), exact, atol=1e-6)


def test_the_margin_as_control_variate_makes_the_same_hybrids_more_exact(monkeypatch):
    X, y = numeric(700, 9)
    model = train("xgboost", X, y, trees=30, depth=5)
    exact = shap_values(model, X, method="exact").values[:60].to_numpy()
    monkeypatch.setattr(applicants, "_CONTROLLED_PLAYS", 54)
    prepared = explainer(model, X)
    controlled = prepared.explain(X[:60])
    monkeypatch.setattr(_applicants_in_trees.ScoreShap, "correction", lambda *_: 0)
    plain = prepared.explain(X[:60])
    assert np.abs(controlled - exact).mean() < 0.5 * np.abs(plain - exact).mean()
    np.testing.assert_allclose(controlled.sum(axis=1), plain.sum(axis=1), atol=1e-12)


@pytest.mark.parametrize("link", [LOGIT, PROBIT, replace(LOGIT, odds_map=OddsMap(0.7, 0.8))])
@pytest.mark.parametrize("count", [1, 70, 200])
def test_a_pairs_differences_are_those_of_the_hybrids_themselves(monkeypatch, link, count):
    monkeypatch.setattr(trees, "_APPLICANT_BLOCK", 128)
    X, y = messy(300)
    structure = structure_of(train("xgboost", X, y, trees=12), X)
    core = replace(structure.core, link=link)
    matrix, random = structure.encode(X), np.random.default_rng(count)
    scorer = fast_scorer(replace(structure, core=core), X)
    difference = scorer.pair_differences(matrix[:count])
    rows, shares = random.choice(300, 64), random.dirichlet(np.ones(64))
    for coalition in random.random((6, X.shape[1])) < np.linspace(0, 1, 6)[:, None]:
        own, theirs = matrix[:count, None], matrix[None, rows]
        inside, outside = (
            core.predict(np.where(side[structure.owners], own, theirs).reshape(count * 64, -1))
            for side in (coalition, ~coalition)
        )
        gaps = [inside - outside, link.inverse(inside) - link.inverse(outside)]
        expected = np.reshape(gaps, (2, count, 64)) @ shares
        np.testing.assert_allclose(difference(rows, shares, coalition), expected, atol=1e-6)


@pytest.mark.parametrize("nodes", [0, 10**6], ids=["large trees", "small trees"])
def test_trees_too_many_for_leaf_games_are_still_explained_alike_in_any_batch(monkeypatch, nodes):
    monkeypatch.setattr(_applicants_in_trees, "_MOST_NODES", 0)
    monkeypatch.setattr(trees, "_LARGE_TREE_NODES", nodes)
    X, y = numeric(100, 4)
    model = train("forest", X, y, trees=5)
    prepared = explainer(model, X)
    values = prepared.explain(X)
    np.testing.assert_allclose(values, shap_values(model, X, method="exact").values, atol=1e-6)
    np.testing.assert_array_equal(prepared.explain(X.iloc[[70]]), values[[70]])


def test_balanced_orderings_share_out_what_the_three_strongest_do_together():
    strengths = pd.Series([0.02] * 12).mask(lambda s: s.index.isin([2, 5, 7]), 1.0).to_numpy()
    designs = by_orderings(strengths, 12, 6, np.random.default_rng(0))
    for group in [(2, 5, 7), *combinations(range(4), 2)]:
        # Only all of the group together are worth anything, so each member's value is an equal share.
        values = np.mean(
            [
                (1.0 * d.members[:, group].all(axis=1) - (~d.members[:, group]).all(axis=1))
                @ d.weights
                for d in designs
            ],
            axis=0,
        )
        np.testing.assert_allclose(values, np.isin(range(12), group) / len(group), atol=1e-12)
