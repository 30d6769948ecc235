"""The Euclidean minimum spanning tree of borrowers, its communities and its neighbourhoods."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from xper_core.arrays import Array
from xper_core.errors import InputError, listed
from xper_core.similarity._spanning_tree import spanning_tree
from xper_core.similarity.points import coordinates

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False)
class Network:
    """The tree that joins similar borrowers: the result of `similarity_network`.

    Attributes
    ----------
    edges : DataFrame
        A row an edge: the index labels of its `source` and `target`, and their `distance`.
    community : Series
        Each borrower's community. They are numbered from zero, the largest first.
    links : ndarray of shape (borrowers - 1, 2)
        The same pairs as `edges`, by position.
    adjacency : scipy.sparse.csr_array of shape (borrowers, borrowers)
        One where two borrowers are joined, by position.
    """

    edges: pd.DataFrame
    community: pd.Series
    links: Array

    def __repr__(self) -> str:
        communities = self.community.nunique()
        return f"<Network: borrowers {len(self.community):,}, communities {communities:,}>"

    @property
    def adjacency(self) -> sparse.csr_array:
        # Ones and not lengths: a sparse graph would lose the edges between identical borrowers.
        ends = np.r_[self.links, self.links[:, ::-1]].T
        count = len(self.community)
        return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (count, count))

    def within(self, values: Array, steps: int) -> Array:
        """For each borrower, the sum of `values` over the others at most `steps` edges away.

        `values` and the result are (borrowers,), by position.
        """
        adjacency = self.adjacency
        degree = adjacency.sum(axis=1)
        # `ring` sums over those exactly `step` edges away. A tree has no cycles, so the next ring is
        # the neighbours' rings less the walks that turn back, which end on the ring before.
        before = values
        ring = adjacency @ values
        summed = ring
        for step in range(1, steps):
            ways_back = degree if step == 1 else degree - 1
            before, ring = ring, adjacency @ ring - ways_back * before
            summed = summed + ring
        return summed

    def linkage(self) -> Array:
        """The single-linkage dendrogram, in SciPy's format."""
        count = len(self.community)
        lengths = self.edges["distance"].to_numpy()
        # Clusters below `count` are the borrowers, and each merger adds one.
        leader = list(range(2 * count))
        size = [1] * count
        merges = []
        for edge in np.argsort(lengths, kind="stable"):
            a, b = (_leader(leader, end) for end in self.links[edge])
            leader[a] = leader[b] = len(size)
            size.append(size[a] + size[b])
            merges.append((a, b, lengths[edge], size[-1]))
        return np.array(merges, dtype=float).reshape(-1, 4)

    def to_networkx(self) -> "networkx.Graph":
        """The tree as a graph, ready for `networkx.write_graphml`.

        Returns
        -------
        networkx.Graph
            Its nodes are the borrowers' index labels, each with a `community`. Each edge has a
            `distance`, which is zero between identical borrowers.

        Raises
        ------
        InputError
            If a label is repeated or missing, since different borrowers would become one node.
        """
        index = self.community.index.to_flat_index()
        if index.has_duplicates:
            raise InputError(_repeated(index[index.duplicated()].unique()))
        if index.hasnans:
            raise InputError("A borrower has no index label. Give each a label of their own.")
        return self._graph(index.tolist())

    def path(self, source: Hashable, target: Hashable) -> list[Hashable]:
        """The one chain of edges that leads from one borrower to another.

        Parameters
        ----------
        source, target : hashable
            The two borrowers' index labels.

        Returns
        -------
        list
            The labels along the way, from `source` to `target`, both included.

        Raises
        ------
        InputError
            If no borrower has one of the two labels, or several have.
        """
        import networkx

        labels = self.community.index.tolist()
        start, end = _position(labels, source), _position(labels, target)
        # By position, so that labels repeated elsewhere in the tree make no short cuts.
        graph = self._graph(range(len(labels)))
        return [labels[row] for row in networkx.shortest_path(graph, start, end)]

    def _graph(self, nodes: Sequence[Hashable]) -> "networkx.Graph":
        import networkx

        graph = networkx.Graph()
        for node, community in zip(nodes, self.community.tolist(), strict=True):
            graph.add_node(node, community=community)
        distances = self.edges["distance"].tolist()
        for (a, b), distance in zip(self.links.tolist(), distances, strict=True):
            graph.add_edge(nodes[a], nodes[b], distance=distance)
        return graph


def _position(labels: list[Hashable], label: Hashable) -> int:
    # pandas' missing label cannot be compared with anything.
    rows = [row for row, other in enumerate(labels) if other is not pd.NA and other == label]
    if not rows:
        raise InputError(
            f"No borrower in the network has the label “{label}”. "
            f"Give one of its index labels: {listed(labels, 3)}."
        )
    if len(rows) > 1:
        raise InputError(_repeated([label]))
    return rows[0]


