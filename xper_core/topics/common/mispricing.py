"""The back-test of some parts of the test rows, for Validation, Network and Groups alike."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.common.maturity import book_youth
from xper_core.validation.mispricing import Outcomes, back_test
from xper_core.validation.status import ALARMS

# Outcomes are drawn 500 times for each row, so this bounds the memory at about 100 MB.
MOST_BACK_TESTED = 50_000
_Z95 = 1.96


def outcomes_of(book: Book, fit: FittedModel, sample: Sample) -> Outcomes:
    """A sample of test rows, with the model's PDs."""
    training_rows = len(book.train.y) if fit.can_refit and book.has_training else 0
    return Outcomes(sample.y, fit.on(sample), sample.weights, sample.groups, training_rows)


def youth_could_explain(cache: Cache, fit: FittedModel, figures: pd.Series) -> bool:
    """Whether outcomes still to come could undo the miss in a line of `compare_parts`.

    Any part may hold the younger loans, or those that take longer to end. So on young loans a miss
    stands only if the PDs are clearly too low, by more than those of the older loans are, even if
    every open loan belongs to this part and repays.
    """
    youth, test = cache.get(book_youth, fit), cache.book.test
    if youth is None or youth.status not in ALARMS:
        return False
    # The defaults that the open loans expect, for each unit of this part's weight.
    of_open = (youth.unseen - 1) * np.average(fit.on(test), weights=test.weights) / figures["share"]
    # PDs that were learnt from young loans are too low for all the older ones, in whichever part.
    of_older = max(youth.shortfall[0], 1) if youth.shortfall else 1
    limit = (1 + cache.book.thresholds.segments.watch) * (of_older * figures["pd"] + of_open)
    rate = figures["rate"]
    return bool(rate - _Z95 * np.sqrt(max(rate * (1 - rate), 0) / figures["rows"]) <= limit)


def priced(
    cache: Cache, fit: FittedModel, sample: Sample, cell: Array, *, is_modelled: bool = True
) -> pd.DataFrame:
    """The table of `back_test` for the sample's rows by their number in `cell`, by the book's limits.

    A line whose miss youth could explain is untested, has no miss, and `awaits_outcomes`. With
    `overruns_horizon` the doubt is rather that older loans count defaults after the horizon.
    """
    book, youth = cache.book, cache.get(book_youth, fit)
    outcomes = outcomes_of(book, fit, sample)
    table = back_test(outcomes, cell, book.thresholds, is_modelled=is_modelled)
    in_doubt = np.array([youth_could_explain(cache, fit, line) for _, line in table.iterrows()])
    level_is_open = youth is not None and youth.leaves_level_open
    awaits = (table["miss"] != "") & in_doubt
    awaits |= (table["overall_miss"] != "") & (in_doubt | level_is_open)
    table.loc[awaits, ["status", "miss", "overall_miss"]] = "untested", "", ""
    overruns = youth is not None and youth.overruns_horizon
    return table.assign(awaits_outcomes=awaits, overruns_horizon=overruns)


def mispriced(table: pd.DataFrame) -> pd.DataFrame:
    """The lines of a back-test that raise an alarm: too low before too high, and the clearest first."""
    alarms = table[table["miss"] != ""]
    return alarms.assign(size=alarms["z"].abs()).sort_values(["miss", "size"], ascending=False)
