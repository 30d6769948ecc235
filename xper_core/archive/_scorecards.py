"""What a scorecard has beyond any model: its bins, scaling, dropped features and edits."""

from dataclasses import replace
from typing import assert_never, get_args

from xper_core.archive._notes import read_note, write_note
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
                "interval": write_value(bin_.interval),
                "codes": write_value(list(bin_.codes)),
                "levels": list(bin_.levels),
                "missing": bool(bin_.missing),
                "other": bool(bin_.other),
                "points": write_value(bin_.points),
                "count": write_value(bin_.count),
                "defaults": write_value(bin_.defaults),
                "share": write_value(bin_.share),
                "default_rate": write_value(bin_.default_rate),
                "woe": write_value(bin_.woe),
                "iv": write_value(bin_.iv),
            }
            for bin_ in bins.bins
        ],
    }


def read_bins(node: Node) -> FeatureBins:
    if node["holds"] not in get_args(Holds) or node["trend"] not in (None, *get_args(Trend)):
        raise Unknown("a kind of bins")
    bins = tuple(
        Bin(
            interval=read_value(saved["interval"]),
            codes=tuple(read_value(saved["codes"])),
            levels=tuple(saved["levels"]),
            missing=saved["missing"],
            other=saved["other"],
            points=read_value(saved["points"]),
            count=read_value(saved["count"]),
            defaults=read_value(saved["defaults"]),
            share=read_value(saved["share"]),
            default_rate=read_value(saved["default_rate"]),
            woe=read_value(saved["woe"]),
            iv=read_value(saved["iv"]),
        )
        for saved in node["bins"]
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
        "dropped": [
            {"bins": write_bins(dropped.bins), "reason": dropped.reason} for dropped in card.dropped
        ],
        "edits": [_write_edit(edit) for edit in card.edits],
    }


def read_scorecard(node: Node, model: Model) -> Scorecard:
    """The model as a scorecard. Its core follows from the scaling, so saved PDs check the scores too."""
    if any(dropped["reason"] not in get_args(Reason) for dropped in node["dropped"]):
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
        dropped=tuple(
            Dropped(read_bins(dropped["bins"]), dropped["reason"]) for dropped in node["dropped"]
        ),
    )
