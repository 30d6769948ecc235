"""A study's list of models, of which those that cannot run here are kept as they were saved."""

import logging
from collections.abc import Mapping
from contextlib import suppress

from xper_core.archive._models import CannotRun, read_checked_model, write_model
from xper_core.archive._parts import Parts
from xper_core.archive.values import Node, Unknown, read_value
from xper_core.data.book import Book
from xper_core.notes import Note
from xper_core.study.dormant import DormantModel, model_names
from xper_core.study.fitted import FittedModel
from xper_core.study.study import Study

_log = logging.getLogger(__name__)


def write_dormant_parts(study: Study, parts: Parts) -> None:
    """Write the dormant models' parts. They keep their names, so they must be written first."""
    for model in study.dormant:
        parts.write_as_they_are(model.parts)


def write_models(study: Study, parts: Parts) -> Node:
    """The manifest's keys for the models. A dormant one keeps its place, and says what it was made with."""
    nodes = {name: write_model(fit, parts) for name, fit in study.models.items()}
    nodes |= {model.name: model.node for model in study.dormant}
    return {
        "models": [nodes[name] for name in model_names(study.models, study.dormant)],
        "models_made_with": {model.name: model.made_with for model in study.dormant},
    }


def read_models(
    manifest: Node, parts: Parts, book: Book
) -> tuple[dict[str, FittedModel], tuple[DormantModel, ...]]:
    """The models that run here, by name, and the others."""
    models, dormant = {}, []
    for place, node in enumerate(manifest["models"]):
        name = node["name"]
        made_with = manifest.get("models_made_with", {}).get(name, manifest["made_with"])
        try:
            models[name] = read_checked_model(node, parts, book, made_with)
        except CannotRun as error:
            _log.info("The model %s is dormant", name, exc_info=True)
            dormant.append(_dormant(node, place, error.problem, made_with, parts, book))
    return models, tuple(dormant)


def _dormant(
    node: Node, place: int, problem: Note, made_with: Mapping[str, str], parts: Parts, book: Book
) -> DormantModel:
    return DormantModel(
        name=node["name"],
        features=_features(node, book),
        score_column=(node.get("stand_in") or {}).get("column"),
        is_scorecard=bool(node.get("scorecard")),
        problem=problem,
        place=place,
        node=node,
        parts=parts.read_as_they_are(node),
        made_with=made_with,
    )


def _features(node: Node, book: Book) -> tuple[str, ...]:
    """The features that a saved model reads or chose among, or the book's if that is unclear."""
    with suppress(KeyError, TypeError, Unknown):
        dropped = [entry["bins"] for entry in (node.get("scorecard") or {}).get("dropped", ())]
        if names := [str(read_value(coding["feature"])) for coding in (*node["codings"], *dropped)]:
            return tuple(name for name in dict.fromkeys(names) if name in book.X)
    return book.roles.features
