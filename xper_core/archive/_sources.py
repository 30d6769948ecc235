"""A table as it was read, with how it was read. The book has one, and so has each period's file."""

import pandas as pd

from xper_core.archive._parts import Parts
from xper_core.archive.values import Damaged, Node, Unknown
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.reading.context import COLUMN_TYPES, Options, Reading
from xper_core.data.source import Source, Words


def write_source(source: Source, parts: Parts) -> Node:
    return {
        "name": source.name,
        "table": parts.write_table(source.table),
        "notes": list(source.notes),
        "about": source.about,
        "words": _write_words(source.words),
        "digest": source.digest,
        "dictionary": write_dictionary(source.dictionary),
        "written": None if source.written.empty else parts.write_table(source.written.astype(str)),
        "reading": _write_reading(source.reading),
    }


def read_source(node: Node, parts: Parts) -> Source:
    table = parts.read_table(node["table"])
    return Source(
        name=node["name"],
        table=table,
        notes=tuple(node.get("notes", ())),
        about=node.get("about", ""),
        words=_read_words(node.get("words", {})),
        digest=node.get("digest", ""),
        written=_read_written(node.get("written"), table, parts),
        dictionary=read_dictionary(node.get("dictionary", ())),
        reading=_read_reading(node.get("reading", {})),
    )


def _write_reading(reading: Reading) -> Node:
    return {
        **_write_options(reading),
        "format": reading.format,
        "sheets": list(reading.sheets),
        "day_order": reading.day_order,
        "column_decimals": dict(reading.column_decimals),
        "weight": reading.weight,
        "problems": [list(problem) for problem in reading.problems],
        "chosen": _write_options(reading.chosen),
        "headers": None if reading.headers is None else dict(reading.headers),
        "offsets": {name: [list(run) for run in runs] for name, runs in reading.offsets.items()},
    }


def _read_reading(node: Node) -> Reading:
    headers = node.get("headers")
    reading = Reading(
        **vars(_read_options(node)),
        format=node.get("format"),
        sheets=tuple(map(str, node.get("sheets", ()))),
        day_order=node.get("day_order"),
        column_decimals=dict(node.get("column_decimals", {})),
        weight=node.get("weight"),
        problems=tuple(
            (int(n), str(what), str(text)) for n, what, text in node.get("problems", ())
        ),
        chosen=_read_options(node.get("chosen", {})),
        headers=None if headers is None else {name: str(raw) for name, raw in headers.items()},
        offsets={
            name: tuple((int(first), int(last), int(minutes)) for first, last, minutes in runs)
            for name, runs in (node.get("offsets") or {}).items()
        },
    )
    marks = {reading.decimal, reading.chosen.decimal, *reading.column_decimals.values()}
    if not marks <= {None, ".", ","} or reading.day_order not in (None, "day", "month"):
        raise Damaged("No file is read with that decimal mark or day order")
    return reading


def _write_options(options: Options | Reading) -> Node:
    return {
        "sheet": options.sheet,
        "separator": options.separator,
        "decimal": options.decimal,
        "encoding": options.encoding,
        "header_row": options.header_row,
        "types": dict(options.types),
    }


def _read_options(node: Node) -> Options:
    types = dict(node.get("types", {}))
    for kind in types.values():
        if kind not in ("date", *COLUMN_TYPES):
            raise Unknown(f"the column type “{kind}”")
    return Options(
        sheet=node.get("sheet"),
        separator=node.get("separator"),
        decimal=node.get("decimal"),
        encoding=node.get("encoding"),
        header_row=node.get("header_row"),
        types=types,
    )


def write_dictionary(dictionary: Dictionary) -> list[Node]:
    return [
        {
            "column": entry.column,
            "label": entry.label,
            "unit": entry.unit,
            "levels": [list(pair) for pair in entry.levels],
            "reason": entry.reason,
            "reason_code": entry.reason_code,
        }
        for entry in dictionary.entries
    ]


def read_dictionary(nodes: list[Node]) -> Dictionary:
    def entry(node: Node) -> Entry:
        levels = tuple((str(code), str(name)) for code, name in node.get("levels", ()))
        reason = str(node.get("reason", "")), str(node.get("reason_code", ""))
        return Entry(str(node["column"]), str(node["label"]), str(node["unit"]), levels, *reason)

    return Dictionary(tuple(map(entry, nodes)))


def _read_written(node: Node | None, table: pd.DataFrame, parts: Parts) -> pd.DataFrame:
    if not node:
        return pd.DataFrame()
    written = parts.read_table(node).astype(str)
    if not written.index.equals(table.index) or written.isna().any(axis=None):
        raise Damaged("The cells as written are not those of the table")
    return written.astype("category")


def _write_words(words: Words) -> Node:
    return {
        "bad": words.bad,
        "good": words.good,
        "bads": words.bads,
        "goods": words.goods,
        "rate": words.rate,
        "risk": words.risk,
    }


def _read_words(node: Node) -> Words:
    usual = Words()
    return Words(
        bad=node.get("bad", usual.bad),
        good=node.get("good", usual.good),
        bads=node.get("bads", usual.bads),
        goods=node.get("goods", usual.goods),
        rate=node.get("rate", usual.rate),
        risk=node.get("risk", usual.risk),
    )
