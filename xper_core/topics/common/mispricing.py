"""The back-test of some parts of the test rows, for Validation, Network and Groups alike."""

import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.study.fitted import FittedModel
from xper_core.validation.mispricing import Outcomes, back_test

# Outcomes are drawn 500 times for each row, so this bounds the memory at about 100 MB.
MOST_BACK_TESTED = 50_000


def outcomes_of(book: Book, fit: FittedModel, sample: Sample) -> Outcomes:
    """A sample of test rows, with the model's PDs."""
    training_rows = len(book.train.y) if fit.can_refit and book.has_training else 0
    return Outcomes(sample.y, fit.on(sample), sample.weights, sample.groups, training_rows)


def priced(
    book: Book, fit: FittedModel, sample: Sample, cell: Array, *, is_modelled: bool = True
) -> pd.DataFrame:
    """The table of `back_test` for the sample's rows by their number in `cell`, by the book's limits."""
    return back_test(outcomes_of(book, fit, sample), cell, book.thresholds, is_modelled=is_modelled)


def mispriced(table: pd.DataFrame) -> pd.DataFrame:
    """The lines of a back-test that raise an alarm: too low before too high, and the clearest first."""
    alarms = table[table["miss"] != ""]
    return alarms.assign(size=alarms["z"].abs()).sort_values(["miss", "size"], ascending=False)
