"""The features against the outcome, as headed tables."""

from collections.abc import Mapping

import pandas as pd

from xper_core.data.book import Book
from xper_core.narrative.tables import Table


def side_names(book: Book) -> tuple[str, str]:
    """What the good and the bad side are called."""
    if book.continuous:
        return "Lower outcomes", "Higher outcomes"
    return book.words.goods.capitalize(), book.words.bads.capitalize()


def outcome_table(book: Book, summary: pd.DataFrame) -> Table:
    spread = ["Mean", "Standard deviation", "Lowest", "25%", "Median", "75%", "Highest"]
    frame = summary.reset_index().set_axis(
        ["Feature", "Outcome", "Rows", "Missing", *spread], axis=1
    )
    frame["Outcome"] = [side_names(book)[bad] for bad in frame["Outcome"]]
    return Table("Summary by outcome", frame, dict.fromkeys(spread, "%.6g") | {"Missing": "%"})


def level_table(book: Book, rates: Mapping[str, pd.DataFrame], printed: int = 40) -> Table:
    """`rates` goes by feature."""
    rate = [book.words.rate.capitalize(), "95% from", "95% to"]
    frame = pd.concat(rates).reset_index()
    frame = frame.set_axis(["Feature", "Level", "Rows", "Share of the sample", *rate], axis=1)
    formats = book.units.formats(rate) | {"Share of the sample": "%"}
    return Table(f"{rate[0]} by level", frame, formats, printed)
