"""Find the header among a table's first rows, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from xper_core.data.reading.cells import is_date, kind
from xper_core.data.reading.context import Log
from xper_core.data.reading.limits import require_size
from xper_core.data.reading.precedent import Precedent
from xper_core.errors import InputError

Record = tuple[int, list[str]]
HEAD_ROWS = 200
TOTAL = (
    r"(?i)\s*(grand |sub-?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|somme|average|mean"
    r"|итого|合计|合計)"
    r"( (general|général|loans|rows|\(.*\)))?:?\s*"
)


@dataclass(frozen=True)
class Header:
    """A table's column names. Data starts at `first_line`, and `values` flags numbers or dates."""

    names: list[str]
    first_line: int
    values: list[bool]

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether a short row's cells look right for the columns they would fall in."""
        wrong = ["word" if is_value else "value" for is_value in self.values]
        return all(kind(cell) != unfit for cell, unfit in zip(cells, wrong, strict=False))


def filled(cells: Sequence[str]) -> int:
    """How many cells are not blank."""
    return sum(bool(cell.strip()) for cell in cells)


def is_comment(cells: Sequence[str], width: int) -> bool:
    """Whether a row starts with a comment's mark, and is no ordinary row of a table this wide."""
    marked = cells[0].lstrip().startswith(("#", "//", "```")) and kind(cells[0]) != "missing"
    return marked and (len(cells) != width or filled(cells) == 1 < width)


