"""The spanning tree, its communities and its paths, in words."""

import pandas as pd

from xper_core.analyses.network import Tree
from xper_core.data.book import Book
from xper_core.narrative.tables import Table
from xper_core.study.fitted import FittedModel


def network_sentence(book: Book, communities: pd.DataFrame, watched: int | None) -> str:
    rates, level = communities["rate"], book.units.level
    sentence = (
        f"Similar borrowers form {len(rates)} communities, with a {book.words.rate} from "
        f"{level(rates.min())} to {level(rates.max())}."
    )
    if watched is None:
        return sentence
    return f"{sentence} {watched:,} {book.words.goods} sit among {book.words.bads}."


def community_table(book: Book, found: Tree, communities: pd.DataFrame) -> Table:
    means = found.values.groupby(found.network.community).mean().loc[communities.index]
    drivers = [
        ", ".join(f"{name} {'+' if row[name] > 0 else '−'}" for name in row.abs().nlargest(3).index)
        for _, row in means.iterrows()
    ]
    frame = pd.DataFrame(
        {
            "Community": communities.index + 1,
            "Borrowers": communities["borrowers"],
            book.words.rate.capitalize(): communities["rate"],
            f"Mean {book.units.name}": communities["prediction"],
            "Main drivers": drivers,
        }
    )
    return Table("Communities", frame, book.units.formats(frame.columns[2:4]), printed=10)


def watch_table(book: Book, watched: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        {
            "Borrower": book.ids[watched.index],
            "PD": watched["prediction"],
            "Neighbours": watched["neighbours"],
            "Bad among them": watched["bad_share"],
            "Community": watched["community"] + 1,
        }
    )
    return Table("Watch list", frame, {"PD": "%", "Bad among them": "%"}, printed=0)


def _borrowers(book: Book, fit: FittedModel, rows: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Borrower": book.ids[rows],
            book.units.title: fit.predictions[rows],
            "Outcome": book.outcomes(rows),
        }
    )


def neighbour_table(book: Book, fit: FittedModel, distances: pd.Series) -> Table:
    frame = _borrowers(book, fit, distances.index).assign(Distance=distances)
    return Table("Neighbours", frame, book.units.formats([book.units.title]))


def path_sentence(book: Book, fit: FittedModel, path: pd.DataFrame) -> str:
    first, last = path.index[[0, -1]]
    if first == last:
        return "That is the same borrower twice. Type two different ids."
    units, joins = book.units, len(path) - 1
    return (
        f"Borrower {book.ids[first]} ({units.name} {units.level(fit.predictions[first])}) is "
        f"{joins:,} join{'s' * (joins > 1)} from borrower {book.ids[last]} "
        f"({units.name} {units.level(fit.predictions[last])})."
    )


def path_table(book: Book, fit: FittedModel, path: pd.DataFrame) -> Table:
    frame = _borrowers(book, fit, path.index)
    frame["Distance from the one before"] = path["distance"]
    frame["Differs most in"] = path["feature"]
    return Table("Path", frame, book.units.formats([book.units.title]))
