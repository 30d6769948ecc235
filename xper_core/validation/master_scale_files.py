"""A master scale from a file or from typed lines, and back to such lines."""

import csv
import io
import math
import re
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from xper_core.data.reading.cells import MISSING, plain
from xper_core.data.reading.rows import read_rows
from xper_core.errors import InputError, listed
from xper_core.validation.master_scale import MOST_GRADES, MasterScale, bound_text

_MOST_BYTES = 2**22
# From 1% to 2% is more likely a missing grade than rounding.
_COARSEST_ROUNDING = 0.001
_NUMBER = re.compile(r"([-+]?(?:\d{1,20}[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?) ?(%?)")
# Also a number that was mistyped, so that its row is not taken for the header.
_LIKE_A_NUMBER = re.compile(r"[\W\d]*\d[\W\d]*(?:\w[\W\d]*)?")
_HEADINGS = {
    "lower": {"lower", "low", "min", "minimum", "from", "above"},
    "upper": {"upper", "high", "max", "maximum", "to"},
    "middle": {"mid", "middle", "midpoint", "mean", "average", "central"},
    "grade": {"grade", "rating", "class", "name"},
}
_FORM = "Give a row for each grade, with its name and its upper PD, as in “BBB; 0.5%”."


class _Columns(NamedTuple):
    grade: int
    lower: int | None
    upper: int


class _Grade(NamedTuple):
    name: str
    lower: float | None
    upper: float


def read_master_scale(content: bytes) -> tuple[MasterScale, list[str]]:
    """The scale in a file or in typed lines, and notes on how it was read.

    docs/validation.md has the rules. Whatever could be read in two ways raises an `InputError`.
    """
    if len(content) > _MOST_BYTES:
        raise InputError(f"This file is too large to be a master scale. {_FORM}")
    form, cells = read_rows(content) if content.strip() else ("text", [])
    notes: list[str] = []
    headings, rows = _header_and_rows(cells, notes)
    columns = _columns(headings, rows)
    bounds = [place for place in (columns.lower, columns.upper) if place is not None]
    names = [name or f"column {at + 1}" for at, name in enumerate(headings)]
    if unused := [name for at, name in enumerate(names) if at not in columns]:
        notes.append(f"Not used: {listed(unused)}.")
    for row in rows:
        for cell in (row[place] for place in bounds):
            if not _is_empty(cell) and not _NUMBER.fullmatch(plain(cell)):
                raise InputError(f"“{cell}”, beside “{row[columns.grade]}”, is no PD. {_FORM}")
    written = [plain(row[place]) for row in rows for place in bounds if not _is_empty(row[place])]
    in_percent = _are_percent(
        written,
        headed=any(re.search(r"(?i)%|percent|pct", headings[place]) for place in bounds),
        is_sheet=form == "spreadsheet",
        is_open=any(_is_empty(row[columns.upper]) for row in rows),
    )
    notes.append(f"The bounds were read as {'percent' if in_percent else 'fractions of 1'}.")
    divisor = 100 if in_percent else 1
    grades = [_grade(row, columns, divisor, notes) for row in rows]
    grades = _without_default_grade(sorted(grades, key=lambda grade: grade.upper), notes)
    grades = _joined_if_rounded(grades, _last_digit(written) / divisor, notes)
    scale = MasterScale(tuple(own.name for own in grades), tuple(own.upper for own in grades))
    _require_no_hole_or_overlap(grades)
    return scale, notes


def as_lines(scale: MasterScale) -> str:
    """Lines that `read_master_scale` reads as the same scale."""
    lines = io.StringIO()
    grades = zip(scale.names, map(bound_text, scale.upper), strict=True)
    csv.writer(lines, delimiter=";", lineterminator="\n").writerows(grades)
    return lines.getvalue()


def _is_empty(cell: str) -> bool:
    return cell in {"", "-", "–", "—"}


def _header_and_rows(cells: list[list[str]], notes: list[str]) -> tuple[list[str], list[list[str]]]:
    """All of one width. Without a header the headings are empty."""
    rows = [[" ".join(cell.split()) for cell in row] for row in cells]
    rows = [row for row in rows if any(row)]
    if len(rows) > 2 * MOST_GRADES:
        raise InputError(f"With {len(rows):,} rows, this is no master scale. {_FORM}")
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    used = [place for place in range(width) if any(row[place] for row in rows)]
    rows = [[row[place] for place in used] for row in rows]
    broad = [at for at, row in enumerate(rows) if sum(map(bool, row)) > 1]
    numbered = [at for at in broad if any(map(_LIKE_A_NUMBER.fullmatch, rows[at]))]
    if not numbered:
        raise InputError(f"No grade with a PD was found. {_FORM}")
    above = [at for at in broad if at < numbered[0] and not all(map(_is_empty, rows[at][1:]))]
    if not above:
        return [""] * len(used), rows
    header = above[-1]
    if header:
        titles = (" ".join(row).strip() for row in rows[:header])
        notes.append(f"Skipped above the header: {listed(titles)}.")
    line = " ".join(rows[header]).strip()
    if not any(map(_role, rows[header])) and not re.search(r"(?i)pd|prob|%", line):
        raise InputError(
            f"Is “{line}” a header, or a grade with no PD? Head the columns “Grade” and “Upper PD”, "
            "or correct that row."
        )
    return rows[header], rows[header + 1 :]


def _role(heading: str) -> str | None:
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=PD)", " ", heading).lower()))
    return next((role for role, known in _HEADINGS.items() if words & known), None)


