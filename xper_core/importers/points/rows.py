"""Find the rows of a points table in a file, and the scaling if it stands above them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from xper_core.data.reading.cells import MISSING, kind, plain
from xper_core.data.reading.numbers import readings
from xper_core.data.reading.small_tables import Cells
from xper_core.data.vocabulary import words_of
from xper_core.errors import InputError
from xper_core.importers import tables
from xper_core.importers.coefficients.layouts import ESTIMATE, ODDS_RATIO
from xper_core.importers.matching import Matcher, same_name
from xper_core.importers.options import POINTS_ROLES
from xper_core.models.scorecard.scaling import Scaling

Dialect: TypeAlias = Literal["own", "optbinning", "scorecardpy"]
# What our workbook calls the three numbers of a scaling.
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
_MOST_HEAD_ROWS = 50
_INTERVAL = r"[\[(][-+−.\w∞ ]+[,;~][-+−.\w∞ ]+[\])]"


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


def points_table(cells: Cells, matcher: Matcher) -> PointsTable | None:
    """The points table among a file's cells, or None if neither they nor the user speak of one."""
    roles = {role for role, _ in matcher.options.columns}
    if roles - set(POINTS_ROLES):
        return None
    separator, top, header = points_header(cells)
    rows, columns = cells.splits.get(separator, []), _columns(header)
    filled = [(row + [""] * 100)[: min(len(header), 100)] for row in rows[top + 1 :] if any(row)]
    texts = pd.DataFrame(filled, dtype=str).map(plain)
    if not (
        roles
        or _is_header(header)
        or (separator != " " and _holds_bins(texts, header, rows, matcher))
    ):
        return None
    chosen = tables.chosen_columns(header, matcher.options.columns)
    columns = {key: at for key, at in columns.items() if at not in chosen.values()} | chosen
    notes = cells.notes
    if chosen or not columns.keys() >= set(POINTS_ROLES):
        # A row with too many fields would mislead the guess, so it is refused first.
        _body(rows, top, header, columns)
        for role in (role for role in ("points", "feature", "bin") if role not in columns):
            candidates = _candidates(role, texts.drop(columns=columns.values()), matcher)
            if role == "points" and not candidates:
                raise InputError(
                    f"The table has features and bins, but its header in row {top + 1} has no column "
                    "“points”. Bring the scorecard's table, and not that of its binning."
                )
            columns[role] = tables.only_column(role, candidates, header)
        notes += (tables.columns_note(header, {role: columns[role] for role in POINTS_ROLES}),)
    return _table(rows, top, header, columns, "," if separator == ";" else ".", notes)


def points_header(cells: Cells) -> tuple[str, int, list[str]]:
    """A points table's separator, its header's place and its header: -1 and blanks if it has none."""
    for separator, rows in cells.splits.items():
        for top, row in enumerate(rows[:_MOST_HEAD_ROWS]):
            if _is_header(row):
                return separator, top, row
    top, header = -1, list[str]()
    for at, row in enumerate(cells.rows[:_MOST_HEAD_ROWS]):
        if sum(map(bool, row)) >= len(POINTS_ROLES):
            if "value" in map(kind, row):
                header = header or [""] * len(row)
                break
            top, header = at, row
    return next(iter(cells.splits), ""), top, header


def _holds_bins(
    texts: pd.DataFrame, header: list[str], rows: list[list[str]], matcher: Matcher
) -> bool:
    """Whether a column holds intervals or repeats features, and no heading speaks of coefficients."""
    heads = [words_of(header[at]) for at in _candidates("points", texts, matcher)]
    # Remarks may have been taken for the header. Beside an intercept, any cell may be a heading.
    if any(tables.is_intercept(cell) for row in rows for cell in row[:3]):
        heads += [words_of(cell) for row in rows[:200] for cell in row[:100] if heads]
    of_terms = any(ESTIMATE.match(head) or ODDS_RATIO.match(head) for head in heads)
    if not heads or (of_terms and "points" not in _columns(header) and not matcher.options.scaling):
        return False
    return any(
        cells.str.fullmatch(_INTERVAL).any()
        or any(same_name(name, matcher.table) for name in set(cells[cells.duplicated()]) - {""})
        or (matcher.options.scaling and not of_terms and cells.duplicated().any())
        for _, cells in texts.items()
    )


