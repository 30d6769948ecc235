"""What a scorecard has beyond any model: its bins, scaling, dropped features and edits."""

from dataclasses import replace
from typing import assert_never, get_args

from xper_core.archive.notes import read_note, write_note
from xper_core.archive.values import Node, Unknown, read_value, write_value
from xper_core.models.model import Model
from xper_core.models.scorecard.bins import Bin, FeatureBins, Holds, Trend
from xper_core.models.scorecard.card import Dropped, Reason, Scorecard
from xper_core.models.scorecard.edits import (
    DropFeature,
    Edit,
    ForceTrend,
    KeepFeature,
    Rescale,
    SetBins,
)
from xper_core.models.scorecard.scaling import Scaling


def write_bins(bins: FeatureBins) -> Node:
    return {
        "feature": write_value(bins.feature),
        "holds": bins.holds,
        "trend": bins.trend,
        "bins": [
            {
                "interval": write_value(own.interval),
                "codes": write_value(list(own.codes)),
                "levels": list(own.levels),
                "missing": bool(own.missing),
                "other": bool(own.other),
                "points": write_value(own.points),
                "count": write_value(own.count),
                "defaults": write_value(own.defaults),
                "share": write_value(own.share),
                "default_rate": write_value(own.default_rate),
                "woe": write_value(own.woe),
                "iv": write_value(own.iv),
            }
            for own in bins.bins
        ],
    }


def read_bins(node: Node) -> FeatureBins:
    if node["holds"] not in get_args(Holds) or node["trend"] not in (None, *get_args(Trend)):
        raise Unknown("a kind of bins")
    bins = tuple(
        Bin(
            interval=read_value(own["interval"]),
            codes=tuple(read_value(own["codes"])),
            levels=tuple(own["levels"]),
            missing=own["missing"],
            other=own["other"],
            points=read_value(own["points"]),
            count=read_value(own["count"]),
            defaults=read_value(own["defaults"]),
            share=read_value(own["share"]),
            default_rate=read_value(own["default_rate"]),
            woe=read_value(own["woe"]),
            iv=read_value(own["iv"]),
        )
        for own in node["bins"]
    )
    return FeatureBins(read_value(node["feature"]), node["holds"], bins, node["trend"])


def _write_scaling(scaling: Scaling) -> Node:
    return {
        "points": write_value(scaling.points),
        "odds": write_value(scaling.odds),
        "pdo": write_value(scaling.pdo),
        "whole": bool(scaling.whole),
    }


def _read_scaling(node: Node) -> Scaling:
    return Scaling(node["points"], node["odds"], node["pdo"], node["whole"])


def _write_edit(edit: Edit) -> Node:
    match edit:
        case SetBins():
            return {
                "type": "bins",
                "bins": write_bins(edit.bins),
                "action": write_note(edit.action),
            }
        case ForceTrend():
            return {"type": "trend", "feature": write_value(edit.feature), "trend": edit.trend}
        case DropFeature():
            return {"type": "drop", "feature": write_value(edit.feature)}
        case KeepFeature():
            return {"type": "keep", "feature": write_value(edit.feature)}
        case Rescale():
            return {"type": "scaling", "scaling": _write_scaling(edit.scaling)}
    assert_never(edit)


def _read_edit(node: Node) -> Edit:
    match node["type"]:
        case "bins":
            return SetBins(read_bins(node["bins"]), read_note(node["action"]))
        case "trend" if node["trend"] in get_args(Trend):
            return ForceTrend(read_value(node["feature"]), node["trend"])
        case "drop":
            return DropFeature(read_value(node["feature"]))
        case "keep":
            return KeepFeature(read_value(node["feature"]))
        case "scaling":
            return Rescale(_read_scaling(node["scaling"]))
    raise Unknown("an edit of a scorecard")


def write_scorecard(card: Scorecard) -> Node:
    return {
        "scaling": _write_scaling(card.scaling),
        "base_points": write_value(card.base_points),
        "dropped": [{"bins": write_bins(own.bins), "reason": own.reason} for own in card.dropped],
        "edits": [_write_edit(edit) for edit in card.edits],
    }


def read_scorecard(node: Node, model: Model) -> Scorecard:
    """The model as a scorecard. Its core follows from the scaling, so saved PDs check the scores too."""
    if any(own["reason"] not in get_args(Reason) for own in node["dropped"]):
        raise Unknown("a reason to drop a feature")
    bins = [coding for coding in model.encoder.codings if isinstance(coding, FeatureBins)]
    edits = tuple(map(_read_edit, node["edits"]))
    return replace(
        Scorecard.of(bins, _read_scaling(node["scaling"]), node["base_points"], model.kind),
        encoder=model.encoder,
        settings={**model.settings, "edits": edits} if edits else model.settings,
        notes=model.notes,
        coefficients=model.coefficients,
        inputs=model.inputs,
        dropped=tuple(Dropped(read_bins(own["bins"]), own["reason"]) for own in node["dropped"]),
    )
