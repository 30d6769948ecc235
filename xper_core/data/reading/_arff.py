"""Weka's ARFF format: dense or sparse rows, with or without weights."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from xper_core.data.reading._grid import Grid, from_records, without_remarks
from xper_core.data.reading.context import Log
from xper_core.data.reading.header import Header, Record
from xper_core.data.reading.limits import require_size
from xper_core.errors import InputError

_WEIGHT_COLUMN = "sample weight"
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"(?im)^[ \t]*@attribute\s+({_QUOTED}|[^\s{{]+)[ \t]*(.*)")
_WEIGHT = re.compile(r"[,\s]\s*\{\s*([\d.]+(?:[eE][-+]?\d+)?)\s*\}$")
_BEFORE_COMMENT = re.compile(rf"""((?:{_QUOTED}|[^'"])*?)\s%""")
_SPARSE_CELL = re.compile(rf"\s*(\d+)\s+({_QUOTED}|[^,\s]+)\s*,?")
# Weka parts values at any comma or white space. Other writers leave spaces unquoted, or a value
# empty, so the strictest way that gives a whole row is taken.
_SEPARATORS = (re.compile(","), re.compile("\t"), re.compile(r"[,\s]+"))
_QUOTED_CELL = re.compile(rf"(?<![^,\s])(?:{_QUOTED})(?![^,\s])")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_JAVA_DATE = {
    **{"yyyy": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m"},
    **{"dd": "%d", "d": "%d", "HH": "%H", "mm": "%M", "ss": "%S", "'": ""},
}


@dataclass(frozen=True)
class _Attribute:
    """A declared column. A sparse row leaves out `omitted`, and `date_format` is for `strptime`."""

    name: str
    omitted: str = ""
    date_format: str = ""


def is_arff(content: bytes) -> bool:
    """Whether UTF-8 text declares an ARFF relation near its start."""
    return bool(re.search(rb"(?im)^\s*@relation\b", content[:65536]))


def read_arff(content: bytes, log: Log) -> Grid:
    """Read an ARFF file's rows as text, with a column for their weights if any has one."""
    data = re.search(rb"(?im)^[ \t]*@data[ \t]*(%.*)?$", content)
    declared = _ATTRIBUTE.findall(content[: data.start()].decode()) if data else []
    if data is None or not declared:
        raise InputError("This ARFF file is cut off, or lacks @attribute or @data. Save it again.")
    attributes = [_attribute(_unquoted(name), kind.strip()) for name, kind in declared]
    body = content[data.end() + 1 :]
    first_line = content.count(b"\n", 0, data.end()) + 2
    require_size(body.count(b"\n"), len(attributes))
    names = [attribute.name for attribute in attributes]
    weighted = b"{" in body and any(_WEIGHT.search(text) for _, text in _lines(body, 0, names))
    if weighted:
        if _WEIGHT_COLUMN in names:
            raise InputError(
                f"This ARFF file has weights, and also an attribute “{_WEIGHT_COLUMN}”, which is the "
                "name that they get. Rename the attribute."
            )
        log.weight = _WEIGHT_COLUMN
        log.notes.append(
            f"The rows' weights are in the column “{_WEIGHT_COLUMN}”, with 1 where a row gives none. "
            "It has the role of weight, unless you leave it out or choose another."
        )
    if re.search(rb"(?m)^[ \t]*\{", body):
        log.notes.append(
            "Where a sparse row leaves a value out, a number is 0 and a nominal attribute has its "
            "first level, as in Weka. A string or a date counts as missing."
        )
    records = _records(_lines(body, first_line, names), attributes, weighted)
    columns = [*names, _WEIGHT_COLUMN] if weighted else names
    header = Header(columns, first_line, [False] * len(columns))
    cut_at = 0 if body.endswith(b"\n") else first_line + body.count(b"\n")
    return without_remarks(from_records(records, header, log, cut_at), header, log)


def _attribute(name: str, kind: str) -> _Attribute:
    if kind.lower().startswith("relational"):
        raise InputError(
            f"The ARFF attribute “{name}” is relational: it holds a table for each row. "
            "Save the loans with one value in each cell."
        )
    if kind.startswith("{"):
        return _Attribute(name, _split(kind[1:].rsplit("}", 1)[0], _SEPARATORS[0])[0])
    if pattern := re.match(rf"(?i)date\s+({_QUOTED}|[^\s%]+)", kind):
        known = "|".join(_JAVA_DATE)
        return _Attribute(
            name, "", re.sub(known, lambda m: _JAVA_DATE[m[0]], _unquoted(pattern[1]))
        )
    return _Attribute(name, "" if kind.lower().startswith(("string", "date")) else "0")


def _lines(body: bytes, first_line: int, names: list[str]) -> Iterator[tuple[int, str]]:
    """The lines that hold a row, without their comments."""
    for line, text in enumerate(io.TextIOWrapper(io.BytesIO(body), "utf-8"), first_line):
        text = text.strip()
        if "%" in text and (kept := _BEFORE_COMMENT.match(text)):
            # In the middle of a row, the sign belongs to a number.
            is_row = kept[1].rstrip().endswith("}") or len(_dense(kept[1], len(names))) >= len(
                names
            )
            text = kept[1].rstrip() if is_row else text
        if text and not text.startswith("%"):
            yield line, text


def _records(
    lines: Iterator[tuple[int, str]], attributes: list[_Attribute], weighted: bool
) -> Iterator[Record]:
    dated = [
        (at, attribute.date_format)
        for at, attribute in enumerate(attributes)
        if attribute.date_format
    ]
    for line, text in lines:
        weight = _WEIGHT.search(text) if weighted else None
        text = text[: weight.start()].rstrip(", \t") if weight else text
        if text.startswith("{"):
            cells = _sparse(text, attributes, line)
        else:
            cells = _dense(text, len(attributes))
        if len(cells) == len(attributes):
            for at, date_format in dated:
                # What does not fit is left to the rules for every file, which name its line.
                with suppress(ValueError, re.error):
                    cells[at] = datetime.strptime(cells[at], date_format).isoformat()
        if weighted:
            # The weight of a short row would land in another column.
            if len(cells) < len(attributes):
                raise InputError(
                    f"Line {line:,} of this ARFF file has {len(cells)} of {len(attributes)} values. "
                    "Correct it, or save the file again."
                )
            cells.append(weight[1] if weight else "1")
        yield line, cells


def _dense(text: str, width: int) -> list[str]:
    if "'" not in text and '"' not in text and text.count(",") == width - 1 > 0:
        return [cell.strip() for cell in text.split(",")]
    by_comma = _split(text, _SEPARATORS[0])
    # In a row with commas and no tabs, a space is part of a value even if the row is short.
    if len(by_comma) == width or (len(by_comma) > 1 and "\t" not in text):
        return by_comma
    by_tab, by_any = (_split(text, separator) for separator in _SEPARATORS[1:])
    ways = [by_tab, by_any] if len(by_comma) == 1 else [by_any, by_tab]
    return next((cells for cells in ways if len(cells) == width), ways[0])


def _split(text: str, separator: re.Pattern[str]) -> list[str]:
    masked = _QUOTED_CELL.sub(lambda cell: "x" * len(cell[0]), text)
    edges = [0, *(edge for gap in separator.finditer(masked) for edge in gap.span()), len(text)]
    return [_unquoted(text[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def _sparse(text: str, attributes: list[_Attribute], line: int) -> list[str]:
    cells, inside = [attribute.omitted for attribute in attributes], text[1:-1]
    given = [(int(at), value) for at, value in _SPARSE_CELL.findall(inside)]
    is_whole = text.endswith("}") and not _SPARSE_CELL.sub("", inside).strip()
    if not is_whole or any(at >= len(cells) for at, _ in given):
        raise InputError(
            f"Line {line:,} of this ARFF file is cut off, or is no sparse row of its {len(cells)} "
            "attributes. Correct it, or save the file again."
        )
    for at, value in given:
        cells[at] = _unquoted(value)
    return cells


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) < 2 or cell[0] not in "'\"" or cell[-1] != cell[0]:
        return cell.replace("\\'", "'")
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), cell[1:-1])
