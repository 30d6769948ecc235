"""Which borrowers the model treats alike."""

import io
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.errors import InputError, listed
from xper_core.runtime import progress
from xper_core.similarity.network import Network, similarity_network
from xper_core.similarity.outcomes import (
    NEIGHBOURHOOD_STEPS,
    Neighbourhood,
    community_means,
    community_rates,
    neighbour_means,
    neighbourhood_test,
)
from xper_core.similarity.profiles import met_by_most, profile, telling
from xper_core.similarity.tree_layout import tree_layout
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.common.mispricing import mispriced, priced
from xper_core.topics.drivers.analysis.drivers import borrower_values

_MOST_NODES = 20_000
_MOST_DESCRIBED = 4
_FEWEST_ON_A_SIDE = 20
# Of a community's mean values without their signs, the share under which a feature counts for little.
_SLIGHT_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Tree:
    """A sample's spanning tree, `predictions`, and the `values` that join it (`basis`: SHAP or XPER)."""

    sample: Sample
    predictions: Array
    basis: str
    values: pd.DataFrame
    network: Network

    @property
    def circular(self) -> bool:
        """Whether the tree's values hold the outcome, as XPER's do, so that it cannot test one."""
        return self.basis == "XPER"

    def rate(self, chosen: Array | slice = slice(None)) -> float:
        """The weighted mean outcome of the rows with these flags, or of all."""
        return float(np.average(self.sample.y[chosen], weights=self.sample.weights[chosen]))


@dataclass(frozen=True, eq=False)
class Standout:
    """A community that stands out, and the rows of its profile that most of its borrowers share.

    `incidental` are the features of those rules that count for little in its predictions: standardised
    values join borrowers by a weak feature as readily as by a strong one.
    """

    community: int
    shared: pd.DataFrame
    incidental: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Communities:
    """A tree's communities, and those that stand out.

    `table` has a row for each, the riskiest first: `borrowers`, `rate`, `prediction`, `p` and `side`.
    `back_test` sets their default rates against their PDs, where the outcome and the tree allow it.
    `described` are the first few that stand out, and the headline is about the very first.
    With `too_few` outcomes on one side of the mean, it says little that none stands out.
    """

    table: pd.DataFrame
    back_test: pd.DataFrame | None
    described: tuple[Standout, ...] = ()
    too_few: bool = False

    @property
    def standing_out(self) -> list[int]:
        """The communities that are mispriced, then the riskiest of the others, then the safest."""
        missed = [] if self.back_test is None else mispriced(self.back_test).index
        above, below = (self.table.index[self.table["side"] == side] for side in (1, -1))
        return list(dict.fromkeys([*missed, *above, *below[::-1]]))

    def miss(self, community: int) -> str:
        """Whether a community's PDs are "too low" or "too high", or else ""."""
        return "" if self.back_test is None else self.back_test["miss"][community]

    @property
    def undecided(self) -> bool:
        """Whether the rows are too few to show a community that stands out."""
        return self.too_few or len(self.table) == 1


def tree(cache: Cache, fit: FittedModel, basis: str, standardise: bool) -> Tree:
    """The spanning tree of the test sample, with one row for each borrower."""
    sample = cache.book.test.at_most(_MOST_NODES).one_row_each()
    with progress.stage(0, 0.75):
        values = cache.get(borrower_values, fit, basis, "test", _MOST_NODES).loc[sample.X.index]
    with progress.stage(0.75, 1, "Joining similar borrowers"):
        network = similarity_network(values, standardise=standardise)
    return Tree(sample, fit.on(sample), basis, values, network)


def places(cache: Cache, fit: FittedModel, basis: str, standardise: bool) -> Array:
    """Where the tree's borrowers are drawn: (rows, 2)."""
    network = cache.get(tree, fit, basis, standardise).network
    with progress.stage(0, 1, "Laying out the tree"):
        return tree_layout(network)