def _columns(headings: list[str], rows: list[list[str]]) -> _Columns:
    roles = [_role(heading) for heading in headings]
    numeric = [
        place
        for place, column in enumerate(zip(*rows, strict=True))
        if 2 * sum(bool(_LIKE_A_NUMBER.fullmatch(cell)) for cell in column)
        >= max(1, sum(cell.lower() not in MISSING for cell in column))
    ]
    worded = [place for place in range(len(roles)) if place not in numeric]
    headed = [place for place in (*worded, *numeric) if roles[place] == "grade"]
    grade = next(iter([*headed, *(at for at in worded if any(row[at] for row in rows))]), 0)
    numeric = [place for place in numeric if place != grade]
    lower, upper = ([at for at in numeric if roles[at] == role] for role in ("lower", "upper"))
    if len(upper) == 1 and len(lower) <= 1:
        return _Columns(grade, next(iter(lower), None), upper[0])
    if len(numeric) == 1 and roles[numeric[0]] not in ("lower", "middle"):
        return _Columns(grade, None, numeric[0])
    if len(numeric) == 2 and not upper and "middle" not in (roles[at] for at in numeric):
        return _Columns(grade, *numeric)
    raise InputError(
        "It is not clear which column holds the upper PDs. Head the columns “Grade”, “Lower PD” if "
        "there is one, and “Upper PD”, and put a semicolon between them."
    )


def _value(cell: str) -> Decimal:
    return Decimal(plain(cell).rstrip("% ").replace(",", "."))


def _are_percent(cells: list[str], *, headed: bool, is_sheet: bool, is_open: bool) -> bool:
    """`headed` says that a heading names percent, and `is_open` that a grade has no upper PD."""
    bare = [cell for cell in cells if not cell.endswith("%") and _value(cell) != 0]
    values = sorted({_value(cell) for cell in bare})
    if any(cell.endswith("%") for cell in cells):
        doubtful = [] if headed else [cell for cell in bare if _value(cell) != 100]
    elif not values:
        return True
    elif values[-1] == 1 and not is_open:
        # A sheet stores a cell that shows 100% as 1, whatever its heading says.
        if is_sheet or not headed:
            return False
        doubtful = bare
    elif is_open and values[-1] <= 1:
        doubtful = [] if headed and not is_sheet else bare
    elif values[-1] == 100 and len(values) > 1 and values[-2] < 1:
        doubtful = [] if headed else bare
    else:
        return headed or values[-1] > 1
    if doubtful:
        value = _value(doubtful[0])
        raise InputError(
            f"The unit is not clear: “{doubtful[0]}” could be {value:f}% or {float(100 * value):g}%. "
            "Write % after every bound, or give fractions that end at 1 under no heading with a %."
        )
    return True


def _grade(row: list[str], columns: _Columns, divisor: int, notes: list[str]) -> _Grade:
    def bound(place: int | None) -> float | None:
        if place is None or _is_empty(row[place]):
            return None
        # Twelve digits drop the rounding errors of a spreadsheet's formulas.
        return float(f"{_value(row[place]) / divisor:.12g}")

    name, upper = row[columns.grade], bound(columns.upper)
    if upper is None:
        notes.append(f"“{name}” has no upper PD, so it ends at 100%.")
    return _Grade(name, bound(columns.lower), 1.0 if upper is None else upper)


def _without_default_grade(grades: list[_Grade], notes: list[str]) -> list[_Grade]:
    if defaulted := [grade.name for grade in grades if grade.lower == grade.upper == 1]:
        notes.append(f"Left out, as only for borrowers already in default: {listed(defaulted)}.")
    return [grade for grade in grades if not grade.lower == grade.upper == 1]


def _last_digit(cells: list[str]) -> float:
    """One unit of the finest decimal place that the bounds are written with."""

    def place(value: Decimal) -> int:
        # Beyond twelve digits lie a spreadsheet's rounding errors.
        is_long = len(value.as_tuple().digits) > 12
        return int((Decimal(f"{float(value):.12g}") if is_long else value).as_tuple().exponent)

    return 10.0 ** min((place(_value(cell)) for cell in cells), default=0)


def _joined_if_rounded(grades: list[_Grade], digit: float, notes: list[str]) -> list[_Grade]:
    """Close the steps of a scale in which every grade starts one `digit` above the one before."""

    def is_step(upper: float, lower: float | None) -> bool:
        return lower is not None and math.isclose(lower - upper, digit, rel_tol=1e-6)

    steps = [is_step(safer.upper, riskier.lower) for safer, riskier in pairwise(grades)]
    if digit > _COARSEST_ROUNDING or not steps or not all(steps):
        return grades
    first, second, last = grades[0], grades[1], grades[-1]
    notes.append(
        f"Each grade starts {bound_text(digit)} above the end of the one before, which was taken for "
        f"rounding. PDs are not rounded: one just above {bound_text(first.upper)} has the grade "
        f"“{second.name}”, and so on."
    )
    joined = [first, *(grade._replace(lower=None) for grade in grades[1:])]
    if is_step(last.upper, 1):
        notes.append(
            f"“{last.name}” ends at {bound_text(last.upper)}, and takes the PDs above too."
        )
        joined[-1] = _Grade(last.name, None, 1.0)
    return joined


def _require_no_hole_or_overlap(grades: list[_Grade]) -> None:
    remedy = "Let each grade start where the one before ends, or give the upper PDs alone."
    if first := grades[0].lower:
        raise InputError(
            f"“{grades[0].name}” starts at {bound_text(first)}, and the safest grade must start at 0 "
            f"to leave no hole. {remedy}"
        )
    for safer, riskier in pairwise(grades):
        if riskier.lower is not None and riskier.lower != safer.upper:
            fault = "a hole" if riskier.lower > safer.upper else "an overlap"
            raise InputError(
                f"The master scale has {fault}: “{safer.name}” ends at {bound_text(safer.upper)}, and "
                f"“{riskier.name}” starts at {bound_text(riskier.lower)}. {remedy}"
            )
