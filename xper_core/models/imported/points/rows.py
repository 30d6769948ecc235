"""Find the rows of a points table in a file, and the scaling if it stands above them."""

import csv
import io
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from xper_core.data.reading.binary_files import read_sheet_cells
from xper_core.data.reading.cells import MISSING, plain
from xper_core.data.reading.containers import unpacked
from xper_core.data.reading.context import Log
from xper_core.data.reading.decoding import as_utf8
from xper_core.data.reading.numbers import readings
from xper_core.data.vocabulary import words_of
from xper_core.errors import InputError
from xper_core.models.scorecard.scaling import Scaling

Dialect: TypeAlias = Literal["own", "optbinning", "scorecardpy"]
# What our workbook calls its two sheets, and the three numbers of a scaling.
POINTS_SHEET, EDITS_SHEET = "Points", "Edits"
SCALING_NAMES = ("At a score of", "Odds of good to bad", "Points to double the odds")
_HEADINGS = {
    "feature": ("feature", "variable", "characteristic"),
    "bin": ("bin",),
    "points": ("points", "score"),
    "count": ("count", "rows", "training rows"),
    "default_rate": ("default rate", "event rate", "badprob"),
    "woe": ("woe", "wo e"),
    "iv": ("iv", "bin iv"),
    "coefficient": ("coefficient",),
}
_MOST_HEAD_ROWS, _MOST_ROWS = 50, 20_000


@dataclass(frozen=True)
class Row:
    """A bin as its file has it. `number` is its row as a spreadsheet counts, from 1."""

    number: int
    feature: str
    bin: str
    points: float
    count: float | None = None
    default_rate: float | None = None
    woe: float | None = None
    iv: float | None = None
    coefficient: float | None = None

    def fault(self, what: str) -> InputError:
        return InputError(f"Row {self.number} of the points table (“{self.feature}”): {what}")


@dataclass(frozen=True)
class PointsTable:
    """The `rows` of the bins. `base_points` and `scaling` are None if the file has none."""

    rows: tuple[Row, ...]
    base_points: float | None
    scaling: Scaling | None
    dialect: Dialect
    notes: tuple[str, ...]


def points_table(content: bytes) -> PointsTable | None:
    """The points table in a text file or a workbook, or None if it has no heading of one."""
    log = Log()
    form, content = unpacked(content, log)
    if form == "spreadsheet":
        cells = read_sheet_cells(content)
        if cells[:1] == [[EDITS_SHEET]]:
            cells = read_sheet_cells(content, POINTS_SHEET)
        return _table(cells, ".", ())
    if form != "text":
        return None
    text = re.sub(r'(?i)\A"?sep=.*\n', "", as_utf8(content, None, log).decode())
    if text.count("\n") > _MOST_ROWS:
        return None
    for separator in ",;\t| ":
        with suppress(csv.Error):
            lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
            if found := _table(list(lines), "," if separator == ";" else ".", log.notes):
                return found
    return None


def _columns(header: Sequence[str]) -> dict[str, int]:
    names = ["" if "%" in cell else words_of(plain(cell)) for cell in header[:100]]
    return {
        key: names.index(heading)
        for key, headings in _HEADINGS.items()
        for heading in reversed(headings)
        if heading in names
    }


def _table(cells: list[list[str]], mark: str, notes: Sequence[str]) -> PointsTable | None:
    heads = (at for at, row in enumerate(cells[:_MOST_HEAD_ROWS]) if _is_header(row))
    if (top := next(heads, None)) is None:
        return None
    header, columns = cells[top], _columns(cells[top])
    if "points" not in columns:
        raise InputError(
            f"The table has features and bins, but its header in row {top + 1} has no column "
            "“points”. Bring the scorecard's table, and not that of its binning."
        )
    body = _body(cells, top, columns)
    texts = pd.DataFrame(list(body.values()), list(body), list(columns), dtype=str)
    figures = {key: _numbers(texts[key], mark) for key in texts if key not in ("feature", "bin")}
    rows, feature = list[Row](), ""
    for at, (number, own) in enumerate(texts.iterrows()):
        # A feature may be named only beside its first bin.
        feature = own["feature"] if own["feature"].strip() else feature
        found = {key: values[at] for key, values in figures.items()}
        points = found.pop("points")
        rows.append(Row(number, feature, own["bin"], points or 0.0, **found))
        if points is None:
            held = (
                f"“{own['points']}” is no number" if own["points"].strip() else "it has no points"
            )
            raise rows[-1].fault(f"{held}. Give each bin its points.")
    bases = [row for row in rows if _is_base(row)]
    if len(bases) > 1:
        raise bases[1].fault(f"row {bases[0].number} has the base points already. Keep one.")
    if not (bins := tuple(row for row in rows if row not in bases)):
        raise InputError(f"The points table has no bins under its header in row {top + 1}.")
    dialect = _dialect(header[columns["feature"]], rows)
    base_points = bases[0].points if bases else None
    return PointsTable(bins, base_points, _scaling(cells[:top], mark), dialect, tuple(notes))


def _is_header(row: Sequence[str]) -> bool:
    return {"feature", "bin"} <= _columns(row).keys()


def _body(cells: list[list[str]], top: int, columns: dict[str, int]) -> dict[int, list[str]]:
    """The cells of `columns` in each filled row under the header, by the row's number."""
    header, body = cells[top], {}
    for number, row in enumerate(cells[top + 1 :], top + 2):
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError(
                f"Row {number} of the points table has more fields than its header's "
                f"{len(header)}. Put quotes around a bin that holds the separator."
            )
        own = [row[place] if place < len(row) else "" for place in columns.values()]
        if any(cell.strip(" -–") for cell in own) and row != header:
            body[number] = own
    return body


def _numbers(texts: pd.Series, mark: str) -> list[float | None]:
    """`mark` is the decimal mark to take if the numbers do not show theirs."""
    if texts.empty:
        return []
    read = readings(texts.map(plain).astype(str))
    numbers = read.comma if (read.evidence() or mark) == "," else read.point
    return [
        float(number) if math.isfinite(number) and not unit else None
        for number, unit in zip(numbers, read.units, strict=True)
    ]


def _is_base(row: Row) -> bool:
    name = words_of(row.feature).replace(" ", "")
    return name in ("basepoints", "intercept") and row.bin.strip().lower() in MISSING


def _dialect(heading: str, rows: Sequence[Row]) -> Dialect:
    if words_of(heading) != "variable":
        return "own"
    if any(
        re.match(r"Special$|(<\w+>\s*)?\[.*\]", row.bin.strip(), re.DOTALL) for row in rows
    ) and (any(row.bin.strip() == "Missing" for row in rows)):
        return "optbinning"
    if any("%,%" in row.bin or row.feature.strip() == "basepoints" for row in rows):
        return "scorecardpy"
    return "own"


def _scaling(above: list[list[str]], mark: str) -> Scaling | None:
    given = {row[0].strip(): row[1] for row in above if len(row) > 1}
    if not given.keys() & set(SCALING_NAMES):
        return None
    texts = pd.Series([given.get(name, "") for name in SCALING_NAMES], dtype=str)
    points, odds, pdo = numbers = _numbers(texts, mark)
    if points is None or odds is None or pdo is None:
        raise InputError(
            f"The scaling above the points table lacks a number beside "
            f"“{SCALING_NAMES[numbers.index(None)]}”. Add it."
        )
    return Scaling(points, odds, pdo)
