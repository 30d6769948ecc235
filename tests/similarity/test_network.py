import networkx
import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from scipy.sparse import csgraph

from xper_core import InputError, similarity_network
from xper_core.similarity.tree_layout import tree_layout


def cloud(rows, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(random.normal(size=(rows, 4)) * [1, 2, 3, 4], random.permutation(rows) + 50)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("standardise", [True, False])
def test_lengths_equal_single_linkage_with_duplicates(seed, standardise):
    values = cloud(40 + 130 * seed, seed)
    values.iloc[5:25] = values.iloc[3].to_numpy()
    network = similarity_network(values.assign(same=1.0), standardise=standardise)
    expected = hierarchy.linkage(values / values.std(ddof=0) if standardise else values, "single")
    np.testing.assert_allclose(np.sort(network.edges.distance), expected[:, 2], atol=1e-10)
    np.testing.assert_allclose(hierarchy.cophenet(network.linkage()), hierarchy.cophenet(expected))
    graph = networkx.from_pandas_edgelist(network.edges)
    assert networkx.is_tree(graph) and set(graph) == set(values.index)


def test_communities_are_as_modular_as_networkx_finds():
    network = similarity_network(cloud(800))
    graph, methods = networkx.from_pandas_edgelist(network.edges), networkx.community
    ours = [set(rows) for rows in network.community.groupby(network.community).groups.values()]
    theirs = methods.modularity(graph, methods.greedy_modularity_communities(graph))
    assert methods.modularity(graph, ours) == pytest.approx(theirs, abs=0.005)
    assert network.community.value_counts().sort_index().is_monotonic_decreasing


def test_neighbourhood_sums_equal_shortest_paths():
    network, values = similarity_network(cloud(200)), np.random.default_rng(0).random(200)
    steps = csgraph.shortest_path(network.adjacency)
    np.testing.assert_allclose(network.within(values, 3), ((steps > 0) & (steps <= 3)) @ values)


def test_the_graph_keeps_identical_borrowers_joined_through_graphml(tmp_path):
    values = cloud(60)
    values.iloc[5:9] = values.iloc[3].to_numpy()
    network = similarity_network(values)
    networkx.write_graphml(network.to_networkx(), tmp_path / "tree.graphml")
    graph = networkx.read_graphml(tmp_path / "tree.graphml", node_type=int)
    assert networkx.is_tree(graph)
    assert dict(graph.nodes(data="community")) == network.community.to_dict()
    scaled = values / values.std(ddof=0)
    for a, b, distance in graph.edges(data="distance"):
        assert distance == pytest.approx(np.linalg.norm(scaled.loc[a] - scaled.loc[b]))
    assert [distance for *_, distance in graph.edges(data="distance")].count(0) == 4


def on_a_line(labels):
    return similarity_network(pd.DataFrame({"a": [7.0, 0, 3, 1, 12]}, labels))


def test_a_path_passes_the_borrowers_in_between():
    network = on_a_line(list("dacbe"))
    assert network.path("e", "b") == list("edcb")
    assert network.path("a", "a") == ["a"]
    with pytest.raises(InputError, match="No borrower in the network has the label “z”"):
        network.path("a", "z")
    pairs = on_a_line(pd.MultiIndex.from_product([["x"], [3, 0, 2, 1, 4]]))
    assert pairs.path(("x", 0), ("x", 2)) == [("x", 0), ("x", 1), ("x", 2)]


def test_borrowers_who_share_a_label_are_never_merged():
    network = on_a_line(list("bacbe"))
    assert network.path("a", "e") == list("abcbe")
    with pytest.raises(InputError, match="share a label: “b”"):
        network.path("a", "b")
    with pytest.raises(InputError, match="share a label: “b”"):
        network.to_networkx()
    with pytest.raises(InputError, match="no index label"):
        on_a_line(["a", None, "b", "c", "d"]).to_networkx()


def crossings(places, links):
    a, b = places[links[:, 0]], places[links[:, 1]]

    def side(p):
        along, to = (b - a)[:, None], p[None] - a[:, None]
        return np.sign(along[..., 0] * to[..., 1] - along[..., 1] * to[..., 0])

    parted = side(a) * side(b) < 0
    return (parted & parted.T).sum() // 2


def test_the_layout_has_few_crossings():
    network = similarity_network(cloud(1500))
    assert crossings(tree_layout(network).astype(float), network.links) < 0.03 * 1500


@pytest.mark.parametrize("rows", [1, 2, 30])
def test_identical_borrowers(rows):
    network = similarity_network(pd.DataFrame(np.ones((rows, 2))))
    assert (len(network.edges), network.edges.distance.sum()) == (rows - 1, 0)
    assert np.isfinite(tree_layout(network)).all()


def test_missing_values_are_refused():
    with pytest.raises(InputError, match="missing values or infinities in 1 rows"):
        similarity_network(pd.DataFrame({"a": [1, np.nan, 2]}))