def _candidates(role: str, texts: pd.DataFrame, matcher: Matcher) -> list[int]:
    """The columns whose contents suit a role best."""

    def merit(cells: pd.Series) -> int:
        kinds = cells.map(kind)
        words, numbers = (kinds == "word").sum(), (kinds == "value").sum()
        if role == "points":
            return int(numbers > words and not tables.is_counter(cells.tolist()))
        intervals = int(cells.str.fullmatch(_INTERVAL).any())
        if role == "bin":
            return int(words > 0) + intervals
        names = any(same_name(name, matcher.table) for name in set(cells) - {""})
        return int(words > numbers and not intervals) * (1 + names)

    merits = {at: merit(texts[at]) for at in texts}
    return [at for at in merits if 0 < merits[at] == max(merits.values())]


def _columns(header: Sequence[str]) -> dict[str, int]:
    names = ["" if "%" in cell else words_of(plain(cell)) for cell in header[:100]]
    return {
        key: names.index(heading)
        for key, headings in _HEADINGS.items()
        for heading in reversed(headings)
        if heading in names
    }


def _table(
    cells: list[list[str]],
    top: int,
    header: list[str],
    columns: dict[str, int],
    mark: str,
    notes: tuple[str, ...],
) -> PointsTable:
    body = _body(cells, top, header, columns)
    texts = pd.DataFrame(list(body.values()), list(body), list(columns), dtype=str)
    figures = {key: _numbers(texts[key], mark) for key in texts if key not in ("feature", "bin")}
    rows, feature = list[Row](), ""
    for at, (number, row) in enumerate(texts.iterrows()):
        # A feature may be named only beside its first bin.
        feature = row["feature"] if row["feature"].strip() else feature
        of_row = {key: values[at] for key, values in figures.items()}
        points = of_row.pop("points")
        rows.append(Row(number, feature, row["bin"], points or 0.0, **of_row))
        if points is None:
            held = (
                f"“{row['points']}” is no number" if row["points"].strip() else "it has no points"
            )
            raise rows[-1].fault(f"{held}. Give each bin its points.")
    bases = [row for row in rows if _is_base(row)]
    if len(bases) > 1:
        raise bases[1].fault(f"row {bases[0].number} has the base points already. Keep one.")
    if not (bins := tuple(row for row in rows if row not in bases)):
        raise InputError(f"The points table has no bins under its header in row {top + 1}.")
    dialect = _dialect(header[columns["feature"]], rows)
    base_points = bases[0].points if bases else None
    return PointsTable(bins, base_points, _scaling(cells[: top + 1], mark), dialect, notes)


def _is_header(row: Sequence[str]) -> bool:
    return {"feature", "bin"} <= _columns(row).keys()


def _body(
    cells: list[list[str]], top: int, header: list[str], columns: dict[str, int]
) -> dict[int, list[str]]:
    """The cells of `columns` in each filled row under the header, by the row's number."""
    body = {}
    for number, row in enumerate(cells[top + 1 :], top + 2):
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError(
                f"Row {number} of the points table has more fields than its header's "
                f"{len(header)}. Put quotes around a bin that holds the separator."
            )
        chosen = [row[place] if place < len(row) else "" for place in columns.values()]
        if any(cell.strip(" -–") for cell in chosen) and row != header:
            body[number] = chosen
    return body


def _numbers(texts: pd.Series, mark: str) -> list[float | None]:
    """The cells as numbers, or None. `mark` is the decimal mark if they do not show theirs."""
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
