import io

import networkx as nx
import pytest

from tests.books import hostile_study
from xper_core import InputError
from xper_core.analyses import network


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
