"""Which borrowers the model treats alike."""

import io
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.analyses.drivers import borrower_values
from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.errors import InputError, listed
from xper_core.similarity.network import Network, similarity_network
from xper_core.similarity.tree_layout import tree_layout
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel

MOST_NODES = 20_000
NEIGHBOURHOOD_STEPS = 3


@dataclass(frozen=True, eq=False)
class Tree:
    """A sample with its `predictions`, the SHAP or XPER `values` that join it, and (rows, 2) `places`."""

    sample: Sample
    predictions: Array
    values: pd.DataFrame
    network: Network
    places: Array


def tree(cache: Cache, fit: FittedModel, basis: str, standardise: bool) -> Tree:
    """The spanning tree of the test sample."""
    sample = cache.book.test.at_most(MOST_NODES)
    with progress.stage(0, 0.6):
        values = cache.get(borrower_values, fit, basis, "test", MOST_NODES)
    with progress.stage(0.6, 0.8, "Joining similar borrowers"):
        network = similarity_network(values, standardise=standardise)
    with progress.stage(0.8, 1, "Laying out the tree"):
        return Tree(sample, fit.on(sample), values, network, tree_layout(network))


def communities(found: Tree) -> pd.DataFrame:
    """For each community, the riskiest first: its `borrowers`, `rate` and mean `prediction`."""
    outcomes = pd.DataFrame(
        {"rate": found.sample.y, "prediction": found.predictions}, found.sample.X.index
    ).groupby(found.network.community)
    table = outcomes.mean().assign(borrowers=outcomes.size())
    return table.sort_values("rate", ascending=False, kind="stable")


def watch_list(book: Book, found: Tree) -> pd.DataFrame:
    """Good cases whose neighbourhood is mostly bad, the worst first, by their row."""
    book.require_classes("The watch list")
    sample, network = found.sample, found.network
    near = network.within(np.ones(len(sample.y)), NEIGHBOURHOOD_STEPS)
    bad = network.within(sample.y, NEIGHBOURHOOD_STEPS)
    table = pd.DataFrame(
        {
            "prediction": found.predictions,
            "neighbours": near.astype(int),
            "bad_share": bad / near.clip(1),
            "community": network.community,
        }
    )
    # In a low-default book no neighbourhood is mostly bad, so the bar is relative.
    bar = min(0.5, 5 * book.rate)
    watched = table[(sample.y == 0) & (table["bad_share"] >= bar)]
    return watched.sort_values(["bad_share", "neighbours"], ascending=False)


def neighbours(found: Tree, row: int) -> pd.Series:
    """The distance to each borrower who is joined to this one, by their row, the closest first."""
    edges = found.network.edges
    joined = edges[(edges["source"] == row) | (edges["target"] == row)].sort_values("distance")
    others = joined["source"].where(joined["source"] != row, joined["target"])
    return pd.Series(joined["distance"].to_numpy(), others.to_numpy())


def path(book: Book, found: Tree, first: str, last: str) -> pd.DataFrame:
    """The borrowers on the way between two ids, by their row.

    Each has the `distance` from the one before, and the `feature` whose value changes most in that step.
    """
    rows = found.network.path(*(_row_in_tree(book, found, given) for given in (first, last)))
    edges = found.network.edges
    length = dict(
        zip(zip(edges["source"], edges["target"], strict=True), edges["distance"], strict=True)
    )
    steps = [length.get(pair, length.get(pair[::-1])) for pair in pairwise(rows)]
    changes = found.values.loc[rows].diff().iloc[1:].abs()
    features = changes.idxmax(axis=1).where(changes.max(axis=1) > 0)
    return pd.DataFrame({"distance": [np.nan, *steps], "feature": [None, *features]}, rows)


def _row_in_tree(book: Book, found: Tree, borrower_id: str) -> int:
    row = book.find(borrower_id)
    if row is None or row not in found.sample.X.index:
        examples = listed(book.ids[found.sample.X.index[:3]])
        raise InputError(
            f"The network holds the {found.sample}, and no borrower “{borrower_id}” is among them. "
            f"Its ids look like {examples}."
        )
    return row


def graphml(book: Book, found: Tree) -> bytes:
    """The tree for tools such as Gephi. Communities count from one, as they do on the page."""
    import networkx

    graph = found.network.to_networkx()
    for row, prediction, y in zip(
        found.sample.X.index, found.predictions, found.sample.y, strict=True
    ):
        node = graph.nodes[row]
        node.update(
            # XML has no way to write control characters.
            label="".join(filter(str.isprintable, book.ids[row])),
            community=node["community"] + 1,
            prediction=float(prediction),
            outcome=float(y),
        )
    networkx.write_graphml_xml(graph, buffer := io.BytesIO())
    return buffer.getvalue()
