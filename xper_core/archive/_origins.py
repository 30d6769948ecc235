"""A mended model's origin as JSON."""

from typing import get_args

from xper_core.archive.values import Node, Unknown, read_value, write_value
from xper_core.study.origin import ChosenOn, Origin, Remedy


def write_origin(origin: Origin) -> Node:
    return {
        "remedy": origin.remedy,
        "parent": origin.parent,
        "parent_fingerprint": origin.parent_fingerprint,
        "chosen_on": origin.chosen_on,
        "rows": int(origin.rows),
        "periods": list(origin.periods),
        "left_out": list(origin.left_out),
        "check": origin.check,
        "facts": write_value(origin.facts),
    }


def read_origin(node: Node) -> Origin:
    if node["remedy"] not in get_args(Remedy) or node["chosen_on"] not in get_args(ChosenOn):
        raise Unknown("a kind of remedy")
    return Origin(
        remedy=node["remedy"],
        parent=str(node["parent"]),
        parent_fingerprint=str(node["parent_fingerprint"]),
        chosen_on=node["chosen_on"],
        rows=int(node["rows"]),
        periods=tuple(node["periods"]),
        left_out=tuple(node["left_out"]),
        check=node["check"],
        facts=read_value(node["facts"]),
    )
