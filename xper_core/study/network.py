"""Which borrowers the model treats alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.similarity.network import Network, similarity_network
from xper_core.similarity.tree_layout import tree_layout
from xper_core.study.drivers import borrower_values
from xper_core.study.study import FittedModel, Study

MOST_NODES = 20_000
NEIGHBOURHOOD_STEPS = 3


@dataclass(frozen=True, eq=False)
class Tree:
    rows: Sample
    values: pd.DataFrame
    network: Network
    places: Array


def tree(study: Study, fit: FittedModel, basis: str = "SHAP", standardise: bool = True) -> Tree:
    """The spanning tree of the test sample."""
    rows = study.book.test.at_most(MOST_NODES)
    with progress.stage(0, 0.6):
        values = study.answer(borrower_values, fit, basis, "test", MOST_NODES)
    with progress.stage(0.6, 0.8, "Joining similar borrowers"):
        network = similarity_network(values, standardise=standardise)
    with progress.stage(0.8, 1, "Laying out the tree"):
        return Tree(rows, values, network, tree_layout(network))


def communities(book: Book, fit: FittedModel, found: Tree) -> pd.DataFrame:
    """One row a community, the riskiest first."""
    community, rows = found.network.community, found.rows
    outcomes = pd.DataFrame({"y": rows.y, "p": fit.on(rows)}, rows.X.index).groupby(community)
    means = found.values.groupby(community).mean()
    drivers = [
        ", ".join(f"{name} {'+' if row[name] > 0 else '−'}" for name in row.abs().nlargest(3).index)
        for _, row in means.iterrows()
    ]
    table = pd.DataFrame(
        {
            "Community": means.index + 1,
            "Borrowers": outcomes.size(),
            book.words.rate.capitalize(): outcomes["y"].mean(),
            f"Mean {book.units.name}": outcomes["p"].mean(),
            "Main drivers": drivers,
        }
    )
    return table.sort_values(book.words.rate.capitalize(), ascending=False, kind="stable")


def watch_list(book: Book, fit: FittedModel, found: Tree) -> pd.DataFrame:
    """Good cases whose neighbourhood is mostly bad, the worst first."""
    book.require_classes("The watch list")
    rows, network = found.rows, found.network
    near = network.within(np.ones(len(rows.y)), NEIGHBOURHOOD_STEPS)
    bad = network.within(rows.y, NEIGHBOURHOOD_STEPS)
    table = pd.DataFrame(
        {
            "Borrower": book.ids[rows.X.index],
            "PD": fit.on(rows),
            "Neighbours": near.astype(int),
            "Bad among them": bad / near.clip(1),
            "Community": network.community + 1,
        }
    )
    # In a low-default book no neighbourhood is mostly bad, so the bar is relative.
    bar = min(0.5, 5 * book.rate)
    listed = table[(rows.y == 0) & (table["Bad among them"] >= bar)]
    return listed.sort_values(["Bad among them", "Neighbours"], ascending=False)


def neighbours(book: Book, fit: FittedModel, found: Tree, row: int) -> pd.DataFrame:
    """The borrowers joined to this one, the closest first."""
    edges = found.network.edges
    joined = edges[(edges["source"] == row) | (edges["target"] == row)].sort_values("distance")
    others = joined["source"].where(joined["source"] != row, joined["target"]).to_numpy()
    return pd.DataFrame(
        {
            "Borrower": book.ids[others],
            book.units.title: fit.predictions[others],
            "Outcome": book.outcomes(others),
            "Distance": joined["distance"].to_numpy(),
        }
    )


def network_sentence(book: Book, fit: FittedModel, found: Tree) -> str:
    table = communities(book, fit, found)
    rates, level = table.iloc[:, 2], book.units.level
    sentence = (
        f"Similar borrowers form {len(table)} communities, with a {book.words.rate} from "
        f"{level(rates.min())} to {level(rates.max())}."
    )
    if book.continuous:
        return sentence
    watched = len(watch_list(book, fit, found))
    return f"{sentence} {watched:,} {book.words.goods} sit among {book.words.bads}."
