"""The spanning tree, its communities and its paths, in words."""

import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.similarity.outcomes import NEIGHBOURHOOD_STEPS, Neighbourhood
from xper_core.similarity.rules import Rule
from xper_core.study.fitted import FittedModel
from xper_core.text import counted, joined, p_value, percent
from xper_core.topics.common.mispricing_words import back_test_rule, back_test_sentence, statuses
from xper_core.topics.common.profiles import profile_sentence, quoted_trait, trait
from xper_core.topics.common.tables import Table
from xper_core.topics.network.analysis import Communities, Standout, Tree, mean_values, watch_bar


def rate_name(book: Book) -> str:
    """What a community's mean outcome is called: "default rate" or "mean Loss"."""
    return f"mean {book.dictionary.name(book.roles.target)}" if book.continuous else book.words.rate


def rate_heading(book: Book) -> str:
    name = rate_name(book)
    return name[0].upper() + name[1:]


def network_sentence(book: Book, tree: Tree, communities: Communities) -> str:
    table, level, rate = communities.table, book.units.level, rate_name(book)
    count, overall = len(table), level(tree.rate())
    if count == 1:
        return f"The {len(tree.sample.y):,} test rows are too few to form separate communities."
    if tree.circular:
        return (
            f"XPER values hold the outcome, so their {count} communities differ in {rate} by "
            "construction. Choose SHAP to see whether any stands out."
        )
    if communities.too_few:
        return (
            f"The {len(tree.sample.y):,} test rows hold too little to tell whether any of the "
            f"{count} communities of similar borrowers stands out."
        )
    if not communities.described:
        return (
            f"On {len(tree.sample.y):,} test rows, none of the {count} communities of similar "
            f"borrowers stands out clearly from the overall {rate} of {overall}."
        )
    first = communities.described[0]
    community = table.loc[first.community]
    sentence = (
        f"{community['borrowers']:,.0f} similar borrowers stand out with a {rate} of "
        f"{level(community['rate'])}, against {overall} overall; the model expected "
        f"{level(community['prediction'])}."
    )
    if miss := communities.miss(first.community):
        sentence = (
            f"{community['borrowers']:,.0f} similar borrowers are mispriced: their mean PD of "
            f"{level(community['prediction'])} is {miss} for their {rate} of {level(community['rate'])}."
        )
    traits = [quoted_trait(book.dictionary, *line) for line in _rules(first)]
    return f"{sentence} Most have {joined(traits)}." if traits else sentence


def _rules(standout: Standout) -> list[tuple[str, Rule]]:
    return list(zip(standout.shared["Feature"], standout.shared["Rule"], strict=True))


def incidental_sentence(book: Book, communities: Communities) -> str:
    """Warn if the headline describes borrowers by a feature that hardly moves their PD."""
    if not communities.described or not (slight := communities.described[0].incidental):
        return ""
    return f"The model gives {joined(book.dictionary.names(slight))} little weight for them."


def standout_label(book: Book, communities: Communities, standout: Standout) -> list[str]:
    """A label's lines: the rate, then what most of the borrowers share."""
    community = communities.table.loc[standout.community]
    miss = communities.miss(standout.community)
    return [
        f"{rate_heading(book)} {book.units.level(community['rate'])}" + f", PD {miss}" * bool(miss),
        f"{community['borrowers']:,.0f} borrowers"
        + ("" if standout.shared.empty else ", most with"),
        *(trait(book.dictionary, *line) for line in _rules(standout)),
    ]


def map_caption(tree: Tree, communities: Communities) -> str:
    """What the map's marks mean."""
    table, described = communities.table, communities.described
    what = "A community is a branch of borrowers whom the model treats alike."
    if not described:
        tested = not tree.circular and len(table) > 1
        return f"{what} Their rates differ by chance too." if tested else what
    count = len(communities.standing_out)
    return (
        f"{what} {count} of the {len(table)} {'stands' if count == 1 else 'stand'} out, with larger "
        "points. A label's rate is that of its community, not of everyone with those traits."
    )


def pricing_sentences(book: Book, communities: Communities) -> list[str]:
    """Which communities are mispriced, where that can be tested."""
    if communities.back_test is None or len(communities.table) == 1:
        return []
    name = "community {}".format
    return [back_test_sentence(book, communities.back_test, "communities", lambda n: name(n + 1))]


def community_caption(book: Book, communities: Communities) -> str:
    """The rules behind the table of communities."""
    rule = (
        f"A {rate_name(book)} stands out if it differs from the whole by a wide margin, and by more "
        "than chance gives among so many."
    )
    if communities.back_test is None:
        return rule
    return f"{rule} {back_test_rule(book, 'communities')}"


def neighbourhood_sentence(tree: Tree, test: Neighbourhood) -> str:
    rows = f"{len(tree.sample.y):,} test rows"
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


def selection_sentence(book: Book, tree: Tree, chosen: Array, telling: pd.DataFrame) -> str:
    level = book.units.level
    return (
        f"The {chosen.sum():,} selected borrowers have a {rate_name(book)} of "
        f"{level(tree.rate(chosen))}, against {level(tree.rate())} overall. "
        f"{profile_sentence(book.dictionary, telling)}"
    )


def community_table(book: Book, tree: Tree, communities: Communities) -> Table:
    table = communities.table
    largest = [
        ", ".join(
            f"{book.dictionary.name(name)} {'+' if row[name] > 0 else '−'}"
            for name in row[row != 0].abs().nlargest(3).index
        )
        for _, row in mean_values(tree).loc[table.index].iterrows()
    ]
    sides = {1: "higher", -1: "lower", 0: "not tested" if tree.circular else "not clearly"}
    frame = pd.DataFrame(
        {
            "Community": table.index + 1,
            "Borrowers": table["borrowers"],
            rate_heading(book): table["rate"],
            f"Mean {book.units.name}": table["prediction"],
            "Stands out": table["side"].map(sides),
            "p-value": table["p"],
            "Main drivers": largest,
        }
    )
    if communities.back_test is not None:
        frame.insert(4, "Back-test", statuses(communities.back_test.loc[table.index]))
    formats = book.units.formats(frame.columns[2:4]) | {"p-value": "p"}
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


def member_table(book: Book, fit: FittedModel, rows: pd.Index) -> Table:
    frame = _borrowers(book, fit, rows).sort_values(book.units.title, ascending=False)
    return Table("Selected borrowers", frame, book.units.formats([book.units.title]))


def path_sentence(book: Book, fit: FittedModel, path: pd.DataFrame) -> str:
    first, last = path.index[[0, -1]]
    if first == last:
        return "That is the same borrower twice. Type two different ids."
    units, joins = book.units, len(path) - 1
    return (
        f"Borrower {book.ids[first]} ({units.name} {units.level(fit.predictions[first])}) is "
        f"{counted(joins, 'join')} from borrower {book.ids[last]} "
        f"({units.name} {units.level(fit.predictions[last])})."
    )


def path_table(book: Book, fit: FittedModel, path: pd.DataFrame) -> Table:
    frame = _borrowers(book, fit, path.index)
    frame["Distance from the one before"] = path["distance"]
    frame["Differs most in"] = path["feature"].map(book.dictionary.name, na_action="ignore")
    return Table("Path", frame, book.units.formats([book.units.title]))
