"""Read a master scale from a file or from typed lines, and write it back as such lines."""

import csv
import io
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from xper_core.data.reading.cells import MISSING
from xper_core.data.reading.small_tables import Rows, read_small_table
from xper_core.data.reading.text_files import evenness
from xper_core.errors import InputError, listed
from xper_core.text import joined
from xper_core.validation._master_scale_units import Bound, Reading, bound_in, read_bounds, units_in
from xper_core.validation.master_scale import MOST_GRADES, MasterScale, bound_text

_MOST_BYTES = 2**22
# From 1% to 2% is more likely a missing grade than rounding.
_COARSEST_ROUNDING = 0.001
# Also a number that was mistyped, so that its row is not taken for the header.
_LIKE_A_NUMBER = re.compile(r"[\W\d]*\d[\W\d]*(?:\w[\W\d]*)?")
_HEADINGS = {
    "lower": {"lower", "low", "min", "minimum", "from", "above"},
    "upper": {"upper", "high", "max", "maximum", "to"},
    "middle": {"mid", "middle", "midpoint", "mean", "average", "central"},
    "grade": {"grade", "rating", "class", "name"},
}
_FORM = "Give a row for each grade, with its name and its upper PD, as in “BBB; 0.5%”."
_TABLE = (
    "Make a table with the heading “Grade; Upper PD” and a row for each grade, such as “A; 0.5%”, "
    "“B; 2%” and “C; 100%”."
)
_ANY = Decimal("Infinity")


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
    form, cells = _rows_in(content)
    titles, headings, rows = _header_and_rows(cells)
    notes = [f"Skipped above the header: {listed(titles)}."] if titles else []
    columns = _columns(headings, rows)
    bounds = [place for place in (columns.lower, columns.upper) if place is not None]
    names = [name or f"column {at + 1}" for at, name in enumerate(headings)]
    if unused := [name for at, name in enumerate(names) if at not in columns]:
        notes.append(f"Not used: {listed(unused)}.")
    for row in rows:
        for cell in (row[place] for place in bounds):
            if not _is_empty(cell) and not bound_in(cell):
                raise InputError(f"“{cell}”, beside “{row[columns.grade]}”, is no PD. {_FORM}")
    _require_names(headings, rows, columns)
    others = [row[at] for row in rows for at in range(len(row)) if at not in columns]
    reading = read_bounds(
        [bound for row in rows for place in bounds if (bound := bound_in(row[place]))],
        [headings[place] for place in bounds],
        [*titles, *(cell for cell in others if not bound_in(cell))],
        is_sheet=form == "spreadsheet",
        is_open=any(_is_empty(row[columns.upper]) for row in rows),
    )
    read_as = f"The bounds were read as {joined(unit.name for unit in reading.units)}."
    notes.append(read_as)
    grades = [_grade(row, columns, reading, notes) for row in rows]
    grades = _without_default_grade(sorted(grades, key=lambda grade: grade.upper), notes)
    grades = _joined_if_rounded(grades, _last_digit(reading.pds.values()), notes)
    try:
        scale = MasterScale(
            tuple(grade.name for grade in grades), tuple(grade.upper for grade in grades)
        )
        _require_no_hole_or_overlap(grades)
    except InputError as error:
        raise InputError(f"{error} {read_as}") from None
    return scale, notes


def as_lines(scale: MasterScale) -> str:
    """Lines that `read_master_scale` reads as the same scale."""
    lines = io.StringIO()
    if all(map(_as_bound, scale.names)):
        lines.write("Grade;Upper PD\n")
    grades = zip(scale.names, map(bound_text, scale.upper), strict=True)
    csv.writer(lines, delimiter=";", lineterminator="\n").writerows(grades)
    return lines.getvalue()


