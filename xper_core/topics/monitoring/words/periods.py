"""Periods, and the checks of their data, in words."""

from dataclasses import replace

import pandas as pd

from xper_core.data.book import Book
from xper_core.errors import listed
from xper_core.study.periods import Period, in_upload_order
from xper_core.text import joined, percent, shown
from xper_core.topics.common.tables import Table
from xper_core.topics.monitoring.analysis.faults import (
    Copies,
    DataCheck,
    Maturity,
    MissingValues,
    NewLevels,
    OddValues,
    Order,
    Outcomes,
    Repeats,
    Reversed,
    Scales,
    Stuck,
)
from xper_core.topics.validation.words.maturity import MATURITY_RULE, youth_finding

DATA_CHECK_NAMES = {
    "scales": "Units",
    "new_levels": "New levels",
    "odd_values": "Odd values",
    "missing_values": "Missing values",
    "outcomes": "Outcomes",
    "seen_rows": "Rows seen before",
    "copies": "Repeated rows",
    "stuck": "Constant columns",
    "direction": "Direction",
    "order": "Dates",
    "maturity": "Time for outcomes",
}


DATA_RULES = {
    "scales": "A column has the size that it had in the study.",
    "new_levels": "Few rows have a level that is new.",
    "odd_values": "Few rows have a number far from those in the study.",
    "missing_values": "A feature is missing about as often as before.",
    "outcomes": "Outcomes are coded as in the study.",
    "seen_rows": "The rows are new to the model and to the reference.",
    "copies": "Each row occurs once.",
    "stuck": "A column that varied still does.",
    "direction": "The model ranks better than chance.",
    "order": "The period follows the reference.",
    "maturity": MATURITY_RULE,
}


def _column(book: Book, column: str) -> str:
    """A column's label with its name in the file, since that is where a fault is mended."""
    label = book.dictionary.name(column)
    return column if label == column else f"{label} ({column})"


def data_check_line(book: Book, check: DataCheck) -> str:
    """A check's name and its finding."""
    return f"{DATA_CHECK_NAMES[check.key]}: {data_finding(book, check)}"


def data_finding(book: Book, check: DataCheck) -> str:
    """What a check found, and for a fault what to do."""
    match check:
        case Scales(changes=changes):
            notes = " ".join(
                replace(change, column=_column(book, change.column)).note("the study")
                for change in changes
            )
            return notes or "No column seems to be on another scale."
        case NewLevels():
            return _on_levels(book, check)
        case OddValues():
            return _on_odd_values(book, check)
        case MissingValues():
            return _on_missing_values(book, check)
        case Outcomes():
            return _on_outcomes(book, check)
        case Repeats():
            return _on_repeats(check)
        case Copies(rows=rows, copies=copies):
            return (
                f"{copies:,} of {rows:,} rows repeat another row of the file, id and all. They were "
                "kept, so the intervals are too narrow. Keep one of each."
            )
        case Stuck(columns=columns):
            named = listed(_column(book, column) for column in columns)
            return (
                f"Only one value occurs in {named}, unlike in the reference. Unless the "
                "file was selected that way, check whether a default value has replaced the real ones."
            )
        case Reversed(auc=auc):
            return (
                f"The model ranks worse than chance here, with an AUC of {auc:.3f}, which is seldom "
                "drift. Check that the outcome, a score or a feature is not coded the other way round."
            )
        case Order(end=end, reference_start=start):
            return (
                f"The period ends on {shown(end.normalize())}, before the reference starts on "
                f"{shown(start.normalize())}. A change is then one backwards in time."
            )
        case Maturity():
            return _on_maturity(book, check)
    raise TypeError(f"No wording for {type(check).__name__}")


def _on_levels(book: Book, check: NewLevels) -> str:
    if not check.jumps:
        return "No feature has clearly more new levels than rare ones would explain."
    sentences = " ".join(
        f"“{_column(book, jump.column)}” has a level that earlier rows lack in "
        f"{percent(jump.after)} of the rows: {listed(jump.levels, 5)}."
        for jump in check.jumps
    )
    return f"{sentences} If these are old levels under new names, give them their old names."


