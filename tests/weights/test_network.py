"""The tree is held fixed, and a row of weight 2 is compared with two rows in its place."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.books import numeric, trained
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.study import Study
from xper_core.topics.network import analysis as network
from xper_core.topics.network.words import selection_sentence


@pytest.fixture(scope="module")
def weighted():
    X, y = numeric(600, 3)
    table = X.assign(bad=y, weight=1 + (np.random.default_rng(1).random(600) < 0.7 - 0.5 * y))
    study = Study(open_book(Source("loans", table), Roles("bad", ("1",), (*X,), weight="weight")))
    study = trained(study, {"logit": {}})
    tree = study.cache.get(network.tree, study.scope().fit, "SHAP", True)
    rows = tree.values.assign(
        rate=tree.sample.y, prediction=tree.predictions, community=tree.network.community
    )
    return study, tree, rows.loc[rows.index.repeat(table.weight[rows.index])]


def test_communities(weighted):
    study, tree, doubled = weighted
    found = study.cache.get(network.communities, study.scope().fit, "SHAP", True).table
    found = found.join(network.mean_values(tree)).sort_index()
    expected = doubled.groupby("community").mean()
    np.testing.assert_allclose(found[expected.columns], expected)


def test_the_watch_list(weighted):
    study, tree, doubled = weighted
    graph = nx.from_pandas_edgelist(tree.network.edges)
    near = {
        row: doubled.loc[list(nx.ego_graph(graph, row, 3, center=False))].mean()
        for row in tree.sample.X.index[tree.sample.y == 0]
    }
    expected = pd.DataFrame(near).T.query("rate >= 0.5")[["rate", "prediction"]]
    found = network.watch_list(study.book, tree).sort_index()
    assert len(found) and list(found.index) == list(expected.index)
    np.testing.assert_allclose(found[["bad_share", "expected"]], expected)


def test_the_lasso(weighted):
    study, tree, doubled = weighted
    chosen = (tree.values.x0 > 0).to_numpy()
    rates = f"{doubled.rate[doubled.x0 > 0].mean():.1%}, against {doubled.rate.mean():.1%}"
    assert rates in selection_sentence(study.book, tree, chosen, pd.DataFrame())
