"""Read a table of coefficients or points, and tell which of its columns has which role."""

from collections import Counter
from collections.abc import Mapping, Sequence

from xper_core.data.reading.cells import kind, plain
from xper_core.data.reading.small_tables import Cells, Rows, read_small_table
from xper_core.data.vocabulary import words_of
from xper_core.errors import InputError, listed

EXAMPLE = "term,coefficient\nIntercept,-1.5\ndebt,0.04\njob = clerk,0.7"
# What our workbook calls its sheets. The last is a recalibrated card's.
POINTS_SHEET, EDITS_SHEET, PDS_SHEET = "Points", "Edits", "PD by score"
_MOST_ROWS = 20_000
_HOW = "on the Models page, with --model-column {}=HEADING, or as `columns` in Python"


class LayoutRefused(InputError):
    """A refusal that shows the table to make. With a `role`, naming that column mends it too."""

    def __init__(self, cause: str, role: str | None = None) -> None:
        self.role = role
        self.reason = (
            f"{cause} A scorecard needs the columns “feature”, “bin” and “points”. For coefficients, "
            "make a table of two columns like this, with a row for each term:"
        )
        super().__init__(f"{self.reason}\n\n{EXAMPLE}")


def cells_of(content: bytes) -> Cells:
    """Read a model's table. Of our own workbook, the points are read even if another sheet is longer."""
    cells = read_small_table(content, _merit, check_rows=_require_few)
    if cells.format == "spreadsheet" and [row[:1] for row in cells.rows[:1]] in (
        [[EDITS_SHEET]],
        [[PDS_SHEET]],
    ):
        return read_small_table(content, _merit, sheet=POINTS_SHEET, check_rows=_require_few)
    return cells


def _require_few(rows: int) -> None:
    if rows > _MOST_ROWS:
        raise InputError(
            f"This file has {rows:,} rows, and a table of coefficients or points may have at most "
            f"{_MOST_ROWS:,}. If it holds loans, bring it as the loan table, and the model's file here."
        )


def _merit(separator: str, rows: Rows) -> int:
    """Score a split by its rows that hold an estimate. An intercept adds two."""
    has_intercept = any(len(row) > 1 and any(map(is_intercept, row)) for row in rows)
    return sum(map(is_estimate, rows)) + 2 * has_intercept


def is_intercept(term: str) -> bool:
    """Whether a term is one of the usual names for the constant."""
    return words_of(term) in ("intercept", "const", "constant", "cons", "x intercept")


def is_estimate(row: Sequence[str]) -> bool:
    # A Series after pandas' reset_index has a number as a heading.
    """Whether a row holds both a word and a number, as a term with its coefficient does."""
    return {"word", "value"} <= {kind(cell) for cell in row[:50]} and row[-2:] != ["index", "0"]


def is_counter(cells: Sequence[str]) -> bool:
    """Whether a column only numbers its rows, from 0 or from 1."""
    return any(list(cells) == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def column_names(header: Sequence[str]) -> list[str]:
    """Each column's heading, or "column 3" if it has none of its own."""
    names = [plain(cell) for cell in header]
    times = Counter(names)
    return [name if name and times[name] == 1 else f"column {n}" for n, name in enumerate(names, 1)]


def chosen_columns(header: Sequence[str], answers: Sequence[tuple[str, str]]) -> dict[str, int]:
    """The place of each column that the user has named, by its role."""
    names = column_names(header)
    places = {f"column {at + 1}": at for at in range(len(names))}
    places |= {name: at for at, name in enumerate(names)}
    for _, heading in answers:
        if plain(heading) not in places:
            raise InputError(f"The table has no column “{heading}”, but {listed(names, 30)}.")
    chosen = {role: places[plain(heading)] for role, heading in answers}
    if len(set(chosen.values())) < len(answers):
        raise InputError("Give each role one column of the table, and each column one role.")
    return chosen


def only_column(role: str, candidates: Sequence[int], header: Sequence[str]) -> int:
    """The one column that can have this role. If there is not just one, the user is asked."""
    if len(candidates) == 1:
        return candidates[0]
    names = column_names(header)
    raise LayoutRefused(
        f"The table does not show which of {listed([names[at] for at in candidates] or names, 30)} "
        f"is the column “{role}”. Say which, {_HOW.format(role)}.",
        role,
    )


def columns_note(header: Sequence[str], places: Mapping[str, int]) -> str:
    """The note that says which column was taken for each role, and which were not read."""
    names = column_names(header)
    taken = ", ".join(f"“{names[at]}” as the {role}" for role, at in places.items())
    unread = [name for at, name in enumerate(names) if at not in places.values()]
    rest = f" Check that the model needs none of {listed(unread, 30)}." if unread else ""
    return f"The table's columns were taken so: {taken}. Correct that {_HOW.format('ROLE')}.{rest}"
