import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.books import hostile_study, study_of
from xper_core import InputError, similarity_network
from xper_core.similarity.outcomes import community_rates, neighbourhood_test
from xper_core.similarity.profiles import met_by_most
from xper_core.topics.common.theme import SERIES
from xper_core.topics.network import analysis as network
from xper_core.topics.network import words
from xper_core.topics.network.plots import tree_map
from xper_core.topics.network.section import finding


@pytest.fixture(scope="module")
def book_and_tree():
    study = hostile_study()
    return study.book, network.tree(study.cache, study.scope().fit, "SHAP", True)


def test_the_path_is_the_shortest_way_through_the_graphml_file(book_and_tree):
    book, tree = book_and_tree
    graph = nx.read_graphml(io.BytesIO(network.graphml(book, tree)), node_type=int)
    first, last = tree.sample.X.index[[0, -1]]
    path = network.path(book, tree, book.ids[first], book.ids[last])
    assert nx.is_tree(graph)
    assert list(path.index) == nx.shortest_path(graph, first, last)
    assert path.distance.sum() == pytest.approx(
        nx.shortest_path_length(graph, first, last, "distance")
    )
    assert graph.nodes[first] == {
        "label": book.ids[first],
        "community": tree.network.community[first] + 1,
        "prediction": tree.predictions[0],
        "outcome": book.y[first],
    }


def test_a_training_row_is_not_in_the_tree(book_and_tree):
    book, tree = book_and_tree
    with pytest.raises(InputError, match="holds the test sample"):
        network.path(book, tree, *book.ids[book.train.X.index[:2]])


def pocket_study(lift):
    """An eighth of the borrowers has far more usage, and `lift` more log-odds."""
    random = np.random.default_rng(3)
    X = pd.DataFrame(random.normal(size=(1200, 3)).round(2), columns=["debt", "usage", "age"])
    pocket = X.index % 8 == 0
    X.loc[pocket, "usage"] += 6
    bad = (lift * pocket + random.logistic(size=1200) > 1.5).astype(int)
    return study_of(X.assign(bad=bad), "bad", {"logit": {}})


def test_noise_names_no_community_even_by_xper_values():
    study = pocket_study(0)
    found = finding(study.cache, study.scope())
    assert (found.status, found.features) == ("none", ()) and "none of the" in found.text
    usual = [
        study.cache.get(analysis, study.scope().fit, "SHAP", True)
        for analysis in (network.tree, network.places, network.communities)
    ]
    assert not tree_map(study.book, *usual).layout.annotations
    by_xper = study.scope().fit, "XPER", True
    tree = study.cache.get(network.tree, *by_xper)
    communities = study.cache.get(network.communities, *by_xper)
    assert communities.table.rate.max() > 0.8 and not communities.table.side.any()
    assert "by construction" in words.network_sentence(study.book, tree, communities)
    assert study.cache.get(network.neighbourhood, *by_xper).status == "circular"


def test_a_pocket_of_defaults_is_named_described_and_marked():
    study = pocket_study(4)
    found = finding(study.cache, study.scope())
    assert found.status == "found" and found.features[0] == "usage"
    assert "default rate" in found.text and "usage at least" in found.text
    tree, places, communities = (
        study.cache.get(analysis, study.scope().fit, "SHAP", True)
        for analysis in (network.tree, network.places, network.communities)
    )
    drawn = tree_map(study.book, tree, places, communities)
    rate, size, *traits = drawn.layout.annotations[0].text.split("<br>")
    members = tree.network.community.to_numpy() == communities.described[0].community
    own = f"{tree.sample.y[members].mean():.1%}"
    assert own in rate and own in found.text and all(trait in found.text for trait in traits)
    assert size.split()[0] == found.text.split()[0] == str(members.sum())
    assert drawn.data[1].marker.color[members] == pytest.approx(tree.sample.y[members].mean())
    assert len({label.ay for label in drawn.layout.annotations}) == len(communities.described) > 1
    marked = tree_map(study.book, tree, places, communities, path=tree.sample.X.index[:2])
    assert not {trace.line.color for trace in marked.data[-2:]} & set(SERIES)


def test_most_borrowers_must_meet_all_the_shared_rules_at_once():
    rules = pd.DataFrame({"These": [0.4, 0.75, 0.7, 0.9]})
    assert list(met_by_most(rules).These) == [0.75, 0.9]


def test_identical_borrowers_sorted_by_outcome_show_nothing():
    values = pd.DataFrame(np.random.default_rng(0).integers(2, size=(900, 2)))
    y, ones = (np.arange(900) < 250) * 1.0, np.ones(900)
    tree = similarity_network(values)
    assert (tree.edges.distance > 0).sum() == 3
    ends = (values.loc[tree.edges[end]].to_numpy() for end in ("source", "target"))
    assert list(np.equal(*ends).all(axis=1)) == list(tree.edges.distance == 0)
    assert not community_rates(tree.community.to_numpy(), y, ones, False).side.any()
    assert neighbourhood_test(tree, y, 0.3 * ones, ones).status == "unproven"


def test_a_community_s_p_value_is_the_binomial_one():
    from scipy.stats import binom

    community, y = np.repeat([0, 1], [20, 180]), np.r_[np.ones(12), np.zeros(160), np.ones(28)]
    for weights in (np.ones(200), np.where(y, 1.0, 20.0)):
        found = community_rates(community, y, weights, False)
        assert found.p[0] == pytest.approx(2 * 2 * binom.sf(11, 20, 0.2))


def test_too_few_defaults_are_not_tested():
    study = study_of(pocket_study(0).book.source.table.head(150), "bad", {"logit": {}})
    assert "too little to tell" in finding(study.cache, study.scope()).text
    tree = similarity_network(pd.DataFrame({"a": np.arange(60.0) ** 2}))
    y = (np.arange(60) < 5) * 1.0
    assert neighbourhood_test(tree, y, np.full(60, 0.1), np.ones(60)).status == "too few"