def communities(cache: Cache, fit: FittedModel, basis: str, standardise: bool) -> Communities:
    """Test each community's rate against the book's and its own PDs, and describe those that stand out."""
    spanning_tree = cache.get(tree, fit, basis, standardise)
    sample, community = spanning_tree.sample, spanning_tree.network.community.to_numpy()
    table = community_rates(community, sample.y, sample.weights, cache.book.continuous)
    table["prediction"] = community_means(community, spanning_tree.predictions, sample.weights)
    table["borrowers"] = np.bincount(community)
    if spanning_tree.circular:
        table = table.assign(p=np.nan, side=0)
    table = table.sort_values("rate", ascending=False, kind="stable")
    can_test = not (spanning_tree.circular or cache.book.continuous)
    tested = Communities(table, priced(cache, fit, sample, community) if can_test else None)
    if not tested.standing_out:
        sides = np.bincount(sample.y > spanning_tree.rate(), minlength=2)
        return replace(tested, too_few=bool(sides.min() < _FEWEST_ON_A_SIDE))
    sizes, described = mean_values(spanning_tree).abs().rename(columns=str), list[Standout]()
    for number in tested.standing_out[:_MOST_DESCRIBED]:
        differences = profile(sample.X, community == number, sample.weights)
        rules = met_by_most(telling(differences, len(differences)))
        # A third rule tells it from an earlier community that has the same two features.
        earlier = [set(other.shared["Feature"].head(2)) for other in described]
        shared = rules.head(3 if set(rules["Feature"].head(2)) in earlier else 2)
        feature_sizes = sizes.loc[number]
        slight = [
            name
            for name in shared["Feature"]
            if feature_sizes.get(name, 0) < _SLIGHT_SHARE * feature_sizes.sum()
        ]
        described.append(Standout(int(number), shared, tuple(slight)))
    return replace(tested, described=tuple(described))


def mean_values(spanning_tree: Tree) -> pd.DataFrame:
    """Each community's weighted mean SHAP or XPER values."""
    community, weights = spanning_tree.network.community.to_numpy(), spanning_tree.sample.weights
    means = [
        community_means(community, column, weights) for column in spanning_tree.values.to_numpy().T
    ]
    return pd.DataFrame(np.transpose(means), columns=spanning_tree.values.columns)


def neighbourhood(cache: Cache, fit: FittedModel, basis: str, standardise: bool) -> Neighbourhood:
    """Test whether the neighbours' outcomes add to what the PD says."""
    cache.book.require_classes("The watch list")
    spanning_tree = cache.get(tree, fit, basis, standardise)
    if spanning_tree.circular:
        return Neighbourhood("circular")
    return neighbourhood_test(
        spanning_tree.network,
        spanning_tree.sample.y,
        spanning_tree.predictions,
        spanning_tree.sample.weights,
    )


def watch_bar(book: Book) -> float:
    """The neighbours' default rate that puts a borrower on the watch list.

    It is relative to the book's rate, since in a low-default book no neighbourhood is mostly bad.
    """
    return min(0.5, 5 * book.rate)


def watch_list(book: Book, spanning_tree: Tree) -> pd.DataFrame:
    """Good cases whose neighbours' default rate reaches the bar, the worst first, by their row."""
    book.require_classes("The watch list")
    sample, network = spanning_tree.sample, spanning_tree.network
    table = pd.DataFrame(
        {
            "prediction": spanning_tree.predictions,
            "neighbours": network.within(np.ones(len(sample.y)), NEIGHBOURHOOD_STEPS).astype(int),
            "bad_share": neighbour_means(network, sample.y, sample.weights),
            "expected": neighbour_means(network, spanning_tree.predictions, sample.weights),
            "community": network.community,
        }
    )
    watched = table[(sample.y == 0) & (table["bad_share"] >= watch_bar(book) - 1e-9)]
    return watched.sort_values(["bad_share", "neighbours"], ascending=False)


def path(book: Book, spanning_tree: Tree, first: str, last: str) -> pd.DataFrame:
    """The borrowers on the way between two ids, by their row.

    Each has the `distance` from the one before, and the `feature` whose value changes most in that step.
    """
    rows = spanning_tree.network.path(
        *(_row_in_tree(book, spanning_tree, given) for given in (first, last))
    )
    edges = spanning_tree.network.edges
    length = dict(
        zip(zip(edges["source"], edges["target"], strict=True), edges["distance"], strict=True)
    )
    steps = [length.get(pair, length.get(pair[::-1])) for pair in pairwise(rows)]
    changes = spanning_tree.values.loc[rows].diff().iloc[1:].abs()
    features = changes.idxmax(axis=1).where(changes.max(axis=1) > 0)
    return pd.DataFrame({"distance": [np.nan, *steps], "feature": [None, *features]}, rows)


def _row_in_tree(book: Book, spanning_tree: Tree, borrower_id: str) -> int:
    row = book.find(borrower_id)
    if row is None or row not in spanning_tree.sample.X.index:
        examples = listed(book.ids[spanning_tree.sample.X.index[:3]])
        raise InputError(
            f"The network holds the {spanning_tree.sample}, and no borrower “{borrower_id}” is among them. "
            f"Its ids look like {examples}."
        )
    return row


def graphml(book: Book, spanning_tree: Tree) -> bytes:
    """The tree for tools such as Gephi. Communities count from one, as they do on the page."""
    import networkx

    graph = spanning_tree.network.to_networkx()
    for row, prediction, y in zip(
        spanning_tree.sample.X.index, spanning_tree.predictions, spanning_tree.sample.y, strict=True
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
