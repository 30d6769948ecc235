"""Calibration and stability, in words."""

import pandas as pd

from xper_core.analyses.validation import Seeds
from xper_core.data.book import Book
from xper_core.narrative.tables import Table


def grade_table(book: Book, grades: pd.DataFrame) -> Table:
    rate = book.words.rate.capitalize()
    names = {
        "up_to": "PD up to",
        "rows": "Rows",
        "bad": book.words.bads.capitalize(),
        "pd": "Mean PD",
        "rate": rate,
        "p": "Jeffreys p",
    }
    frame = grades[list(names)].rename(columns=names).reset_index(names="Grade")
    return Table("PD grades", frame, dict.fromkeys(("PD up to", "Mean PD", rate), "%"))


def seeds_sentence(found: Seeds) -> str:
    scores = found.scores
    return (
        f"Over {len(scores)} training seeds the test score runs from {scores.min():.3f} to "
        f"{scores.max():.3f}."
    )
