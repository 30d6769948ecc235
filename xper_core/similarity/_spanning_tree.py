"""The exact Euclidean minimum spanning tree, by Boruvka's method over a k-d tree.

In each round every component takes its shortest edge to another, which at least halves their number.
A search leaves each point a list of neighbours, and most later rounds find their edge in those lists.
Distances in 32 bits only rule points out, with a margin for rounding. 64 bits decide.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csgraph, csr_array

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import (
    WIDTH,
    at_most,
    load,
    lowest_bit,
    maximum,
    to_floats,
    xor,
)
from xper_core.runtime import parallel, progress
from xper_core.similarity.points import in_blocks, row_keys, squares_to_block

_NEIGHBOURS = 4
_LEAVES_A_TASK = 32
_MOST_ROTATED = 64


class _Tree(NamedTuple):
    """A k-d tree whose leaves are the `blocks`. The nodes are in depth-first order.

    `points` (rows, features) are in the leaves' order, and `blocks` has them rotated and rounded.
    `slack` (rows,) is the most that this rounding adds to a short distance from each. `spans`
    (nodes, 2) is each node's range of leaves, and `boxes` (nodes, 2, features) its two corners.
    """

    points: Array
    blocks: Array
    slack: Array
    spans: Array
    boxes: Array


class _Lists(NamedTuple):
    """Each point's nearest `neighbours` outside its component, when it last searched.

    They and their `squares`, the squared distances, are (rows, _NEIGHBOURS), the nearest first.
    No outside point that the list lacks is nearer than `reach` (rows,), which is squared too.
    """

    neighbours: Array
    squares: Array
    reach: Array


def spanning_tree(points: Array) -> Array:
    """The edges among `points` (borrowers, features): (borrowers - 1, 2) positions.

    They lead away from the first borrower, breadth first. Identical borrowers form a chain.
    """
    count = len(points)
    points = np.ascontiguousarray(points if points.size else np.zeros((count, 1)))
    keys = row_keys(points)
    order = np.argsort(keys, kind="stable")
    twin = keys[order[1:]] == keys[order[:-1]]
    distinct = order[np.r_[True, ~twin]]
    tree, rows = _kd_tree(points[distinct])
    ends = np.c_[distinct[rows[_boruvka(tree)]], [order[:-1][twin], order[1:][twin]]]
    graph = csr_array((np.ones(count - 1), tuple(ends)), (count, count))
    reached, parent = csgraph.breadth_first_order(graph, 0, directed=False)
    return np.column_stack([parent[reached[1:]], reached[1:]]).astype(np.int64)


def _kd_tree(points: Array) -> tuple[_Tree, Array]:
    """The tree, and the row of `points` that each of its own points is."""
    # A power of two rounds nothing, and keeps the squares within the range of 32 bits.
    points = np.ldexp(points, -np.frexp(np.abs(points).max())[1])
    centred = points - np.median(points[:: len(points) // 256 + 1], axis=0)
    if points.shape[1] <= _MOST_ROTATED:
        # Boxes fit closer along the principal axes. Unlike BLAS, einsum rounds alike on any threads.
        some = centred[:: len(points) // 2048 + 1]
        axes = np.linalg.eigh(np.einsum("ij,ik->jk", some, some))[1]
        centred = np.einsum("ij,jk->ik", centred, np.ascontiguousarray(axes))
    rows = np.arange(len(points))
    spans = []
    waiting = [(0, -(-len(points) // WIDTH))]
    while waiting:
        first, last = waiting.pop()
        spans.append((first, last))
        if last - first > 1:
            middle = (first + last) // 2
            members = rows[first * WIDTH : last * WIDTH]
            widest = centred[members[:: len(members) // 128 + 1]].var(axis=0).argmax()
            members[:] = members[
                np.argpartition(centred[members, widest], (middle - first) * WIDTH)
            ]
            waiting += [(middle, last), (first, middle)]
    blocks = in_blocks(centred[rows])
    low, high = np.fmin.reduce(blocks, axis=2), np.fmax.reduce(blocks, axis=2)
    boxes = np.array([(low[a:b].min(axis=0), high[a:b].max(axis=0)) for a, b in spans])
    slack = 2.0**-22 * np.linalg.norm(centred, axis=1)[rows] + 1e-15
    return _Tree(points[rows], blocks, slack, np.array(spans), boxes), rows


def _boruvka(tree: _Tree) -> Array:
    """The edges' ends among the tree's points: (2, rows - 1)."""
    count = len(tree.points)
    rows = np.arange(count)
    shape = (count, _NEIGHBOURS)
    lists = _Lists(np.zeros(shape, dtype=np.int64), np.full(shape, np.inf), np.zeros(count))
    component, components = rows.astype(np.int32), count
    edges = [np.empty((2, 0), dtype=np.int64)]
    while components > 1:
        # The first round, where every point searches, is about half of the work.
        with progress.stage(1 - 1 / len(edges), 1 - 1 / (len(edges) + 1)):
            _renew(tree, lists, component, _shortest(lists, component, components)[0])
        _, source, target = _shortest(lists, component, components)
        # Each component has chosen one edge. Choices go round in a circle only if they are equally
        # long, so any of those can be the one left out. The entries number the choices from one.
        choosers = np.arange(components, dtype=np.int32)
        choices = csr_array((choosers + 1.0, (choosers, component[target])), (components,) * 2)
        kept = csgraph.minimum_spanning_tree(choices).data.astype(int) - 1
        edges.append(np.array([source[kept], target[kept]]))
        components, merged = csgraph.connected_components(choices, directed=False)
        component = merged[component]
    return np.hstack(edges)


@njit(cache=True, nogil=True)
def _shortest(lists: _Lists, component: Array, components: int) -> tuple[Array, Array, Array]:
    """Each component's shortest listed edge to another: its square and its ends, all (components,)."""
    best = np.empty(components)
    source = np.empty(components, dtype=np.int64)
    target = np.empty(components, dtype=np.int64)
    for label in range(components):
        best[label] = np.inf
    for row in range(len(component)):
        label = component[row]
        for place in range(_NEIGHBOURS):
            square, other = lists.squares[row, place], lists.neighbours[row, place]
            if square < best[label] and component[other] != label:
                best[label], source[label], target[label] = square, row, other
    return best, source, target


