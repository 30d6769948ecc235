"""Split delimited text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from xper_core.data.reading._arff import is_arff, read_arff
from xper_core.data.reading._grid import Grid, from_records, without_remarks
from xper_core.data.reading.cells import kind
from xper_core.data.reading.context import Log, Options
from xper_core.data.reading.header import HEAD_ROWS, Header, Record, filled, find_header
from xper_core.data.reading.limits import require_size
from xper_core.data.reading.precedent import Precedent
from xper_core.errors import InputError
from xper_core.runtime import parallel

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_SEPARATOR_HINT = re.compile(rb'(?i)"?sep=(.)"?[,;\t ]*(?=\n)')
csv.field_size_limit(2**30)


def read_text(content: bytes, options: Options, log: Log, precedent: Precedent) -> Grid:
    """Read delimited text or ARFF, in UTF-8, as named columns of text."""
    lines = _line_count(content)
    require_size(rows=lines - HEAD_ROWS)
    if is_arff(content):
        return read_arff(content, log)
    separator = options.separator
    if hint := _SEPARATOR_HINT.match(content):
        separator, content = separator or hint[1].decode(), content[hint.end() :]
    separator = separator or _parting_the_names(content, precedent) or _separator(content)
    log.assumed["separator"] = separator
    if len(separator) != 1 or separator in '"\n':
        raise InputError(f"The separator is “{separator}”. Give one character, such as a comma.")
    head = list(
        islice((row for row in split_records(content, separator) if filled(row[1])), HEAD_ROWS)
    )
    header = find_header(head, options.header_row, log, precedent)
    require_size(lines - HEAD_ROWS, len(header.names))
    _keep_leading_spaces(content, separator, log)
    grid = _regular(content, separator, header, lines)
    if grid is None:
        cut_at = 0 if content.endswith(b"\n") else lines
        grid = from_records(
            split_records(content, separator, len(header.names)), header, log, cut_at
        )
    grid = without_remarks(grid, header, log)
    if log.every_row and log.skipped and len(header.names) > 1:
        # A row of empty cells is a row, but an empty line is none.
        texts = content.split(b"\n")
        log.skipped = {n: row for n, row in log.skipped.items() if texts[n - 1].strip(b" ")}
    return grid


def _keep_leading_spaces(content: bytes, separator: str, log: Log) -> None:
    """Give the log's headings back the spaces after a separator, which `split_records` skips."""
    if log.headings and (line := log.assumed["header_row"]):
        lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n")
        cells = next(csv.reader(islice(lines, line - 1, line + HEAD_ROWS), delimiter=separator), [])
        if [cell.lstrip(" ") for cell in cells] == [cell.lstrip(" ") for cell in log.headings]:
            log.headings = cells


def _line_count(content: bytes) -> int:
    # Several times quicker than `bytes.count`.
    codes = np.frombuffer(content, np.uint8)
    ends = (
        np.count_nonzero(codes[part] == ord("\n")) for part in parallel.slices(len(codes), 2**18)
    )
    return int(sum(ends)) + (not content.endswith(b"\n"))


def split_records(
    content: bytes, separator: str, width: int = 0, *, keep_tabs: bool = False
) -> Iterator[Record]:
    """Split text into rows, each with its first line's number.

    A stray quote does not swallow the lines after it. Where spaces separate, so do tabs, unless
    `keep_tabs` is set.
    """
    raw: list[str] = []
    by_whitespace = separator == " " and not keep_tabs

    def source() -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"):
            raw.append(line.strip().replace("\t", " ") + "\n" if by_whitespace else line)
            yield raw[-1]

    number = 1
    for cells in csv.reader(source(), delimiter=separator, skipinitialspace=True):
        fields = len(cells) - 1
        if len(raw) > 1 and (
            sum(line.count(separator) >= (width - 1 if width else max(fields, 1)) for line in raw)
            > 1
        ):
            for offset, line in enumerate(raw):
                yield (
                    number + offset,
                    [cell.strip('"') for cell in line.rstrip("\n").split(separator)],
                )
        else:
            yield number, cells
        number += len(raw)
        raw.clear()


def _parting_the_names(content: bytes, precedent: Precedent) -> str | None:
    """The one separator under which some row has the most of the study's names, and at least two."""
    if not precedent.columns:
        return None
    counts = {
        separator: max(
            (
                precedent.names_among(row)
                for _, row in islice(split_records(content, separator), 30)
            ),
            default=0,
        )
        for separator in {*SEPARATORS, precedent.reading.separator or ","}
    }
    best = [separator for separator, count in counts.items() if count == max(2, *counts.values())]
    return best[0] if len(best) == 1 else None


def _separator(content: bytes) -> str:
    head = content[: 2**20].rsplit(b"\n", 1)[0] if len(content) > 2**20 else content

    def merit(separator: str) -> float:
        return evenness(separator, (cells for _, cells in split_records(head, separator)))

    return max(SEPARATORS, key=merit)


def evenness(separator: str, split: Iterable[list[str]]) -> float:
    """Score a separator, from 0 to 1.2, by the first rows that it gives.

    The best gives rows of equal length, made of cells that no other separator would split.
    """
    rows = [cells for cells in islice(split, 100) if filled(cells)]
    rows = [cells for cells in rows if not cells[0].startswith("#")] or rows
    lengths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not lengths:
        return 0.0
    width, agreeing = lengths.most_common(1)[0]
    cells = [cell for row in rows[:40] for cell in row[:50]]
    others = re.compile("|".join(re.escape(s) for s in SEPARATORS if s not in (separator, " ")))
    whole = np.mean([not others.search(cell) or kind(cell) == "value" for cell in cells])
    # Numbers with a decimal comma split evenly on it too, and names on spaces.
    doubt = {",": 0.98, " ": 0.7}.get(separator, 1.0)
    parted = (agreeing + lengths.total()) / (2 * len(rows))
    return float(parted * (0.2 + whole) * doubt * (1 - 0.5 / width))


def _regular(content: bytes, separator: str, header: Header, lines: int) -> Grid | None:
    """Split quickly with Arrow, if every line of the body is one whole row. Otherwise None."""
    quoted = b'"' in content
    if (
        separator == " "
        or not separator.isascii()
        or (quoted and f'{separator} "'.encode() in content)
    ):
        return None
    start = 0
    for _ in range(header.first_line - 1):
        start = content.index(b"\n", start) + 1
    names = [str(number) for number in range(len(header.names))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:]),
            arrow_csv.ReadOptions(column_names=names, block_size=2**23),
            arrow_csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=quoted
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    numbers = np.arange(header.first_line, lines + 1)
    return Grid(header.names, table.columns, numbers) if len(table) == len(numbers) else None
