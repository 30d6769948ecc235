"""Later periods: files as they were read, and cuts as the labels of the book's rows."""

import pandas as pd

from xper_core.archive._parts import Parts
from xper_core.archive._sources import read_source, write_source
from xper_core.archive.values import Damaged, Node, read_value, write_value
from xper_core.data.book import Book
from xper_core.data.horizon import extract_date
from xper_core.study.periods import Period, by_dates, reference_of


def write_periods(periods: tuple[Period, ...], parts: Parts) -> Node:
    reference = reference_of(periods)
    return {
        "reference": reference and _write_period(reference, parts),
        "later": [_write_period(period, parts) for period in periods],
    }


def read_periods(node: Node, parts: Parts, book: Book) -> tuple[Period, ...]:
    reference = _read_period(node["reference"], parts, book) if node.get("reference") else None
    periods = tuple(_read_period(saved, parts, book, reference) for saved in node.get("later", ()))
    for period in periods:
        if period.is_cut and (reference is None or period.labels.isin(reference.labels).any()):
            raise Damaged("A period has no reference apart from itself")
    # Formats 1 and 2 took no date from a file's name.
    return periods if any(period.is_placed for period in periods) else by_dates(periods)


def _write_period(period: Period, parts: Parts) -> Node:
    return {
        "name": period.name,
        "rows": parts.write_array(period.labels.to_numpy()) if period.is_cut else None,
        "source": None if period.is_cut else write_source(period.rows, parts),
        "start": write_value(period.start),
        "end": write_value(period.end),
        "notes": list(period.notes),
        "placed": period.is_placed,
        "as_of": period.as_of and period.as_of.isoformat(),
    }


def _read_period(node: Node, parts: Parts, book: Book, reference: Period | None = None) -> Period:
    name, start, end = node["name"], read_value(node["start"]), read_value(node["end"])
    notes, is_placed = tuple(node["notes"]), bool(node.get("placed"))
    if node["source"]:
        as_of = extract_date(node["as_of"]) if node.get("as_of") else None
        source = read_source(node["source"], parts)
        return Period(name, source, start, end, None, notes, is_placed, as_of)
    rows = pd.Index(parts.read_array(node["rows"]))
    if not rows.isin(book.part.index[book.part != "training"]).all():
        raise Damaged("A period holds rows that are not the book's unseen ones")
    return Period(name, rows, start, end, reference, notes, is_placed)
