"""How a model turns each feature into numbers."""

from typing import assert_never

from xper_core.archive.values import Node, Unknown, read_value, write_value
from xper_core.models.codings import (
    STYLES,
    Aliases,
    CodeCoding,
    Coding,
    HashCoding,
    LevelCoding,
    NumberCoding,
    RankCoding,
)


def write_coding(coding: Coding) -> Node:
    feature = write_value(coding.feature)
    match coding:
        case NumberCoding():
            return {
                "type": "number",
                "feature": feature,
                "fill": write_value(coding.fill),
                "missing_flag": bool(coding.flagged),
                "log": bool(coding.log),
            }
        case RankCoding():
            return {
                "type": "rank",
                "feature": feature,
                "values": write_value(list(coding.values)),
                "ranks": write_value(list(coding.shares)),
                "missing_flag": bool(coding.flagged),
                "splines": bool(coding.smooth),
            }
        case LevelCoding():
            levels = write_value(list(coding.levels))
            return {
                "type": "dummies",
                "feature": feature,
                "levels": levels,
                "aliases": _write_aliases(coding.aliases),
            }
        case HashCoding():
            return {
                "type": "hashes",
                "feature": feature,
                "levels": list(coding.levels),
                "aliases": _write_aliases(coding.aliases),
                "style": coding.style,
                "fill": coding.fill,
            }
        case CodeCoding():
            return {
                "type": "codes",
                "feature": feature,
                "levels": list(coding.levels),
                "aliases": _write_aliases(coding.aliases),
            }
    assert_never(coding)


def _write_aliases(aliases: Aliases) -> list[list[str | None]]:
    return [[value, level] for value, level in aliases]


def _read_aliases(node: Node) -> Aliases:
    return tuple((value, level) for value, level in node.get("aliases", ()))


def read_coding(node: Node) -> Coding:
    feature = read_value(node["feature"])
    match node["type"]:
        case "number":
            return NumberCoding(
                feature,
                fill=read_value(node.get("fill")),
                flagged=node.get("missing_flag", False),
                log=node.get("log", False),
            )
        case "rank":
            return RankCoding(
                feature,
                values=tuple(read_value(node["values"])),
                shares=tuple(read_value(node["ranks"])),
                flagged=node.get("missing_flag", False),
                smooth=node.get("splines", False),
            )
        case "dummies":
            return LevelCoding(
                feature, levels=tuple(read_value(node["levels"])), aliases=_read_aliases(node)
            )
        case "codes":
            return CodeCoding(feature, levels=tuple(node["levels"]), aliases=_read_aliases(node))
        case "hashes" if node["style"] in STYLES:
            levels, aliases = tuple(node["levels"]), _read_aliases(node)
            return HashCoding(feature, levels, node["style"], node["fill"], aliases=aliases)
    raise Unknown(f"the coding “{node['type']}”")
