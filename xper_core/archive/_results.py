"""The few results that are saved, each stamped with the release that computed it."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace

import pandas as pd

from xper_core.archive._notes import read_note, write_note
from xper_core.archive._parts import Parts
from xper_core.archive._settings import read_options, read_policy, write_options, write_policy
from xper_core.archive.values import Node, Unknown, read_value, write_value
from xper_core.decomposition.xper import Decomposition
from xper_core.notes import Note, as_note
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions
from xper_core.topics.registry import SAVED
from xper_core.version import __version__, release

Models = Mapping[str, FittedModel]
_SAMPLED_AS_TODAY = (0, 2, 0)
_OLDER_SAMPLE = "older sample"


def write_results(cache: Cache, models: Models, parts: Parts) -> list[Node]:
    """The cache's results that `topics.SAVED` lists, but for those of a model that was replaced."""
    names = {saved.analysis: name for name, saved in SAVED.items()}
    return [
        {
            "name": names[analysis],
            "computed_by": computed_by,
            "arguments": [_write_argument(argument) for argument in arguments],
            "result": _write_result(result, parts),
        }
        for (analysis, arguments), result, computed_by in cache.entries()
        if analysis in names
        and all(models.get(fit.name) is fit for fit in arguments if isinstance(fit, FittedModel))
    ]


def read_results(
    nodes: list[Node], cache: Cache, models: Models, dormant: Collection[str], parts: Parts
) -> None:
    """Put into the cache the results that this release would repeat.

    A later release's are left out too: they may rest on a setting that this one does not read. So
    are those of a `dormant` model, since the book may change before it runs again.
    """
    for node in nodes:
        saved, stamp = SAVED.get(node["name"]), node["computed_by"]
        if saved and release(saved.since) <= release(stamp) <= release(__version__):
            if any(argument.get("model") in dormant for argument in node["arguments"]):
                continue
            arguments = tuple(_read_argument(argument, models) for argument in node["arguments"])
            result = _read_result(node["result"], parts)
            if any(metric not in result for metric in saved.metrics(cache.book)):
                continue
            if isinstance(result, dict) and release(stamp) < _SAMPLED_AS_TODAY:
                result = {
                    name: _marked_as_older(decomposition, stamp)
                    for name, decomposition in result.items()
                }
            cache.put((saved.analysis, arguments), result, stamp)


def _marked_as_older(decomposition: Decomposition, stamp: str) -> Decomposition:
    """Add a remark to an older release's sampled result: it is right, but a new run would differ."""
    remark = f" Saved by release {stamp}: a new run would differ within the sampling error."
    if decomposition.exact or as_note(decomposition.description).code == _OLDER_SAMPLE:
        return decomposition
    return replace(
        decomposition, description=Note(_OLDER_SAMPLE, decomposition.description, remark)
    )


def _write_argument(argument: Hashable) -> Node:
    match argument:
        case FittedModel():
            return {"model": argument.name}
        case Policy():
            return {"policy": write_policy(argument)}
        case XperOptions():
            return {"xper_options": write_options(argument)}
    return {"value": write_value(argument)}


def _read_argument(node: Node, models: Models) -> Hashable:
    match node:
        case {"model": name}:
            return models[name]
        case {"policy": policy}:
            return read_policy(policy)
        case {"xper_options": options}:
            return read_options(options)
    return read_value(node["value"])


def _write_result(result: object, parts: Parts) -> Node:
    match result:
        case pd.DataFrame():
            return {"frame": parts.write_table(result)}
        case dict():
            written = {
                name: _write_decomposition(decomposition, parts)
                for name, decomposition in result.items()
            }
            return {"decompositions": written}
    raise TypeError(f"A saved result is a frame or decompositions by name, not {type(result)}")


def _read_result(node: Node, parts: Parts) -> pd.DataFrame | dict[str, Decomposition]:
    match node:
        case {"frame": table}:
            return parts.read_table(table)
        case {"decompositions": written}:
            return {name: _read_decomposition(saved, parts) for name, saved in written.items()}
    raise Unknown("a type of result")


def _write_decomposition(result: Decomposition, parts: Parts) -> Node:
    unexplained = result.individual_unexplained
    return {
        "metric": result.metric,
        "performance": write_value(result.performance),
        "benchmark": write_value(result.benchmark),
        "values": parts.write_series(result.values),
        "standard_error": parts.write_series(result.standard_error),
        "approximation_error": parts.write_series(result.approximation_error),
        "individual": parts.write_table(result.individual),
        "individual_benchmark": parts.write_series(result.individual_benchmark),
        "spread_error": write_value(result.spread_error),
        "exact": bool(result.exact),
        "description": write_note(result.description),
        "individual_unexplained": None if unexplained is None else parts.write_series(unexplained),
    }


def _read_decomposition(node: Node, parts: Parts) -> Decomposition:
    unexplained = node.get("individual_unexplained")
    return Decomposition(
        metric=node["metric"],
        performance=read_value(node["performance"]),
        benchmark=read_value(node["benchmark"]),
        values=parts.read_series(node["values"]),
        standard_error=parts.read_series(node["standard_error"]),
        approximation_error=parts.read_series(node["approximation_error"]),
        individual=parts.read_table(node["individual"]),
        individual_benchmark=parts.read_series(node["individual_benchmark"]),
        spread_error=read_value(node["spread_error"]),
        exact=node["exact"],
        description=read_note(node["description"]),
        individual_unexplained=parts.read_series(unexplained) if unexplained else None,
    )
