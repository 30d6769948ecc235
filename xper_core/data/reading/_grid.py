"""A table as columns of text, each row with its line number, cleared of rows that are not loans."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xper_core.arrays import Array
from xper_core.data.reading.cells import kind
from xper_core.data.reading.context import Log, Skip
from xper_core.data.reading.header import TOTAL, Header, Record, filled, is_comment
from xper_core.data.reading.limits import require_size
from xper_core.data.reading.numbers import readings
from xper_core.errors import InputError
from xper_core.runtime import progress

_SKIPPED = {"remark": "Skipped as remarks or totals", "header": "Skipped as a repeat of the header"}


@dataclass(frozen=True, eq=False)
class Grid:
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: Array

    def row(self, place: int) -> list[str]:
        return [column[int(place)].as_py() for column in self.columns]


def from_records(records: Iterable[Record], header: Header, log: Log, cut_at: int = 0) -> Grid:
    """Gather rows of any length. `cut_at` is the last line's number if no line end follows it."""
    width = len(header.names)
    uneven: dict[str, list[Record]] = {"remark": [], "padded": [], "wrong": []}

    def evened(line: int, cells: list[str]) -> list[str] | None:
        if len(cells) >= width and not filled(cells[width:]):
            return cells[:width]
        is_remark = is_comment(cells, width) or re.fullmatch(TOTAL, cells[0])
        if is_remark or (
            filled(cells) == 1
            and width > 2
            and kind(cells[0]) == "word"
            and " " in cells[0].strip()
        ):
            treatment = "remark"
        elif line == cut_at and len(cells) < width and not uneven["padded"]:
            raise InputError(
                f"The file looks cut off: its last line, {line:,}, has {len(cells)} of {width} fields. "
                "Download or export it again, or delete that line."
            )
        else:
            treatment = "padded" if len(cells) < width and header.fits(cells) else "wrong"
        uneven[treatment].append((line, cells))
        return cells + [""] * (width - len(cells)) if treatment == "padded" else None

    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines: list[int] = []
    stream = iter(records)
    while batch := list(islice(stream, 20_000)):
        rows = [
            (line, cells if len(cells) == width else evened(line, cells))
            for line, cells in batch
            if line >= header.first_line and (len(cells) == width or filled(cells))
        ]
        kept = [cells for _, cells in rows if cells is not None]
        lines += [line for line, cells in rows if cells is not None]
        require_size(len(lines), width)
        for chunk, cells in zip(chunks, zip(*kept, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.string()))
        progress.report(0.0)
    if len(uneven["wrong"]) > max(2, len(lines) / 4):
        line, text = uneven["wrong"][0][0], " | ".join(uneven["wrong"][0][1])
        raise InputError(
            f"{len(uneven['wrong']):,} rows do not have the header's {width} fields, such as line {line}: "
            f"“{text[:80]}”. Choose another separator or header row, or quote the fields that hold "
            "the separator."
        )
    log.skip("remark", _SKIPPED["remark"], uneven["remark"])
    log.lines(
        f"Fewer than {width} fields, so the last ones count as missing",
        ((line, " | ".join(cells)) for line, cells in uneven["padded"]),
    )
    log.skip(
        "misfit", f"Set aside, since their fields do not match the {width} columns", uneven["wrong"]
    )
    return Grid(
        header.names, [pa.chunked_array(chunk, pa.string()) for chunk in chunks], np.array(lines)
    )


def without_remarks(grid: Grid, header: Header, log: Log) -> Grid:
    """Drop blank rows, comments, totals and repeats of the header."""
    count = len(grid.lines)
    cells = np.zeros(count, dtype=np.int16)
    for column in grid.columns:
        cells += pc.binary_length(pc.ascii_trim_whitespace(column)).to_numpy() > 0
        # All that matters is whether a row has no filled cell, one, or more.
        if cells.min(initial=2) > 1:
            break
    first = next((at for at, name in enumerate(grid.names) if name), 0)
    marked = pc.or_(
        pc.equal(grid.columns[first], grid.names[first]),
        pc.match_substring_regex(grid.columns[first], f"^{TOTAL[4:]}$", ignore_case=True),
    )
    suspects = np.flatnonzero(((cells == 1) & (len(grid.names) > 2)) | marked.to_numpy())
    reasons: dict[Skip, list[int]] = {}
    for place in np.union1d(suspects, np.flatnonzero(cells)[-5:]):
        reason = _reason(grid.row(place), header, at_end=(cells[place:][:50] > 1).sum() <= 3)
        if reason and not (
            log.every_row and reason == "remark" and _is_a_name(grid, header, place)
        ):
            reasons.setdefault(reason, []).append(place)
    kept = cells > 0
    if blank := grid.lines[np.flatnonzero(~kept[: np.flatnonzero(kept).max(initial=0)])].tolist():
        # An applicant's blank row keeps its place in the scored file.
        if not log.every_row:
            log.notes.append(f"{len(blank):,} blank rows were skipped.")
        log.skipped = {line: ("blank", []) for line in blank} | log.skipped
    for reason, places in reasons.items():
        log.skip(reason, _SKIPPED[reason], [(grid.lines[at], grid.row(at)) for at in places])
        kept[places] = False
    if not kept.any():
        raise InputError("The file has a header but no rows. Export the table again.")
    if kept.all():
        return grid
    return Grid(grid.names, [column.filter(kept) for column in grid.columns], grid.lines[kept])


def _is_a_name(grid: Grid, header: Header, place: int) -> bool:
    """Whether a word such as "Sum" names an applicant: the row is whole, and adds nothing up."""
    row = grid.row(place)
    at = next(at for at, cell in enumerate(row) if cell.strip())
    if header.values[at] or re.search(r"(?i)\w\W+\w|^sub", row[at]):
        return False
    numeric = adding_up = 0
    for cell, column in zip(row, grid.columns, strict=True):
        texts = column[: int(place) + 1].to_pandas().astype(str).str.strip()
        if not cell.strip() and (texts != "").mean() >= 0.5:
            return False
        read = readings(texts)
        if ways := [numbers for numbers in (read.point, read.comma) if not np.isnan(numbers[-1])]:
            numeric += 1
            adding_up += any(
                _adds_up(numbers[-1], numbers[:-1][~np.isnan(numbers[:-1])]) for numbers in ways
            )
    return adding_up < numeric / 2


def _adds_up(number: float, above: Array) -> bool:
    return len(above) > 0 and bool(np.isclose(number, [above.sum(), above.mean()], 5e-3).any())


def _reason(cells: list[str], header: Header, *, at_end: bool) -> Skip | None:
    if [cell.strip() for cell in cells] == header.names:
        return "header"
    at, text = next(((at, cell) for at, cell in enumerate(cells) if cell.strip()), (0, ""))
    # A lone word may be a loan's id. A total may be a firm's name, but a firm has its other words too.
    lone = filled(cells) == 1 < len(cells) - 1 and kind(text) == "word"
    remark = lone and (header.values[at] or " " in text.strip() or is_comment(cells, len(cells)))
    words = sum(kind(cell) == "word" for cell in cells)
    total = (
        re.fullmatch(TOTAL, text)
        and words == 1
        and (at_end or header.values[at] or "total" in text.lower())
    )
    return "remark" if remark or total else None
