"""Places on the page for a tree's nodes.

Each branch first gets a wedge of its own, which cannot cross another. Springs and repulsion then
open up the narrow wedges, in steps too small to tangle them.
"""

import math

import numpy as np
from numba import njit
from scipy.sparse import csgraph, csr_array

from xper_core.arrays import Array
from xper_core.runtime import parallel, progress
from xper_core.similarity.network import Network

_CELL = 16
_ROUNDS = 40
_STEPS = 10
# Cells push node by node if less than this lies between them. An edge is about 2 long.
_NEAR = 3.0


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
    # Each node's x and y, and its speed along each.
    state = np.zeros((4, len(size)), dtype=np.float32)
    state[:2] = places.T
    parent[centre] = centre
    for done in range(_ROUNDS):
        order = _in_cells(state[0], state[1])
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        moved = state.take(order, axis=1)
        _relax(moved, rank[parent[order]], 0.5 * (1 - 0.9 * done / _ROUNDS))
        state = moved.take(rank, axis=1)
        progress.report((done + 1) / _ROUNDS)
    return state[:2].T.copy()


def _in_cells(x: Array, y: Array) -> Array:
    """An order in which each `_CELL` successive nodes lie close together: up one strip, down the next."""
    height = _CELL * int(np.ceil(np.sqrt(len(x) / _CELL)))
    order = np.argsort(x)
    for number, strip in enumerate(parallel.slices(len(x), height)):
        order[strip] = order[strip][np.argsort(y[order[strip]] * (-1) ** number)]
    return order


def _rooted(adjacency: csr_array, root: int) -> tuple[Array, Array, Array]:
    """The nodes in depth-first order, each node's parent, and its branch's size: all (nodes,)."""
    order, parent = csgraph.depth_first_order(adjacency, root)
    size = np.ones(len(order), dtype=int)
    for node in order[:0:-1]:
        size[parent[node]] += size[node]
    return order, parent, size


def _wedges(order: Array, parent: Array, size: Array) -> Array:
    """First places, (nodes, 2). Children share their parent's angle by the size of their branches."""
    places = np.zeros(len(order), dtype=complex)
    width = np.full(len(order), 2 * np.pi)
    start = np.zeros(len(order))
    for node in order[1:]:
        above = parent[node]
        width[node] = width[above] * size[node] / (size[above] - 1)
        start[node] = start[above]
        start[above] += width[node]
        angle = start[node] + width[node] / 2
        length = size[node] ** 0.25
        places[node] = places[above] + length * complex(math.cos(angle), math.sin(angle))
    return np.column_stack([places.real, places.imag])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _push(state: Array, cell: int, bodies: Array, count: int, force: Array) -> None:
    """Set `force` (2, nodes) on a cell's nodes to the push of the first `count` of `bodies`.

    `bodies` (3, room) holds their x, y and mass.
    """
    # Bodies of no mass fill the last vectors, since a loop's remainder is not vectorised.
    while count % 32:
        bodies[2, count] = 0
        count += 1
    soft = np.float32(0.01)  # Keeps the push finite between nodes in one place.
    for node in range(cell * _CELL, min((cell + 1) * _CELL, state.shape[1])):
        x, y = state[0, node], state[1, node]
        push_x = push_y = np.float32(0)
        for k in range(count):
            dx, dy = x - bodies[0, k], y - bodies[1, k]
            square = dx * dx + dy * dy + soft
            push = bodies[2, k] / (square * np.sqrt(square))
            push_x += dx * push
            push_y += dy * push
        force[0, node], force[1, node] = push_x, push_y


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _relax(state: Array, above: Array, stride: float) -> None:
    """Move the nodes in place for `_STEPS` steps, none longer than `stride`.

    `state` (4, nodes) and `above` (nodes,), each node's parent, are in the order of the cells. The
    cells `near` a cell push node by node, at every step. The others push as one body each, and that
    `distant` force (2, nodes) changes so slowly that it is worked out once. `cells` (5, cells) holds
    each one's mean x and y, its mass, and how far its nodes lie from that mean in x and in y.
    """
    nodes = state.shape[1]
    count = (nodes + _CELL - 1) // _CELL
    cells = np.zeros((5, count), dtype=np.float32)
    for node in range(nodes):
        cell = node // _CELL
        cells[2, cell] += 1
        for axis in range(2):
            cells[axis, cell] += (state[axis, node] - cells[axis, cell]) / cells[2, cell]
    for node in range(nodes):
        cell = node // _CELL
        for axis in range(2):
            away = abs(state[axis, node] - cells[axis, cell])
            cells[3 + axis, cell] = max(cells[3 + axis, cell], away)
    bodies = np.zeros((3, nodes + 32), dtype=np.float32)
    distant = np.zeros((2, nodes), dtype=np.float32)
    force = np.zeros((2, nodes), dtype=np.float32)
    near = []
    ends = np.zeros(count + 1, dtype=np.int64)
    for cell in range(count):
        for other in range(count):
            apart_x = abs(cells[0, cell] - cells[0, other]) - cells[3, cell] - cells[3, other]
            apart_y = abs(cells[1, cell] - cells[1, other]) - cells[4, cell] - cells[4, other]
            for line in range(3):
                bodies[line, other] = cells[line, other]
            if max(apart_x, apart_y) < _NEAR:
                near.append(other)
                bodies[2, other] = 0
        ends[cell + 1] = len(near)
        _push(state, cell, bodies, count, distant)
    for _ in range(_STEPS):
        for cell in range(count):
            filled = 0
            for place in range(ends[cell], ends[cell + 1]):
                first = near[place] * _CELL
                for node in range(first, min(first + _CELL, nodes)):
                    bodies[0, filled], bodies[1, filled] = state[0, node], state[1, node]
                    bodies[2, filled] = 1
                    filled += 1
            _push(state, cell, bodies, filled, force)
        # Each edge is a spring.
        for node in range(nodes):
            for axis in range(2):
                pull = 0.8 * (state[axis, above[node]] - state[axis, node])
                force[axis, node] += pull
                force[axis, above[node]] -= pull
        for node in range(nodes):
            vx = 0.9 * state[2, node] + 0.15 * (force[0, node] + distant[0, node])
            vy = 0.9 * state[3, node] + 0.15 * (force[1, node] + distant[1, node])
            brake = min(1.0, stride / (np.sqrt(vx * vx + vy * vy) + 1e-9))
            state[2, node], state[3, node] = vx * brake, vy * brake
            state[0, node] += state[2, node]
            state[1, node] += state[3, node]
