"""Periods, and the checks of their data, in words."""

from dataclasses import replace

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.scales import CONVERT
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
from xper_core.topics.validation.words.checks import Wording
from xper_core.topics.validation.words.maturity import maturity_rule, youth_finding, youth_remedy
from xper_core.topics.validation.words.rules import as_percent
from xper_core.validation.status import ALARMS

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


_FIXED_RULES = {
    "scales": "A column has the size that it had in the study.",
    "outcomes": "Outcomes are coded as in the study.",
    "stuck": "A column that varied still does.",
    "direction": "The model ranks better than chance.",
    "order": "The period follows the reference.",
}
# What to do about an alarm, where that depends on nothing but the check.
_REMEDIES = {
    "scales": CONVERT,
    "new_levels": "If these are old levels under new names, give them their old names.",
    "odd_values": (
        "Leave the cell empty if that is a code for missing, and convert it if it is in another unit."
    ),
    "missing_values": "Check how the data was collected and extracted before reading this as drift.",
    "seen_rows": "Take the study's own rows out of the file.",
    "copies": "Keep one of each.",
    "stuck": (
        "Unless the file was selected that way, check whether a default value has replaced the real ones."
    ),
    "direction": "Check that the outcome, a score or a feature is not coded the other way round.",
}
_ORDER_REMEDY = (
    "Set the order on Monitoring, or load the files with their dates in their names, such as "
    "2024Q1.csv."
)


def data_rule(book: Book, key: str) -> str:
    """When the check of a period's data with this key is on watch, and when it fails."""
    if key in _FIXED_RULES:
        return _FIXED_RULES[key]
    if key == "maturity":
        return maturity_rule(book)
    limits = getattr(book.thresholds, key)
    fail = as_percent(limits.fail)
    if key == "copies":
        return f"Watch if a row occurs twice. Fail from {fail} of the rows."
    if key == "seen_rows":
        return (
            f"Watch if rows match those of training or the reference, beyond chance. Fail from {fail} "
            "of the rows, unless they may be returning borrowers."
        )
    what, proviso = {
        "new_levels": ("more of the rows than expected have a new level", ""),
        "odd_values": (
            "of the rows have a number far from those in the study",
            ", in a file with values that earlier rows never have",
        ),
        "missing_values": ("more or fewer of the rows lack a feature", ""),
    }[key]
    return f"Watch if {as_percent(limits.watch)} {what}, beyond chance. Fail from {fail}{proviso}."


def _column(book: Book, column: str) -> str:
    """A column's label with its name in the file, since that is where a fault is mended."""
    label = book.dictionary.name(column)
    return column if label == column else f"{label} ({column})"


def data_check_line(book: Book, check: DataCheck) -> str:
    """A check's name and its finding."""
    return f"{DATA_CHECK_NAMES[check.key]}: {data_finding(book, check)}"


def data_finding(book: Book, check: DataCheck) -> str:
    """What a check found, and for a fault what to do."""
    return data_wording(book, check).with_remedy


def data_wording(book: Book, check: DataCheck) -> Wording:
    name, rule = DATA_CHECK_NAMES[check.key], data_rule(book, check.key)
    return Wording(name, _finding(book, check), rule, _remedy(book, check))


def _remedy(book: Book, check: DataCheck) -> str:
    match check:
        case Maturity(youth=youth) if youth:
            return youth_remedy(book, youth, is_file=check.is_file)
        case Outcomes() if check.foreign:
            return (
                "Use the study's values, and leave the cell empty where the outcome is not known."
            )
        case Outcomes() if check.renamed:
            return f"If “{check.renamed}” is the outcome, rename it."
        case Repeats(may_be_unchanged=True):
            return ""
    return _REMEDIES.get(check.key, "") if check.status in ALARMS else ""


def _finding(book: Book, check: DataCheck) -> str:
    match check:
        case Scales(changes=changes):
            notes = " ".join(
                replace(change, column=_column(book, change.column)).finding("the study")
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
                "kept, so the intervals are too narrow."
            )
        case Stuck(columns=columns):
            named = listed(_column(book, column) for column in columns)
            return f"Only one value occurs in {named}, unlike in the reference."
        case Reversed(auc=auc):
            return (
                f"The model ranks worse than chance here, with an AUC of {auc:.3f}, which is seldom "
                "drift."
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
    return " ".join(
        f"“{_column(book, jump.column)}” has a level that earlier rows lack in "
        f"{percent(jump.after)} of the rows: {listed(jump.levels, 5)}."
        for jump in check.jumps
    )


def _on_odd_values(book: Book, check: OddValues) -> str:
    sentences = " ".join(
        f"In {percent(jump.after)} of the rows, “{_column(book, jump.column)}” has a value that earlier "
        f"rows {'seldom have' if jump.before else 'never have'}, such as {joined(jump.levels)}."
        for jump in check.jumps
    )
    return f"{sentences} They were used as they are, and may be real."


def _on_missing_values(book: Book, check: MissingValues) -> str:
    if not check.jumps:
        return "No feature's share of missing values has clearly moved."
    return " ".join(
        f"“{_column(book, jump.column)}” is missing in {percent(jump.after)} of the rows, against "
        f"{percent(jump.before)} in the reference."
        for jump in check.jumps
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
            f"{listed(value for value, _ in check.foreign)}. {fate}"
        )
    if check.renamed:
        return f"The file lacks “{target}”, so it counts as having no outcomes."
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
    doubt = " If they are returning borrowers whose values have not changed, that is no fault."
    return f"{' '.join(sentences)} They were kept.{doubt * check.may_be_unchanged}"


def _on_maturity(book: Book, check: Maturity) -> str:
    if check.youth is None:
        return "Telling whether outcomes are still to come takes good and bad outcomes."
    return youth_finding(book, check.youth, "The period")


def order_notice(periods: tuple[Period, ...], *, with_remedy: bool = True) -> list[str]:
    """A warning if only the order of upload says which period is the latest. Mostly there is none."""
    if not (doubtful := in_upload_order(periods)):
        return []
    return [
        f"No date settles where {listed((period.name for period in doubtful), 4)} "
        f"{'comes' if len(doubtful) == 1 else 'come'} among the periods, so that rests only on how they "
        f"were uploaded. “{periods[-1].name}” counts as the latest."
        + f" {_ORDER_REMEDY}"
        * with_remedy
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
