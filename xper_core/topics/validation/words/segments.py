"""Weak segments and the back-test by a column, in words."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.text import counted
from xper_core.topics.common.mispricing_words import (
    back_test_rule,
    back_test_sentence,
    miss_figures,
    statuses,
)
from xper_core.topics.common.money import Totals
from xper_core.topics.common.money_words import totals_note, totals_table
from xper_core.topics.common.tables import Table, span
from xper_core.topics.validation.analysis.segments import BackTest, Search
from xper_core.validation.weak_segments import FEWEST_OF_EACH, Condition


def _values(dictionary: Dictionary, condition: Condition) -> str:
    """The values that meet a condition: "islands", "at most 3 years" or "10 to 20"."""
    column, lowest, highest = condition.column, condition.lowest, condition.highest
    if condition.rest:
        return "missing" if condition.rest == "missing" else "all rarer values"
    if lowest is None:
        return f"at most {dictionary.value(column, highest)}"
    if highest is None:
        return f"at least {dictionary.value(column, lowest)}"
    if lowest == highest:
        return dictionary.value(column, lowest)
    return span(dictionary, column, lowest, highest)


def described(dictionary: Dictionary, *conditions: Condition) -> str:
    """A segment, by the conditions that its rows meet."""
    each = (f"“{dictionary.name(c.column)}: {_values(dictionary, c)}”" for c in conditions)
    return " with ".join(each)


def segments_finding(book: Book, search: Search) -> str:
    segments, sample = search.segments, search.sample
    sampled = f" The search used the {sample}." if sample.drawn_from else ""
    if segments.status == "untested":
        if not segments.tried:
            return f"No column parts the test rows into segments large enough to judge.{sampled}"
        whom = "rows" if sample.groups is None else "borrowers"
        return f"It takes {FEWEST_OF_EACH} test {whom} of each outcome.{sampled}"
    if not segments.named:
        return (
            f"Of {counted(segments.tried, 'segment')}, none is clearly mispriced against the rest "
            f"of the book.{sampled}"
        )
    misses = (
        f"{'It' if place else 'The PD'} is {segment.figures['miss']} for "
        f"{described(book.dictionary, *segment.conditions)} ({miss_figures(book, segment.figures)})."
        for place, segment in enumerate(segments.named)
    )
    return " ".join(misses) + sampled


def segments_rule(book: Book) -> str:
    return back_test_rule(book, "segments")


def _parts(test: BackTest) -> str:
    is_range = (condition.lowest != condition.highest for condition in test.conditions)
    return "ranges" if any(is_range) else "levels"


def column_sentence(book: Book, test: BackTest) -> str:
    name = book.dictionary.name(test.column)
    if len(test.table) == 1:
        return f"{name} is the same in every test row, so there is nothing to compare."
    return back_test_sentence(
        book,
        test.table,
        f"{_parts(test)} of {name}",
        lambda number: described(book.dictionary, test.conditions[number]),
    )


def column_table(book: Book, test: BackTest) -> Table:
    table, rate = test.table, book.words.rate_heading
    frame = pd.DataFrame(
        {
            _parts(test)[:-1].capitalize(): [_values(book.dictionary, c) for c in test.conditions],
            "Rows": table["rows"],
            "Mean PD": table["pd"],
            "Without overall miss": table["corrected"],
            rate: table["rate"],
            "AUC": table["auc"],
            "p-value": table["p"],
            "Status": statuses(table),
        }
    )
    formats = dict.fromkeys(frame.columns[2:5], "%") | {"p-value": "p"}
    title = f"Back-test by {book.dictionary.name(test.column)}"
    return Table(title, frame, formats, printed=len(frame))


def money_table(book: Book, found: Search | BackTest, sums: list[Totals]) -> Table:
    """The `part_totals` of the named segments, or of a back-test's lines."""
    if isinstance(found, Search):
        title, part = "Money in the weak segments", "Weak segment"
        names = [described(book.dictionary, *s.conditions) for s in found.segments.named]
    else:
        title, part = f"Money by {book.dictionary.name(found.column)}", _parts(found)[:-1]
        names = [_values(book.dictionary, condition) for condition in found.conditions]
    return totals_table(book, title, part.capitalize(), list(zip(names, sums, strict=True)))


def money_caption(book: Book, found: Search | BackTest) -> str:
    may_overlap = isinstance(found, Search) and len(found.segments.named) > 1
    overlap = " Segments can share loans, so their lines do not add up." * may_overlap
    return f"Totals among the {found.sample}, on the outcomes so far. {totals_note(book)}{overlap}"


def column_caption(book: Book, test: BackTest) -> str:
    return (
        f"On the {test.sample}. {back_test_rule(book, _parts(test))} The check of segments allows for "
        "all columns at once and joins ranges, so its status can differ."
    )