def _repeated(labels: Sequence[Hashable]) -> str:
    return (
        f"Several borrowers share a label: {listed(labels)}. "
        "Give each their own, as in values.reset_index(drop=True), and build the network again."
    )


def similarity_network(values: pd.DataFrame, *, standardise: bool = True) -> Network:
    """Join borrowers whose SHAP or XPER values are closest, with the least total length.

    Borrowers who end up near each other are those whom the model treats alike.

    Parameters
    ----------
    values : DataFrame
        A row a borrower and a column a feature, such as `shap_values(...).values` or
        `decompose(...).individual`.
    standardise : bool, default True
        Scale each column to unit variance. Otherwise the strongest features decide the distances.

    Returns
    -------
    Network
        The tree's edges, and each borrower's community.

    Raises
    ------
    InputError
        If `values` is empty, or holds text, missing values or infinities.

    Notes
    -----
    The tree is the exact Euclidean minimum spanning tree, by Boruvka's method over a k-d tree.
    Memory grows with the number of borrowers. So does time, nearly, unless many columns vary
    independently: it then nears their square. Constant columns are left out. Identical borrowers are
    joined at length zero, in a shuffled order that is always the same. Communities come from greedy
    modularity, which finds some in any large tree: their existence alone is no finding.

    References
    ----------
    Bussmann, Giudici, Marinelli and Papenbrock (2021). Explainable machine learning in credit risk
    management. Computational Economics, 57.

    Clauset, Newman and Moore (2004). Finding community structure in very large networks. Physical
    Review E, 70(6).

    Examples
    --------
    >>> import pandas as pd
    >>> from xper_core import similarity_network
    >>> values = pd.DataFrame(
    ...     {"income": [0.0, 0.1, 0.4, 0.4], "age": [0.0, 0.0, 0.4, 0.6]}, index=["A", "B", "C", "D"]
    ... )
    >>> network = similarity_network(values, standardise=False)
    >>> network.edges
      source target  distance
    0      A      B       0.1
    1      B      C       0.5
    2      C      D       0.2
    >>> network.path("D", "B")
    ['D', 'C', 'B']
    >>> network
    <Network: borrowers 4, communities 2>
    """
    points = coordinates(values, standardise=standardise)
    links = spanning_tree(points)
    distances = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
    links = _twins_shuffled(links, distances)
    edges = pd.DataFrame(
        {
            "source": values.index[links[:, 0]].to_flat_index(),
            "target": values.index[links[:, 1]].to_flat_index(),
            "distance": distances,
        }
    )
    return Network(edges, pd.Series(_communities(links), values.index, name="community"), links)


def _twins_shuffled(links: Array, distances: Array) -> Array:
    """The same tree, with identical borrowers in each other's places at random.

    They are joined in the order of the rows. In a file that is sorted by outcome, that would put
    defaults beside defaults, and make communities out of nothing.
    """
    from scipy.sparse.csgraph import connected_components

    count, ends = len(links) + 1, links[distances == 0].T
    joins = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (count, count))
    twins = connected_components(joins, directed=False)[1]
    moved = np.empty(count, dtype=np.int64)
    order = np.random.default_rng([count, 1]).random(count)
    moved[np.argsort(twins, kind="stable")] = np.lexsort((order, twins))
    return moved[links]


def _leader(leader: list[int], member: int) -> int:
    """The member that stands for a whole set (union-find), halving the way there for next time."""
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


def _communities(links: Array) -> Array:
    """Clauset-Newman-Moore on a tree, where two communities share at most one edge.

    The best merger is then the one with the least product of degrees, and gains while that product
    is below twice the number of edges. Products only grow, so stale ones are mended when they surface.
    `links` is (borrowers - 1, 2), and the result (borrowers,).
    """
    count = len(links) + 1
    degree = np.bincount(links.ravel(), minlength=count).tolist()
    leader = list(range(count))
    by_product = defaultdict(list)
    for a, b in links.tolist():
        by_product[degree[a] * degree[b]].append((a, b))
    for product in range(2 * len(links)):
        for a, b in sorted(by_product.pop(product, ())):
            a, b = _leader(leader, a), _leader(leader, b)
            if degree[a] * degree[b] > product:
                by_product[degree[a] * degree[b]].append((a, b))
            else:
                leader[b] = a
                degree[a] += degree[b]
    return _by_size(np.array([_leader(leader, member) for member in range(count)]))


def _by_size(labels: Array) -> Array:
    """Renumber labels from zero, the largest group first."""
    codes = pd.factorize(labels)[0]
    largest_first = np.argsort(-np.bincount(codes), kind="stable")
    return np.argsort(largest_first)[codes]