def _renew(tree: _Tree, lists: _Lists, component: Array, best: Array) -> None:
    """Search again from each point whose list may lack an edge shorter than its component's `best`."""
    padded = np.pad(component, (0, -len(component) % WIDTH), mode="edge")
    changes = np.r_[0, np.cumsum(padded[1:] != padded[:-1])]
    first, last = tree.spans[:, 0] * WIDTH, tree.spans[:, 1] * WIDTH - 1
    # The component that holds all of a node's points, or else a number that none has.
    sole = np.where(changes[first] == changes[last], padded[first], len(padded)).astype(np.int32)

    def search(leaves: slice) -> None:
        # No task sees another's finds, so ties fall the same way on any number of threads.
        _search(tree, lists, padded, sole, best.copy(), leaves.start, leaves.stop)

    count = len(tree.blocks)
    list(parallel.in_order(search, parallel.slices(count, max(_LEAVES_A_TASK, count // 128))))


@njit(inline="always")
def _outside(component: Array, leaf: int, label: int) -> int:
    """The points of a leaf that are not in the component numbered `label`, as bits."""
    return ~at_most(to_floats(xor(load(component, leaf * WIDTH), label)), 0)


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"})
def _search(
    tree: _Tree, lists: _Lists, component: Array, sole: Array, best: Array, start: int, stop: int
) -> None:
    """Renew the lists in the leaves `start` to `stop`, and lower `best` (components,) on the way.

    A leaf's 64 points go down the tree together: one vector holds their distances to a box, and a
    leaf that they open is read into the cache once. `limit` (64,) is each one's reach with the
    margin for rounding, or negative if it need not search.
    """
    points, blocks, slack, spans, boxes = tree
    neighbours, squares, reach = lists
    count, features = points.shape
    stretch = 1 + (features + 8) * 2.0**-23
    limit = np.empty(WIDTH, dtype=np.float32)
    waiting = np.empty(64, dtype=np.int64)
    one = np.uint64(1)
    for home in range(start, stop):
        depth = 0
        for lane in range(WIDTH):
            row = home * WIDTH + lane
            limit[lane] = -1
            if row < count and reach[row] < best[component[row]]:
                reach[row] = best[component[row]]
                limit[lane] = (stretch * np.sqrt(reach[row]) + slack[row]) ** 2
                for place in range(_NEIGHBOURS):
                    squares[row, place] = np.inf
                waiting[0], depth = 0, 1
        while depth:
            depth -= 1
            node = waiting[depth]
            # The squared distances to the box, less the limits.
            excess = np.float32(0) - load(limit, 0)
            for j in range(features):
                x = load(blocks, (home * features + j) * WIDTH)
                step = maximum(maximum(boxes[node, 0, j] - x, x - boxes[node, 1, j]), 0)
                excess = excess + step * step
            askers = at_most(excess, 0) & _outside(component, home, sole[node])
            leaf, last = spans[node, 0], spans[node, 1]
            if askers and last - leaf > 1:
                middle = (leaf + last) // 2
                left, right = node + 1, node + 2 * (middle - leaf)
                # The side of their own leaf goes first, since it shortens their reach the most.
                waiting[depth] = right if home < middle else left
                waiting[depth + 1] = left if home < middle else right
                depth += 2
                continue
            while askers:
                lane = lowest_bit(askers)
                askers &= askers - one
                row = home * WIDTH + lane
                rough = squares_to_block(blocks, leaf, row, blocks)
                near = at_most(rough, limit[lane])
                if near:
                    near &= _outside(component, leaf, component[row])
                while near:
                    other = leaf * WIDTH + lowest_bit(near)
                    near &= near - one
                    square = 0.0
                    for j in range(features):
                        square += (points[row, j] - points[other, j]) ** 2
                    if square >= reach[row]:
                        continue
                    place = _NEIGHBOURS - 1
                    while place and squares[row, place - 1] > square:
                        squares[row, place] = squares[row, place - 1]
                        neighbours[row, place] = neighbours[row, place - 1]
                        place -= 1
                    squares[row, place], neighbours[row, place] = square, other
                    if square < best[component[row]]:
                        best[component[row]] = square
                    if squares[row, _NEIGHBOURS - 1] < reach[row]:
                        reach[row] = squares[row, _NEIGHBOURS - 1]
                        limit[lane] = (stretch * np.sqrt(reach[row]) + slack[row]) ** 2
                        near &= at_most(rough, limit[lane])
