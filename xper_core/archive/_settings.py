"""Save and read a user's settings, which are also the arguments of saved results, and remarks."""

from xper_core.archive._findings import read_opinion, write_opinion
from xper_core.archive.values import Json, Node, read_value, write_value
from xper_core.study.bundles import Bundles
from xper_core.study.remarks import Remarks
from xper_core.study.settings import Matchup, Payoffs, Policy, Settings, XperOptions
from xper_core.validation.master_scale import MasterScale


def write_settings(settings: Settings) -> Node:
    return {
        "model": settings.model,
        "cutoff": write_value(settings.cutoff),
        "payoffs": _write_payoffs(settings.payoffs),
        "xper_options": {name: write_options(options) for name, options in settings.xper_options},
        "master_scale": _write_scale(settings.master_scale) if settings.master_scale else None,
        "matchup": _write_matchup(settings.matchup),
        "bundles": _write_bundles(settings.bundles),
    }


def read_settings(node: Node) -> Settings:
    options = node.get("xper_options", {})
    return Settings(
        model=node.get("model"),
        cutoff=read_value(node.get("cutoff")),
        payoffs=_read_payoffs(node.get("payoffs", {})),
        xper_options=tuple((name, read_options(saved)) for name, saved in options.items()),
        master_scale=_read_scale(scale) if (scale := node.get("master_scale")) else None,
        matchup=_read_matchup(node.get("matchup", {})),
        bundles=_read_bundles(node.get("bundles", ())),
    )


def _write_bundles(bundles: Bundles) -> list[Json]:
    return [[name, list(features)] for name, features in bundles]


def _read_bundles(pairs: Json) -> Bundles:
    return tuple((name, tuple(features)) for name, features in pairs)


def _write_matchup(matchup: Matchup) -> Node:
    return {
        "names": list(matchup.names),
        "by_profit": matchup.by_profit,
        "same_approval": matchup.same_approval,
    }


def _read_matchup(node: Node) -> Matchup:
    return Matchup(
        names=tuple(str(name) for name in node.get("names", ())),
        by_profit=bool(node.get("by_profit", False)),
        same_approval=bool(node.get("same_approval", True)),
    )


def _write_scale(scale: MasterScale) -> Node:
    return {"grades": list(scale.names), "upper": list(scale.upper)}


def _read_scale(node: Node) -> MasterScale:
    return MasterScale(tuple(node["grades"]), tuple(node["upper"]))


def _write_payoffs(payoffs: Payoffs) -> Node:
    return {
        "gain": write_value(payoffs.gain),
        "loss": write_value(payoffs.loss),
        "gain_column": payoffs.gain_column,
        "loss_column": payoffs.loss_column,
        "placeholders": list(payoffs.lacking),
    }


def _read_payoffs(node: Node) -> Payoffs:
    standard = Payoffs()
    gain = read_value(node.get("gain", standard.gain))
    loss = read_value(node.get("loss", standard.loss))
    # Older studies do not say. In them a gain of 1 times a column is that column, and so the user's.
    unchanged = {
        "gain": gain == standard.gain and not node.get("gain_column"),
        "loss": loss == standard.loss,
    }
    placeholders = node.get("placeholders", [side for side in unchanged if unchanged[side]])
    return Payoffs(
        own_gain=None if "gain" in placeholders else gain,
        own_loss=None if "loss" in placeholders else loss,
        gain_column=node.get("gain_column"),
        loss_column=node.get("loss_column"),
    )


def write_policy(policy: Policy) -> Node:
    return {"cutoff": write_value(policy.cutoff), "payoffs": _write_payoffs(policy.payoffs)}


def read_policy(node: Node) -> Policy:
    return Policy(cutoff=read_value(node["cutoff"]), payoffs=_read_payoffs(node.get("payoffs", {})))


def write_options(options: XperOptions) -> Node:
    return {
        "method": options.method,
        "effort": float(options.effort),
        "bundles": _write_bundles(options.bundles),
    }


def read_options(node: Node) -> XperOptions:
    return XperOptions(
        method=node.get("method", "auto"),
        effort=node.get("effort", 1.0),
        bundles=_read_bundles(node.get("bundles", ())),
    )


def write_remarks(remarks: Remarks) -> Node:
    return {
        "title": remarks.title,
        "author": remarks.author,
        "comments": dict(remarks.comments),
        "opinions": list(map(write_opinion, remarks.opinions)),
    }


def read_remarks(node: Node) -> Remarks:
    comments = tuple((key, str(text)) for key, text in node.get("comments", {}).items())
    opinions = tuple(map(read_opinion, node.get("opinions", ())))
    return Remarks(str(node.get("title", "")), str(node.get("author", "")), comments, opinions)
