"""A book as its inputs: the table as read, the roles, the split, and where each row fell."""

from dataclasses import replace

from xper_core.archive._parts import Parts
from xper_core.archive._sources import read_dictionary, read_source, write_dictionary, write_source
from xper_core.archive.values import Node, read_value, write_value
from xper_core.data.book import Assignment, Book, open_book
from xper_core.data.horizon import extract_date
from xper_core.data.roles import ROLES, Roles, currency_from
from xper_core.data.splits import Split
from xper_core.data.thresholds import thresholds_from


def write_book(book: Book, parts: Parts) -> Node:
    return {
        "source": write_source(book.source, parts),
        "roles": _write_roles(book.roles),
        "split": _write_split(book.split),
        "rows": {"sample": parts.write_series(book.part), "description": book.split_description},
        "dictionary": write_dictionary(book.dictionary),
        "thresholds": book.thresholds.by_key(),
    }


def read_book(node: Node, parts: Parts) -> Book:
    book = open_book(
        read_source(node["source"], parts),
        _read_roles(node["roles"]),
        _read_split(node["split"]),
        Assignment(parts.read_series(node["rows"]["sample"]), node["rows"]["description"]),
        read_dictionary(node["dictionary"]) if "dictionary" in node else None,
    )
    return replace(book, thresholds=thresholds_from(node.get("thresholds", {})))


def _write_roles(roles: Roles) -> Node:
    return {
        **{role.field: getattr(roles, role.field) for role in ROLES.values()},
        "bad_values": list(roles.bad),
        "continuous": bool(roles.continuous),
        "excluded_values": list(roles.excluded),
        "category_codes": list(roles.codes),
        "missing_codes": [[name, write_value(code)] for name, code in roles.missing_codes],
        "drop_duplicates": bool(roles.drop_duplicates),
        "can_change": [[name, way] for name, way in roles.can_change],
        "decision_meanings": [list(answer) for answer in roles.decision_meanings],
        "allowed": [[name, reason] for name, reason in roles.allowed],
        "horizon_months": roles.horizon,
        "as_of": roles.as_of and roles.as_of.isoformat(),
        "currency": roles.currency,
        "chosen": sorted(roles.chosen),
        "before_outcome": list(roles.before_outcome),
    }


def _read_roles(node: Node) -> Roles:
    roles = Roles(
        target=node["target"],
        bad=tuple(node.get("bad_values", ())),
        features=tuple(node["features"]),
        continuous=node.get("continuous", False),
        excluded=tuple(node.get("excluded_values", ())),
        codes=tuple(node.get("category_codes", ())),
        missing_codes=tuple(
            (name, read_value(code)) for name, code in node.get("missing_codes", ())
        ),
        drop_duplicates=node.get("drop_duplicates", False),
        can_change=tuple((name, way) for name, way in node.get("can_change", ())),
        decision_meanings=tuple(
            (column, value, meaning) for column, value, meaning in node.get("decision_meanings", ())
        ),
        allowed=tuple((name, reason) for name, reason in node.get("allowed", ())),
        horizon=node.get("horizon_months"),
        as_of=extract_date(node["as_of"]) if node.get("as_of") else None,
        currency=currency_from(node.get("currency") or ""),
        chosen=frozenset(node.get("chosen", ())),
        before_outcome=tuple(node.get("before_outcome", ())),
    )
    for role in ROLES.values():
        if (saved := node.get(role.field)) is not None:
            roles = role.given_to(roles, saved if role.many else [saved])
    return roles


def _write_split(split: Split) -> Node:
    return {
        "method": split.method,
        "test_share": float(split.test_share),
        "column": split.column,
        "test_values": list(split.test_values),
        "seed": int(split.seed),
        "start": split.start,
    }


def _read_split(node: Node) -> Split:
    return Split(
        method=node["method"],
        test_share=node.get("test_share", 0.3),
        column=node.get("column"),
        test_values=tuple(node.get("test_values", ())),
        seed=node.get("seed", 0),
        start=node.get("start"),
    )
