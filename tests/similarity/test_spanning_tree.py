import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.sparse import csgraph, csr_array

from xper_core.similarity import _spanning_tree as trees

CLOUDS = {
    "a line": lambda random, rows: random.normal(size=(rows, 1)),
    "wide": lambda random, rows: random.normal(size=(rows, 40)),
    "a grid of ties and twins": lambda random, rows: random.integers(6, size=(rows, 4)) * 1.0,
    "signed zeros": lambda random, rows: random.choice([0.0, -0.0, 1.0], (rows, 6)),
    "far clusters": lambda random, rows: (
        random.normal(size=(rows, 5)) + 50 * random.normal(size=(7, 5))[random.choice(7, rows)]
    ),
    "closer than 32 bits can tell": lambda random, rows: (
        random.integers(2, size=(rows, 3)) + 1e-7 * random.normal(size=(rows, 3))
    ),
    "near ties": lambda random, rows: (
        random.integers(9, size=(rows, 3)) + 1e-9 * random.normal(size=(rows, 3))
    ),
    "every magnitude": lambda random, rows: (
        random.normal(size=(rows, 3)) * 10.0 ** random.integers(-30, 60, (rows, 1))
    ),
}


@pytest.mark.parametrize("rows", [2, 5, 64, 65, 333, 900])
@pytest.mark.parametrize("cloud", CLOUDS)
def test_it_is_a_tree_with_the_lengths_of_single_linkage(monkeypatch, cloud, rows):
    monkeypatch.setattr(trees, "_LEAVES_A_TASK", 4)
    points = CLOUDS[cloud](np.random.default_rng(rows), rows)
    links = trees.spanning_tree(points)
    lengths = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
    expected = hierarchy.linkage(points, "single")[:, 2]
    np.testing.assert_allclose(np.sort(lengths), expected, rtol=1e-13)
    graph = csr_array((np.ones(rows - 1), tuple(links.T)), (rows, rows))
    assert csgraph.connected_components(graph)[0] == 1


def test_ties_fall_the_same_way_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(trees, "_LEAVES_A_TASK", 1)
    points = CLOUDS["a grid of ties and twins"](np.random.default_rng(0), 2000)
    found = []
    for threads in "14":
        monkeypatch.setenv("XPER_THREADS", threads)
        found.append(trees.spanning_tree(points))
    np.testing.assert_array_equal(*found)


def test_identical_borrowers_form_a_chain():
    assert np.bincount(trees.spanning_tree(np.ones((200, 2))).ravel()).max() == 2
