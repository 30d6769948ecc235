"""Similar borrowers and their outcomes, in words."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.study.fitted import FittedModel
from xper_core.text import counted
from xper_core.topics.borrower.analysis.similar_borrowers import (
    FEWEST_FOR_A_RATE,
    MOST_SIMILAR,
    SimilarBorrowers,
)
from xper_core.topics.common.tables import Table

_FEATURES_SHOWN = 4


def similar_sentence(book: Book, similar: SimilarBorrowers) -> str:
    count, level = len(similar.distances), book.units.level
    if not similar.alike:
        return (
            f"None of the {len(similar.searched.y):,} test rows searched is really like this borrower. "
            f"The table shows the nearest {count}, whose outcomes are no guide."
        )
    if (fared := similar.outcomes) is None:
        return (
            f"Only {counted(count, 'test borrower is', 'test borrowers are')} really like this one. "
            f"It takes {FEWEST_FOR_A_RATE} to say how such borrowers fare."
        )
    rate = "mean outcome" if book.continuous else book.words.rate
    sentence = (
        f"The {count:,} test borrowers most like this one had a {rate} of {level(fared.rate)} "
        f"(95% interval: {level(fared.lower)} to {level(fared.upper)}). "
        f"Their mean {book.units.name} is {level(fared.prediction)}."
    )
    if book.continuous:
        return sentence
    bad = int(book.y[similar.distances.index].sum())
    weighted = " Rate and mean are weighted." if book.roles.weight else ""
    return f"{sentence} The outcome was “{book.words.bad}” for {bad:,} of them.{weighted}"


def similar_method(book: Book, fit: FittedModel, similar: SimilarBorrowers) -> str:
    name = f"stand-in's {book.units.name}" if fit.stand_in else book.units.name
    sentence = (
        f"Borrowers are alike if the same features raise and lower their {name} by similar amounts "
        "(SHAP values). A distance of 1 is usual between two borrowers, and up to 0.5 counts as alike. "
        f"The nearest {MOST_SIMILAR} are taken, with any ties, from the {similar.searched}."
    )
    if book.has_training:
        sentence += " Training rows are left out, since their outcomes would flatter the model."
    if similar.outcomes:
        sentence += " About one such interval in 20 misses by chance."
    return sentence


def similar_table(
    book: Book, fit: FittedModel, similar: SimilarBorrowers, shap: pd.Series
) -> Table:
    """List the similar borrowers, with the features that count most in this borrower's `shap`."""
    rows, units, words = similar.distances.index, book.units, book.dictionary
    columns = {
        "Borrower": book.ids[rows],
        units.title: fit.predictions[rows],
        "Outcome": book.outcomes(rows),
        "Distance": similar.distances,
    }
    if book.roles.weight:
        columns["Weight"] = book.weights[rows]
    for feature in shap[shap != 0].abs().nlargest(_FEATURES_SHOWN).index:
        name = words.name(feature)
        heading = f"{name} (feature)" if name in columns else name
        columns[heading] = [words.value(feature, cell) for cell in book.X.loc[rows, feature]]
    formats = {**units.formats([units.title]), "Distance": "%.2f"}
    title = "Similar borrowers" if similar.alike else "Nearest borrowers"
    return Table(title, pd.DataFrame(columns, rows), formats)
