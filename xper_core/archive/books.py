"""A book as its inputs: the table as read, the roles, the split, and where each row fell."""

import pandas as pd

from xper_core.archive.parts import Parts
from xper_core.archive.values import Damaged, Node, read_value, write_value
from xper_core.data.book import Assignment, Book, open_book
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.roles import Roles
from xper_core.data.source import Source, Words
from xper_core.data.splits import Split


def write_book(book: Book, parts: Parts) -> Node:
    return {
        "source": write_source(book.source, parts),
        "roles": _write_roles(book.roles),
        "split": _write_split(book.split),
        "rows": {"sample": parts.write_series(book.part), "description": book.split_description},
        "dictionary": _write_dictionary(book.dictionary),
    }


def read_book(node: Node, parts: Parts) -> Book:
    return open_book(
        read_source(node["source"], parts),
        _read_roles(node["roles"]),
        _read_split(node["split"]),
        Assignment(parts.read_series(node["rows"]["sample"]), node["rows"]["description"]),
        _read_dictionary(node["dictionary"]) if "dictionary" in node else None,
    )


def write_source(source: Source, parts: Parts) -> Node:
    return {
        "name": source.name,
        "table": parts.write_table(source.table),
        "notes": list(source.notes),
        "about": source.about,
        "words": _write_words(source.words),
        "digest": source.digest,
        "dictionary": _write_dictionary(source.dictionary),
        "written": None if source.written.empty else parts.write_table(source.written.astype(str)),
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
        dictionary=_read_dictionary(node.get("dictionary", ())),
    )


def _write_dictionary(dictionary: Dictionary) -> list[Node]:
    return [
        {
            "column": entry.column,
            "label": entry.label,
            "unit": entry.unit,
            "levels": [list(pair) for pair in entry.levels],
        }
        for entry in dictionary.entries
    ]


def _read_dictionary(nodes: list[Node]) -> Dictionary:
    def entry(node: Node) -> Entry:
        levels = tuple((str(code), str(name)) for code, name in node.get("levels", ()))
        return Entry(str(node["column"]), str(node["label"]), str(node["unit"]), levels)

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


def _write_roles(roles: Roles) -> Node:
    return {
        "target": roles.target,
        "bad_values": list(roles.bad),
        "features": list(roles.features),
        "id": roles.id,
        "attributes": list(roles.attributes),
        "weight": roles.weight,
        "continuous": bool(roles.continuous),
        "excluded_values": list(roles.excluded),
        "date": roles.date,
        "category_codes": list(roles.codes),
        "missing_codes": [[name, write_value(code)] for name, code in roles.missing_codes],
        "drop_duplicates": bool(roles.drop_duplicates),
        "scores": list(roles.scores),
        "can_change": [[name, way] for name, way in roles.can_change],
    }


def _read_roles(node: Node) -> Roles:
    return Roles(
        target=node["target"],
        bad=tuple(node.get("bad_values", ())),
        features=tuple(node["features"]),
        id=node.get("id"),
        attributes=tuple(node.get("attributes", ())),
        weight=node.get("weight"),
        continuous=node.get("continuous", False),
        excluded=tuple(node.get("excluded_values", ())),
        date=node.get("date"),
        codes=tuple(node.get("category_codes", ())),
        missing_codes=tuple(
            (name, read_value(code)) for name, code in node.get("missing_codes", ())
        ),
        drop_duplicates=node.get("drop_duplicates", False),
        scores=tuple(node.get("scores", ())),
        can_change=tuple((name, way) for name, way in node.get("can_change", ())),
    )


def _write_split(split: Split) -> Node:
    return {
        "method": split.method,
        "test_share": float(split.test_share),
        "column": split.column,
        "test_values": list(split.test_values),
        "seed": int(split.seed),
    }


def _read_split(node: Node) -> Split:
    return Split(
        method=node["method"],
        test_share=node.get("test_share", 0.3),
        column=node.get("column"),
        test_values=tuple(node.get("test_values", ())),
        seed=node.get("seed", 0),
    )
