"""What was loaded, and the features against the outcome, in words and headed tables."""

from collections.abc import Hashable, Mapping, Sequence

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.checks import Check, summary
from xper_core.data.level_names import levels_text
from xper_core.notes import as_note
from xper_core.text import counted
from xper_core.topics.common.tables import Table

_PRINTED_COLUMNS = 200


def loaded_sentence(book: Book, checks: Sequence[Check], *, warns_of_traits: bool) -> str:
    if count := sum(not check.settled for check in checks) + warns_of_traits:
        return f"{book.headline} {counted(count, 'warning needs', 'warnings need')} a look."
    return f"{book.headline} The data checks raise no warning."


def with_labels(book: Book, message: str) -> str:
    """A check's message, with its label after each column that it names."""

    def labelled(column: Hashable) -> str:
        label = book.dictionary.name(column)
        return f"“{column}”" if label == str(column) else f"“{column}” ({label})"

    return as_note(message).worded(labelled)


def columns_table(book: Book) -> Table:
    """Each column under its name in the file, with any words that the dictionary has for it."""
    frame = summary(book)
    entries = [book.dictionary.entry(name) for name in frame["Column"]]
    words = {
        "Names for codes": [levels_text(entry.levels) for entry in entries],
        "Unit": [entry.unit for entry in entries],
        "Label": [entry.label for entry in entries],
    }
    for heading, cells in words.items():
        if any(cells):
            frame.insert(1, heading, cells)
    return Table("Columns", frame, {"Missing": "%"}, _PRINTED_COLUMNS)


def level_names(book: Book, feature: str, rates: pd.DataFrame) -> list[str]:
    """The rows of `rate_by_level` in the user's words."""

    def name(level: str, first: object, last: object) -> str:
        if pd.isna(first):
            return level
        low, high = (book.dictionary.value(feature, end) for end in (first, last))
        unit = "".join(high.partition(" ")[1:])
        return low if first == last else f"{low.removesuffix(unit)} to {high}"

    return list(map(name, rates.index, rates["first"], rates["last"]))


def side_names(book: Book) -> tuple[str, str]:
    """What the good and the bad side are called."""
    if book.continuous:
        return "Lower outcomes", "Higher outcomes"
    return book.words.goods.capitalize(), book.words.bads.capitalize()


def outcome_table(book: Book, statistics: pd.DataFrame) -> Table:
    spread = ["Mean", "Standard deviation", "Lowest", "25%", "Median", "75%", "Highest"]
    frame = statistics.reset_index().set_axis(
        ["Feature", "Outcome", "Rows", "Missing", *spread], axis=1
    )
    frame["Feature"] = frame["Feature"].map(book.dictionary.title)
    frame["Outcome"] = [side_names(book)[bad] for bad in frame["Outcome"]]
    return Table("Summary by outcome", frame, dict.fromkeys(spread, "%,.6g") | {"Missing": "%"})


def rate_heading(book: Book) -> str:
    return book.words.rate_heading


def level_table(book: Book, rates: Mapping[str, pd.DataFrame], printed: int = 40) -> Table:
    """Put each feature's `rate_by_level` in one table. `rates` goes by feature."""
    rate = [rate_heading(book), "95% from", "95% to"]
    worded = {
        book.dictionary.name(feature): by_level.drop(columns=["first", "last"]).set_axis(
            level_names(book, feature, by_level)
        )
        for feature, by_level in rates.items()
    }
    frame = pd.concat(worded).reset_index()
    frame = frame.set_axis(["Feature", "Level", "Rows", "Share of the sample", *rate], axis=1)
    formats = book.units.formats(rate) | {"Share of the sample": "%"}
    return Table(f"{rate[0]} by level", frame, formats, printed)
