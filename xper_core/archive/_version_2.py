"""Turn version 2's manifest into version 3's. The parts are read where they lie.

Versions 1 and 2 kept how a file was read only in the sentences of its notes. Those sentences are
copied here as they were released, so that today's notes can be reworded. This module never changes.
"""

import re

from xper_core.archive.values import Node

_WEIGHT_COLUMN = "sample weight"
_WEIGHT = (
    "The rows' weights are in the column “sample weight”, with 1 where a row gives none. It has "
    "the role of weight, unless you leave it out or choose another."
)
_NO_HEADER = "There is no header, so the columns are numbered."
_NUMBER_DATES = re.compile(
    r"(?s)“(.*)” was read as (date, (?:Excel serial|SAS serial|SAS seconds|Unix time"
    r"|Unix milliseconds|YYYYMMDD|YYYYMM|YYMMDD|DDMMYYYY|MMDDYYYY|DDMMYY|MMDDYY))\."
)
_DAY_ORDER = re.compile(r"(?s)“(.*)”: dates were read with the (day|month) first\.")
# Such as 31.662, which is either a thousand times the other.
_AMBIGUOUS_NUMBER = re.compile(
    r"(?s)“.*”: “[^”]*?(\d{1,3})([.,])(\d{3})[^”]*” was read as -?([\d.]+)\. "
    r"If that is wrong, choose the decimal mark\."
)
_CODE_PAGE = re.compile(
    r"(?s)The file is not UTF-8, and was read as (\w+)\. If “.*” looks wrong, "
    r"choose another encoding\."
)
_SHEET = re.compile(
    r"(?s)Read the (?:largest sheet, |largest visible sheet, |hidden sheet )“(.*?)”, (?:of|since) .*"
)


def migrated(manifest: Node) -> Node:
    """The same study in version 3's form, in which each source has its `reading`."""
    newer = {**manifest, "book": _with_reading(manifest["book"])}
    if periods := manifest.get("periods"):
        reference = periods.get("reference")
        newer["periods"] = {
            **periods,
            "reference": reference and _with_reading(reference),
            "later": [_with_reading(period) for period in periods.get("later", ())],
        }
    return newer


def _with_reading(owner: Node) -> Node:
    """Add the `reading` to a book's or a period's source. A period cut from the book has no source."""
    if not (source := owner["source"]):
        return owner
    return {**owner, "source": {**source, "reading": _reading(source.get("notes", []))}}


def _reading(notes: list[str]) -> Node:
    """Recover how a file was read from its notes.

    The notes of a second file, joined as the test sample, start with its name and match nothing.
    """

    def matches(sentence: re.Pattern[str]) -> list[tuple[str, ...]]:
        return [match.groups() for note in notes if (match := sentence.fullmatch(note))]

    def only(values: set[str]) -> str | None:
        return values.pop() if len(values) == 1 else None

    orders, number_dates = (
        {match[0]: match[1] for match in matches(sentence)}
        for sentence in (_DAY_ORDER, _NUMBER_DATES)
    )
    return {
        "sheet": only({name for (name,) in matches(_SHEET)}),
        "decimal": only({_decimal_mark(*number) for number in matches(_AMBIGUOUS_NUMBER)}),
        "encoding": only({name for (name,) in matches(_CODE_PAGE)}),
        "header_row": 0 if _NO_HEADER in notes else None,
        "day_order": only(set(orders.values())),
        "types": {name: f"date, {order} first" for name, order in orders.items()} | number_dates,
        "weight": _WEIGHT_COLUMN if _WEIGHT in notes else None,
        # Numbers became dates only where the user said so.
        "chosen": {"types": number_dates},
    }


def _decimal_mark(before: str, mark: str, after: str, value: str) -> str:
    grouped_thousands = value == before + after
    return {".": ",", ",": "."}[mark] if grouped_thousands else mark