def find_header(
    head: Sequence[Record], header_row: int | None, log: Log, precedent: Precedent
) -> Header:
    """Find the header in `head`, the first rows that are not blank, with their line numbers."""
    if not head:
        raise InputError("The file is empty. Export the table again, with its header and rows.")
    width = Counter(len(cells) for _, cells in head[::-1]).most_common(1)[0][0]
    require_size(columns=width)
    kinds = [[kind(cell) for cell in cells] for _, cells in head]
    later = [row for row in kinds[min(len(kinds) // 2, 30) :] if len(row) == width]
    counts = [Counter(column) for column in zip(*later, strict=True)] or [Counter()] * width
    values = [count["value"] > 2 * count["word"] for count in counts]
    if header_row is None:
        named, first = _as_in_study(head, precedent, *_guess(head, kinds, values, width))
    else:
        first = sum(line <= header_row for line, _ in head)
        named = first - 1 if header_row else None
        if header_row and (not first or head[first - 1][0] != header_row):
            raise InputError(
                f"Line {header_row} is blank or too far down to be the header. Choose another."
            )
    skipped = [
        (line, " ".join(cells).strip())
        for at, (line, cells) in enumerate(head[:first])
        if at != named
    ]
    log.lines("Skipped above the data, as title, units or second header", skipped)
    if named is not None:
        log.skipped |= {line: ("header", cells) for line, cells in head[named + 1 : first]}
    log.assumed["header_row"] = 0 if named is None else head[named][0]
    if first == len(head):
        raise InputError("The file has a header but no rows. Export the table again.")
    if named is None:
        log.notes.append("There is no header, so the columns are numbered.")
        log.headings = [""] * width
        return Header([f"column {number + 1}" for number in range(width)], head[first][0], values)
    names = _names(head[named][1], head[named - 1][1] if named else [], head[first][1], width)
    cells = head[named][1]
    log.headings = [""] * _has_row_names(cells, head[first][1], width) + cells
    return Header(names, head[first][0], values + [False] * (len(names) - width))


def _as_in_study(
    head: Sequence[Record], precedent: Precedent, named: int | None, first: int
) -> tuple[int | None, int]:
    """The guess, unless another row has more of the study's names, or neither file has a header."""
    counts = [precedent.names_among(cells) for _, cells in head[: max(first, 30)]]
    best = counts.index(max(counts))
    if counts[best] > max(1, 0 if named is None else counts[named]):
        return best, best + 1
    if precedent.reading.header_row == 0 and named is not None and not counts[named]:
        return None, named
    return named, first


def _guess(
    head: Sequence[Record], kinds: list[list[str]], values: list[bool], width: int
) -> tuple[int | None, int]:
    """The places in `head` of the names and of the first data row."""

    def count(at: int, wanted: str) -> int:
        return sum(
            is_value and cell_kind == wanted
            for is_value, cell_kind in zip(values, kinds[at], strict=False)
        )

    usual = sorted(filled(cells) for _, cells in head)[len(head) // 2]
    broad = [at for at, (_, cells) in enumerate(head) if filled(cells) > usual / 2]
    broad = [at for at in broad if not is_comment(head[at][1], width)] or [0]
    if not any(values):
        top = broad[0]
        repeats = sum(
            any(cells[c : c + 1] == [name] for _, cells in head[top + 1 :])
            for c, name in enumerate(head[top][1])
        )
        return (None, top) if repeats > width / 2 else (top, top + 1)
    data = next(
        (at for at in broad if count(at, "value") > count(at, "word") and at > broad[0]), len(head)
    )
    above = [at for at in broad if at < data and count(at, "word")]
    if not above:
        counter = [cell for cell in head[broad[0]][1] if cell.strip()]
        counts_up = width > 2 and counter == [str(number) for number in range(len(counter))]
        if counts_up or _years_as_names([cells for _, cells in head[broad[0] :]]):
            return broad[0], broad[0] + 1
        return None, next(
            at
            for at in range(len(head))
            if at == broad[0] or _is_row(head[at][1], count(at, "value"))
        )
    named = max(
        above,
        key=lambda at: (
            _variety(head[at][1]),
            not count(at, "value"),
            not _are_units(head[at][1]),
            at,
        ),
    )
    first = named + 1
    while (
        first < data
        and not count(first, "value")
        and (count(first, "word") or _are_units(head[first][1]))
    ):
        first += 1
    return named, first


def _years_as_names(rows: Sequence[list[str]]) -> bool:
    """Whether all numbers in the first row are years or dates, above cells that are neither."""

    def is_period(cell: str) -> bool:
        return bool(re.fullmatch(r"(19|20)\d\d", cell.strip())) or is_date(cell.strip())

    places = [at for at, cell in enumerate(rows[0]) if kind(cell) == "value"]
    below = [is_period(row[at]) for row in rows[1:] for at in places if at < len(row)]
    return (
        bool(places)
        and all(is_period(rows[0][at]) for at in places)
        and sum(below) < len(below) / 4
    )


def _is_row(cells: Sequence[str], values: int) -> bool:
    return values > 0 and filled(cells) > 1 and kind(cells[0]) != "word"


def _variety(cells: Sequence[str]) -> float:
    """How well a row would serve as names: many cells, mostly different."""
    words = [cell.strip() for cell in cells if kind(cell) != "missing"]
    return len(words) + len(set(words)) / 2


def _are_units(cells: Sequence[str]) -> bool:
    unit = re.compile(r"(?i)[-%$€£]?|[(\[].*[)\]]|usd|eur|gbp|years?|months?|days?")
    return sum(bool(unit.fullmatch(cell.strip())) for cell in cells) > len(cells) / 2


def _has_row_names(cells: list[str], first_row: list[str], width: int) -> bool:
    """Whether the header is one cell short, as when R writes row names with no heading above them."""
    return len(cells) == width - 1 and bool(first_row[-1].strip())


def _names(cells: list[str], upper: list[str], first_row: list[str], width: int) -> list[str]:
    names = [" ".join(cell.split()) for cell in cells]
    if _has_row_names(cells, first_row, width):
        return ["", *names]
    if len(upper) == len(names) and filled(upper) > 1:
        group, repeats = "", Counter(names)
        for at, above in enumerate(cell.strip() for cell in upper):
            group = above or group
            if not names[at] or repeats[names[at]] > 1:
                names[at] = f"{group} {names[at]}".strip() if names[at] else above
    while len(names) > width and not names[-1]:
        names.pop()
    return names + [""] * (width - len(names))
