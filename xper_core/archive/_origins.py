"""A mended model's origin, and the recent loans that it learnt from."""

from typing import get_args

from xper_core.archive._parts import Parts
from xper_core.archive.values import Node, Unknown, read_value, write_value
from xper_core.study.learnt import Learnt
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


def write_learnt(learnt: Learnt, parts: Parts) -> Node:
    return {
        "period": learnt.period,
        "labels": parts.write_array(learnt.labels),
        "digest": learnt.digest,
        "positions": parts.write_array(learnt.positions),
        "keys": parts.write_array(learnt.keys),
    }


def read_learnt(node: Node, parts: Parts) -> Learnt:
    labels, positions, keys = (parts.read_array(node[n]) for n in ("labels", "positions", "keys"))
    return Learnt(str(node["period"]), labels, str(node["digest"]), positions, keys)