def _require_small(size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(f"This file is too large to be a master scale. {_FORM}")


def _rows_in(content: bytes) -> tuple[str, Rows]:
    """The format and the rows. Spaces part lines such as "A 0,5%", whose commas are decimal marks."""
    _require_small(len(content))
    if not content.strip():
        return "text", []
    cells = read_small_table(content, evenness, by_hand=True, check_bytes=_require_small)
    has_separator = re.search(r"[;\t|]|\D,|,\D", cells.text)
    is_spaced = not has_separator and re.search(r"(?a)\w[-+]? \d", cells.text)
    return cells.format, cells.splits[" "] if is_spaced and not cells.is_declared else cells.rows


def _is_empty(cell: str) -> bool:
    return cell in {"", "-", "–", "—"}


def _is_like_a_number(cell: str) -> bool:
    return bool(_LIKE_A_NUMBER.fullmatch(cell) or bound_in(cell))


def _header_and_rows(cells: list[list[str]]) -> tuple[list[str], list[str], list[list[str]]]:
    """The lines above the header, the headings and the rows. Without a header the headings are empty."""
    rows = [[" ".join(cell.split()) for cell in row] for row in cells]
    rows = [row for row in rows if any(row)]
    if len(rows) > 2 * MOST_GRADES:
        raise InputError(f"With {len(rows):,} rows, this is no master scale. {_FORM}")
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    used = [place for place in range(width) if any(row[place] for row in rows)]
    rows = [[row[place] for place in used] for row in rows]
    broad = [at for at, row in enumerate(rows) if sum(map(bool, row)) > 1]
    numbered = [at for at in broad if any(map(_is_like_a_number, rows[at]))]
    if not numbered and any(bound_in(cell) for row in rows for cell in row):
        raise InputError(f"The grades have no names. {_TABLE}")
    if not numbered:
        raise InputError(f"No grade with a PD was found. {_FORM}")
    above = [at for at in broad if at < numbered[0] and not all(map(_is_empty, rows[at][1:]))]
    if not above:
        return [], [""] * len(used), rows
    header = above[-1]
    titles = [" ".join(row).strip() for row in rows[:header]]
    line = " ".join(rows[header]).strip()
    if not (any(map(_role, rows[header])) or re.search(r"(?i)pd|prob", line) or units_in([line])):
        raise InputError(
            f"Is “{line}” a header, or a grade with no PD? Head the columns “Grade” and “Upper PD”, "
            "or correct that row."
        )
    return titles, rows[header], rows[header + 1 :]


def _role(heading: str) -> str | None:
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=PD)", " ", heading).lower()))
    return next((role for role, known in _HEADINGS.items() if words & known), None)


def _columns(headings: list[str], rows: list[list[str]]) -> _Columns:
    roles = [_role(heading) for heading in headings]
    numeric = [
        place
        for place, column in enumerate(zip(*rows, strict=True))
        if 2 * sum(_is_like_a_number(cell) for cell in column)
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


def _as_bound(name: str) -> Bound | None:
    """A name as the lower or middle PD that it might be."""
    return bound_in("0" if _is_empty(name) else name.lstrip("<>≤≥= "))


def _require_names(headings: list[str], rows: list[list[str]], columns: _Columns) -> None:
    """Refuse numbers as names where they may be PDs or row numbers, unless their heading says grade."""
    names, heading = [row[columns.grade] for row in rows], headings[columns.grade]
    numbers = [bound for name in names if (bound := _as_bound(name))]
    if len(numbers) < len(names) or _role(heading) == "grade":
        return
    uppers = [bound.number if (bound := bound_in(row[columns.upper])) else _ANY for row in rows]
    pairs = sorted(zip(uppers, (bound.number for bound in numbers), strict=True))
    starts = [Decimal(0), *(upper for upper, _ in pairs)]
    lie_in_grades = any(
        all(
            start <= number * factor <= upper
            for start, (upper, number) in zip(starts, pairs, strict=False)
        )
        for factor in (1, 100, Decimal("0.01"))
    )
    count_up = [number for _, number in pairs] == list(range(1, len(pairs) + 1))
    if (
        _role(heading)
        or (any(headings) and not heading)
        or any(bound.unit for bound in numbers)
        or (lie_in_grades and not count_up)
    ):
        raise InputError(
            f"The grades have no names: {listed(names, 3)} look like PDs or row numbers. {_TABLE} "
            "If those numbers are the names, head their column “Grade”."
        )


def _grade(row: list[str], columns: _Columns, reading: Reading, notes: list[str]) -> _Grade:
    def bound(place: int | None) -> float | None:
        if place is None or not (written := bound_in(row[place])):
            return None
        # Twelve digits drop the rounding errors of a spreadsheet's formulas.
        return float(f"{reading.pds[written]:.12g}")

    name, upper = row[columns.grade], bound(columns.upper)
    if upper is None:
        notes.append(f"“{name}” has no upper PD, so it ends at 100%.")
    return _Grade(name, bound(columns.lower), 1.0 if upper is None else upper)


def _without_default_grade(grades: list[_Grade], notes: list[str]) -> list[_Grade]:
    if defaulted := [grade.name for grade in grades if grade.lower == grade.upper == 1]:
        notes.append(f"Left out, as only for borrowers already in default: {listed(defaulted)}.")
    return [grade for grade in grades if not grade.lower == grade.upper == 1]


def _last_digit(pds: Iterable[Decimal]) -> float:
    """One unit of the finest decimal place that the bounds are written with."""

    def place(value: Decimal) -> int:
        # Beyond twelve digits lie a spreadsheet's rounding errors.
        is_long = len(value.as_tuple().digits) > 12
        return int((Decimal(f"{float(value):.12g}") if is_long else value).as_tuple().exponent)

    return 10.0 ** min(map(place, pds), default=0)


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
