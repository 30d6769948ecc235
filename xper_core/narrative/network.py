"""The spanning tree, its communities and its paths, in words."""

import pandas as pd

from xper_core.analyses.network import Communities, Tree, mean_values, watch_bar
from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.narrative.profiles import profile_sentence
from xper_core.narrative.tables import Table
from xper_core.similarity.outcomes import NEIGHBOURHOOD_STEPS, Neighbourhood
from xper_core.study.fitted import FittedModel
from xper_core.text import joined, p_value, percent


def network_sentence(book: Book, found: Tree, communities: Communities) -> str:
    table, level, rate = communities.table, book.units.level, book.words.rate
    count, overall = len(table), level(found.rate())
    if count == 1:
        return f"The {len(found.sample.y):,} test rows are too few to form separate communities."
    if found.circular:
        return (
            f"XPER values hold the outcome, so their {count} communities differ in {rate} by "
            "construction. Choose SHAP to see whether any stands out."
        )
    if communities.too_few:
        return (
            f"The {len(found.sample.y):,} test rows hold too little to tell whether any of the "
            f"{count} communities of similar borrowers stands out."
        )
    if communities.named is None or communities.shared is None:
        return (
            f"On {len(found.sample.y):,} test rows, none of the {count} communities of similar "
            f"borrowers stands out clearly from the overall {rate} of {overall}."
        )
    own = table.loc[communities.named]
    sentence = (
        f"Community {communities.named + 1} of {count} ({own['borrowers']:,.0f} borrowers) stands "
        f"out with a {rate} of {level(own['rate'])}, against {overall} overall."
    )
    if communities.shared.empty:
        return sentence
    sentence += f" {profile_sentence(communities.shared)}"
    if slight := communities.incidental:
        sentence += f" The model gives {joined(slight)} little weight for them."
    return sentence


def neighbourhood_sentence(found: Tree, test: Neighbourhood) -> str:
    rows = f"{len(found.sample.y):,} test rows"
    evidence = f"{test.gain:z.3f} of AUC, {p_value(test.p)}"
    return {
        "adds": f"The neighbours' outcomes add to what the PD says of a borrower ({evidence}).",
        "slight": f"The neighbours' outcomes add too little to the PD to matter ({evidence}).",
        "unproven": f"The {rows} do not show that the neighbours' outcomes add anything to the PD.",
        "too few": f"The {rows} hold too few of one outcome to tell if neighbours add to the PD.",
        "circular": "Neighbours by XPER share their outcome by construction, so they are not tested.",
    }[test.status]


def watch_sentence(book: Book, watched: pd.DataFrame, test: Neighbourhood) -> str:
    rule = (
        f"{book.words.goods.capitalize()} whose neighbours, up to {NEIGHBOURHOOD_STEPS} joins away, "
        f"have a {book.words.rate} of {percent(watch_bar(book))} or more: {len(watched):,}."
    )
    if watched.empty:
        return rule
    if test.status == "adds":
        return f"{rule} Where that rate is above the neighbours' mean PD, the PD may be too low."
    if test.status == "slight":
        return f"{rule} Being listed says little beyond the PD."
    return f"{rule} Being listed is no evidence of more risk than the PD says."


def selection_sentence(book: Book, found: Tree, chosen: Array, telling: pd.DataFrame) -> str:
    level = book.units.level
    return (
        f"The {chosen.sum():,} selected borrowers have a {book.words.rate} of "
        f"{level(found.rate(chosen))}, against {level(found.rate())} overall. "
        f"{profile_sentence(telling)}"
    )


def community_table(book: Book, found: Tree, communities: Communities) -> Table:
    table = communities.table
    largest = [
        ", ".join(
            f"{name} {'+' if row[name] > 0 else '−'}"
            for name in row[row != 0].abs().nlargest(3).index
        )
        for _, row in mean_values(found).loc[table.index].iterrows()
    ]
    sides = {1: "higher", -1: "lower", 0: "not tested" if found.circular else "not clearly"}
    frame = pd.DataFrame(
        {
            "Community": table.index + 1,
            "Borrowers": table["borrowers"],
            book.words.rate.capitalize(): table["rate"],
            f"Mean {book.units.name}": table["prediction"],
            "Stands out": table["side"].map(sides),
            "Adjusted p": table["p"],
            f"Largest mean {found.basis} values": largest,
        }
    )
    formats = book.units.formats(frame.columns[2:4]) | {"Adjusted p": "%.3f"}
    return Table("Communities", frame, formats, printed=10)


def watch_table(book: Book, watched: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        {
            "Borrower": book.ids[watched.index],
            "PD": watched["prediction"],
            "Neighbours": watched["neighbours"],
            "Bad among them": watched["bad_share"],
            "Their mean PD": watched["expected"],
            "Community": watched["community"] + 1,
        }
    )
    shares = dict.fromkeys(["PD", "Bad among them", "Their mean PD"], "%")
    return Table("Watch list", frame, shares, printed=0)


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