def _on_odd_values(book: Book, check: OddValues) -> str:
    sentences = " ".join(
        f"In {percent(jump.after)} of the rows, “{_column(book, jump.column)}” has a value that earlier "
        f"rows {'seldom have' if jump.before else 'never have'}, such as {joined(jump.levels)}."
        for jump in check.jumps
    )
    return (
        f"{sentences} They were used as they are, and may be real. Leave the cell empty if that is a code "
        "for missing, and convert it if it is in another unit."
    )


def _on_missing_values(book: Book, check: MissingValues) -> str:
    if not check.jumps:
        return "No feature's share of missing values has clearly moved."
    sentences = " ".join(
        f"“{_column(book, jump.column)}” is missing in {percent(jump.after)} of the rows, against "
        f"{percent(jump.before)} in the reference."
        for jump in check.jumps
    )
    return (
        f"{sentences} Check how the data was collected and extracted before reading this as drift."
    )


def _on_outcomes(book: Book, check: Outcomes) -> str:
    target = book.roles.target
    if check.foreign:
        count = sum(rows for _, rows in check.foreign)
        fate = "Those rows count as having no outcome."
        if not check.known:
            fate = f"No outcome of this period is used, since the rest could give a false {book.words.rate}."
        return (
            f"In {count:,} rows “{target}” has a value that the study lacks: "
            f"{listed(value for value, _ in check.foreign)}. {fate} Use the study's values, and leave "
            "the cell empty where the outcome is not known."
        )
    if check.renamed:
        return (
            f"The file lacks “{target}”, so it counts as having no outcomes. "
            f"If “{check.renamed}” is the outcome, rename it."
        )
    if not check.known:
        return "No row has an outcome yet."
    return f"{check.known:,} of {check.rows:,} rows have an outcome."


def _on_repeats(check: Repeats) -> str:
    sentences = []
    if check.training:
        sentences.append(
            f"{check.training:,} of {check.rows:,} rows match a training row, which flatters the model."
        )
    if check.reference:
        sentences.append(
            f"{check.reference:,} of {check.rows:,} rows match a row of the reference, which hides change."
        )
    if not sentences:
        return "No more rows match those of training or of the reference than chance explains."
    advice = "Take the study's own rows out of the file."
    if check.may_be_unchanged:
        advice = "If they are returning borrowers whose values have not changed, that is no fault."
    return f"{' '.join(sentences)} They were kept. {advice}"


def _on_maturity(book: Book, check: Maturity) -> str:
    if check.youth is None:
        return "Telling whether outcomes are still to come takes good and bad outcomes."
    return youth_finding(book, check.youth, "The period", is_file=check.is_file)


def order_notice(periods: tuple[Period, ...]) -> list[str]:
    """A warning if only the order of upload says which period is the latest. Mostly there is none."""
    if not (doubtful := in_upload_order(periods)):
        return []
    return [
        f"No date settles where {listed((period.name for period in doubtful), 4)} "
        f"{'comes' if len(doubtful) == 1 else 'come'} among the periods, so that rests only on how they "
        f"were uploaded. “{periods[-1].name}” counts as the latest. Set the order on Monitoring, "
        "or load the files with their dates in their names, such as 2024Q1.csv."
    ]


def period_table(book: Book, periods: tuple[Period, ...], reference: Period | None) -> Table:
    """The reference, and then each period in order, with where its rows and its place come from."""
    doubtful = in_upload_order(periods)

    def ground(period: Period) -> str:
        if period.is_placed:
            return "Your order"
        dated = (
            f"Its file's name: {period.span_by_name.name}" if period.span_by_name else "Its dates"
        )
        if period.last_day is None:
            return "Order of upload"
        return f"{dated}, then order of upload" if period in doubtful else dated

    def line(name: str, period: Period, placed_by: str) -> tuple[str, str, int, str, str, str]:
        origin = "The book's unseen rows" if period.is_cut else period.rows.name
        first, last = ("" if day is None else str(day.date()) for day in (period.start, period.end))
        return name, origin, period.size, first, last, placed_by

    lines = [("Reference", "The test sample", len(book.test.y), "", "", "")]
    if reference:
        lines = [line(f"Reference: {reference.name}", reference, "")]
    lines += [line(period.name, period, ground(period)) for period in periods]
    columns = ["Period", "From", "Rows", "First date", "Last date", "Placed by"]
    return Table("Periods", pd.DataFrame(lines, columns=columns), printed=len(lines))
