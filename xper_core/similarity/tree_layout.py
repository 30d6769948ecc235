"""Places on the page for a tree's nodes.

Each branch first gets a wedge of its own, which cannot cross another. Springs and repulsion then
open up the narrow wedges, in steps too small to tangle them.
"""

import numpy as np
from numba import njit
from scipy.sparse import csgraph, csr_array

from xper_core import progress
from xper_core.arrays import Array
from xper_core.similarity.network import Network

_CHUNK = 32
_ROUNDS = 10


def tree_layout(network: Network) -> Array:
    """One (x, y) for each borrower: (borrowers, 2)."""
    adjacency = network.adjacency
    order, parent, size = _rooted(adjacency, 0)
    # The smallest branch that holds half the tree starts at its centre.
    centre = int(np.argmin(np.where(2 * size >= len(size), size, len(size) + 1)))
    order, parent, size = _rooted(adjacency, centre)
    places = _wedges(order, parent, size)
    # The area grows with the borrowers, so that trees of any size start equally crowded.
    radius = np.sqrt((places**2).sum(axis=1).mean())
    places *= 1.5 * np.sqrt(len(size)) / (radius or 1)
    # In depth-first order, neighbours in memory are neighbours on the page.
    rank = np.argsort(order)
    x, y = (np.ascontiguousarray(axis, dtype=np.float32) for axis in places[order].T)
    above = rank[parent.clip(0)][order]
    above[0] = 0
    for done in range(_ROUNDS):
        _relax(x, y, above, 40, 0.5 * (1 - done / _ROUNDS))
        progress.report((done + 1) / _ROUNDS)
    return np.column_stack([x, y])[rank]


def _rooted(adjacency: csr_array, root: int) -> tuple[Array, Array, Array]:
    """The nodes in depth-first order, each node's parent, and its branch's size: all (nodes,)."""
    order, parent = csgraph.depth_first_order(adjacency, root)
    size = np.ones(len(order), dtype=int)
    for node in order[:0:-1]:
        size[parent[node]] += size[node]
    return order, parent, size


def _wedges(order: Array, parent: Array, size: Array) -> Array:
    """First places, (nodes, 2). Children share their parent's angle by the size of their branches."""
    places = np.zeros((len(order), 2))
    width = np.full(len(order), 2 * np.pi)
    start = np.zeros(len(order))
    for node in order[1:]:
        above = parent[node]
        width[node] = width[above] * size[node] / (size[above] - 1)
        start[node] = start[above]
        start[above] += width[node]
        angle = start[node] + width[node] / 2
        places[node] = places[above] + size[node] ** 0.25 * np.array([np.cos(angle), np.sin(angle)])
    return places


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _relax(x: Array, y: Array, above: Array, steps: int, stride: float) -> None:
    """Move the nodes in place for `steps` steps, none longer than `stride`.

    `x`, `y` and `above`, each node's parent, are (nodes,) in depth-first order. A chunk of successive
    nodes then lies close together on the page, and does the job of a Barnes-Hut cell with no quadtree.
    `centres` (3, chunks) holds each chunk's x, y and half-width, and `others` (3, bodies) the x, y
    and mass of all that push the present chunk. `force` and `speed` are (2, nodes).
    """
    chunks = (len(x) + _CHUNK - 1) // _CHUNK
    centres = np.empty((3, chunks), dtype=np.float32)
    others = np.empty((3, len(x) + chunks), dtype=np.float32)
    force = np.empty((2, len(x)), dtype=np.float32)
    speed = np.zeros((2, len(x)), dtype=np.float32)
    soft = np.float32(0.01)  # Keeps the push finite between nodes in one place.
    for _ in range(steps):
        for c in range(chunks):
            xs = x[c * _CHUNK : (c + 1) * _CHUNK]
            ys = y[c * _CHUNK : (c + 1) * _CHUNK]
            centres[0, c] = (xs.max() + xs.min()) / 2
            centres[1, c] = (ys.max() + ys.min()) / 2
            centres[2, c] = max(xs.max() - xs.min(), ys.max() - ys.min()) / 2
        for c in range(chunks):
            # A distant chunk pushes as one body, a near one node by node.
            count = 0
            for d in range(chunks):
                apart = max(abs(centres[0, c] - centres[0, d]), abs(centres[1, c] - centres[1, d]))
                if apart > 1.2 * (centres[2, c] + centres[2, d]):
                    others[0, count] = centres[0, d]
                    others[1, count] = centres[1, d]
                    others[2, count] = _CHUNK
                    count += 1
                else:
                    for k in range(d * _CHUNK, min((d + 1) * _CHUNK, len(x))):
                        others[0, count] = x[k]
                        others[1, count] = y[k]
                        others[2, count] = 1
                        count += 1
            for node in range(c * _CHUNK, min((c + 1) * _CHUNK, len(x))):
                push_x = push_y = np.float32(0)
                for k in range(count):
                    dx, dy = x[node] - others[0, k], y[node] - others[1, k]
                    square = dx * dx + dy * dy + soft
                    push = others[2, k] / (square * np.sqrt(square))
                    push_x += dx * push
                    push_y += dy * push
                force[0, node], force[1, node] = push_x, push_y
        # Each edge is a spring.
        for node in range(1, len(x)):
            for axis, places in enumerate((x, y)):
                pull = 0.8 * (places[above[node]] - places[node])
                force[axis, node] += pull
                force[axis, above[node]] -= pull
        for node in range(len(x)):
            vx = 0.9 * speed[0, node] + 0.15 * force[0, node]
            vy = 0.9 * speed[1, node] + 0.15 * force[1, node]
            brake = min(1.0, stride / (np.hypot(vx, vy) + 1e-9))
            speed[0, node], speed[1, node] = vx * brake, vy * brake
            x[node] += speed[0, node]
            y[node] += speed[1, node]
