"""The Euclidean minimum spanning tree of borrowers, its communities and its neighbourhoods."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numba import njit
from scipy import sparse

from xper_core import parallel, progress
from xper_core.arrays import Array
from xper_core.similarity.points import coordinates

_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Network:
    """`edges` names rows by their labels, and `links` the same pairs by position.

    Communities are numbered from zero, the largest first.
    """

    edges: pd.DataFrame
    community: pd.Series
    links: Array

    @property
    def adjacency(self) -> sparse.csr_array:
        # Ones and not lengths: a sparse graph would lose the edges between identical borrowers.
        ends = np.r_[self.links, self.links[:, ::-1]].T
        return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (len(self.community),) * 2)

    def within(self, values: Array, steps: int) -> Array:
        """For each borrower, the sum of `values` over the others at most `steps` edges away."""
        adjacency = self.adjacency
        degree = adjacency.sum(axis=1)
        before, ring = values, adjacency @ values
        summed = ring
        for step in range(1, steps):
            before, ring = ring, adjacency @ ring - (degree - (step > 1)) * before
            summed = summed + ring
        return summed

    def linkage(self) -> Array:
        """The single-linkage dendrogram, in SciPy's format."""
        count, lengths = len(self.community), self.edges["distance"].to_numpy()
        leader, size, merges = list(range(2 * count)), [1] * count, []
        for edge in np.argsort(lengths, kind="stable"):
            a, b = (_leader(leader, end) for end in self.links[edge])
            leader[a] = leader[b] = len(size)
            size.append(size[a] + size[b])
            merges.append((a, b, lengths[edge], size[-1]))
        return np.array(merges, dtype=float).reshape(-1, 4)


def similarity_network(values: pd.DataFrame, *, standardise: bool = True) -> Network:
    """Join borrowers whose SHAP or XPER values are closest, with the least total length."""
    points = coordinates(values, standardise=standardise)
    links = spanning_tree(points)
    edges = pd.DataFrame(
        {
            "source": values.index[links[:, 0]].to_flat_index(),
            "target": values.index[links[:, 1]].to_flat_index(),
            "distance": np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1),
        }
    )
    return Network(edges, pd.Series(_communities(links), values.index, name="community"), links)


def spanning_tree(points: Array) -> Array:
    """Prim's algorithm with distances worked out as needed: exact, in linear memory.

    Unlike a k-d tree, it keeps its speed in the dozens of dimensions that wide tables have.
    """
    count = len(points)
    padded = np.pad(points, ((0, -count % _BLOCK), (0, 0)))
    blocks = np.ascontiguousarray(padded.reshape(len(padded) // _BLOCK, _BLOCK, -1).swapaxes(1, 2))
    label, source = np.arange(len(padded)), np.zeros(len(padded), dtype=np.int64)
    best, links = np.full(len(padded), np.inf), np.empty((count, 2), dtype=np.int64)
    best[0] = 0
    for part in parallel.slices(count, 2000):
        _grow(blocks, label, source, best, links, part.start, part.stop)
        progress.report(1 - (1 - part.stop / count) ** 2)
    return links[1:]


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "nnan", "nsz"})
def _grow(
    blocks: Array, label: Array, source: Array, best: Array, links: Array, start: int, stop: int
) -> None:
    """Add borrowers to the tree. Those still outside are kept packed at the front."""
    squares = np.empty(_BLOCK)
    # Squared distances are never negative, so their bits order as they do.
    bits = best.view(np.int64)
    for joined in range(start, stop):
        last = len(links) - joined - 1
        least, near = bits[0], 0
        for k in range(last + 1):
            least = min(least, bits[k])
        while bits[near] != least:
            near += 1
        newest, point = label[near], blocks[near // _BLOCK, :, near % _BLOCK].copy()
        links[joined, 0], links[joined, 1] = source[near], newest
        for j in range(len(point)):
            blocks[near // _BLOCK, j, near % _BLOCK] = blocks[last // _BLOCK, j, last % _BLOCK]
        label[near], source[near], best[near] = label[last], source[last], best[last]
        for block in range(-(-last // _BLOCK)):
            for k in range(_BLOCK):
                squares[k] = 0.0
            for j in range(len(point)):
                x, line = point[j], blocks[block, j]
                for k in range(_BLOCK):
                    squares[k] += (line[k] - x) ** 2
            known, through = best[block * _BLOCK :], source[block * _BLOCK :]
            for k in range(_BLOCK):
                closer = squares[k] <= known[k]
                through[k] = newest if closer else through[k]
                known[k] = squares[k] if closer else known[k]


def _leader(leader: list[int], member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


def _communities(links: Array) -> Array:
    """Clauset-Newman-Moore on a tree, where two communities share at most one edge.

    The best merger is then the one with the least product of degrees, and gains while that product
    is below twice the number of edges. Products only grow, so stale ones are mended when they surface.
    """
    count = len(links) + 1
    degree, leader = np.bincount(links.ravel(), minlength=count).tolist(), list(range(count))
    queue = sorted((degree[a] * degree[b], a, b) for a, b in links.tolist())
    while queue and queue[0][0] < 2 * len(links):
        product, a, b = heapq.heappop(queue)
        a, b = _leader(leader, a), _leader(leader, b)
        if degree[a] * degree[b] > product:
            heapq.heappush(queue, (degree[a] * degree[b], a, b))
        else:
            leader[b] = a
            degree[a] += degree[b]
    return by_size(np.array([_leader(leader, member) for member in range(count)]))


def by_size(labels: Array) -> Array:
    """Renumber labels from zero, the largest group first."""
    codes = pd.factorize(labels)[0]
    return np.argsort(np.argsort(-np.bincount(codes), kind="stable"))[codes]
