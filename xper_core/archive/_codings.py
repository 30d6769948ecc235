"""Save and read a model's codings, which turn each feature into numbers."""

from typing import assert_never

from xper_core.archive._scorecards import read_bins, write_bins
from xper_core.archive.values import Node, Unknown, read_value, write_value
from xper_core.models.codings import (
    STYLES,
    Aliases,
    CodeCoding,
    Coding,
    ContrastCoding,
    HashCoding,
    LevelCoding,
    NumberCoding,
    RankCoding,
)
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.models.terms import OPERATIONS, FormulaCoding, Steps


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
        case ContrastCoding():
            return {
                "type": "contrast",
                "feature": feature,
                "levels": list(coding.levels),
                "values": list(coding.values),
                "of_reference": coding.of_reference,
                "open": coding.open,
                "aliases": _write_aliases(coding.aliases),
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
        case FormulaCoding():
            return {
                "type": "formula",
                "feature": feature,
                "term": coding.term,
                "factors": [
                    [[name, write_value(n)] for name, n in steps] for steps in coding.factors
                ],
                "fill": coding.fill,
            }
        case FeatureBins():
            return {"type": "bins", **write_bins(coding)}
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
        case "formula":
            factors = tuple(_read_steps(steps) for steps in node["factors"])
            return FormulaCoding(feature, node["term"], factors, float(node["fill"]))
        case "contrast":
            return ContrastCoding(
                feature,
                levels=tuple(node["levels"]),
                values=tuple(map(float, node["values"])),
                of_reference=float(node["of_reference"]),
                open=bool(node["open"]),
                aliases=_read_aliases(node),
            )
        case "bins":
            return read_bins(node)
    raise Unknown(f"the coding “{node['type']}”")


def _read_steps(steps: list[list[str]]) -> Steps:
    if unknown := [name for name, _ in steps if name not in OPERATIONS]:
        raise Unknown(f"the operation “{unknown[0]}”")
    return tuple((name, float(read_value(constant))) for name, constant in steps)
