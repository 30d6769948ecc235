"""Checks on arrays that come from a file, since compiled code follows an index without looking."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError

# Libraries walk trees by recursion, and SHAP takes memory by the square of the depth.
_MOST_DEPTH = 1000


class Unsound(Exception):
    """A model's parts do not fit together. The message is a clause that says which."""


def require(holds: object, otherwise: str) -> None:
    """Raise `Unsound` with the clause `otherwise`, unless `holds` is true."""
    if not holds:
        raise Unsound(otherwise)


@contextmanager
def reading_entries() -> Iterator[None]:
    """Around a parser: an entry that is absent, or of the wrong type, raises `Unsound`."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise Unsound(f"the entry {str(error)[:40]} is absent") from None
    except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError):
        raise Unsound("an entry is garbled") from None


def within(values: Array, end: Array | int) -> bool:
    """Whether all values are indices into something of length `end`."""
    return bool(((values >= 0) & (values < end)).all())


def reached_nodes(sizes: Array, left: Array, right: Array) -> Array:
    """Which nodes a row can reach, in trees that are proved to be trees.

    Parameters
    ----------
    sizes : numpy.ndarray of shape (trees,)
        Each tree's number of nodes. The trees lie one after another, each with its root first.
    left, right : numpy.ndarray of shape (nodes,)
        Each node's children, numbered within its tree. A leaf has a negative `left`.

    Returns
    -------
    numpy.ndarray of bool, of shape (nodes,)

    Raises
    ------
    Unsound
        If a child lies outside its tree, two branches meet, or a walk is endless or too deep.
    """
    require((sizes > 0).all() and sizes.sum() == len(left), "a tree has no nodes")
    roots = np.cumsum(sizes) - sizes
    splits = left >= 0
    # (2, nodes)
    children = np.array([left, right], np.int64)
    require(
        within(children[:, splits], np.repeat(sizes, sizes)[splits]),
        "a branch leads outside its tree",
    )
    children += np.repeat(roots, sizes)
    # With one way into each node, a root's own included, no walk can come back to a node.
    ways_in = np.bincount(np.r_[roots, children[:, splits].ravel()])
    require((ways_in <= 1).all(), "a tree's branches meet or run in a circle")
    reached, level = np.zeros(len(left), bool), roots
    for _ in range(_MOST_DEPTH + 1):
        reached[level] = True
        level = children[:, level[splits[level]]].ravel()
        if not len(level):
            return reached
    raise Unsound(f"a tree is more than {_MOST_DEPTH:,} levels deep")
