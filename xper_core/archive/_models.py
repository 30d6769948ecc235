"""Save and read a study's model, and check that it still predicts what it did."""

from collections.abc import Mapping
from typing import get_args

import numpy as np
import pandas as pd

from xper_core.archive._codings import read_coding, write_coding
from xper_core.archive._cores import missing_extra, read_core, write_core
from xper_core.archive._notes import read_notes, write_notes
from xper_core.archive._origins import read_learnt, read_origin, write_learnt, write_origin
from xper_core.archive._parts import Parts
from xper_core.archive._replication import read_replication, write_replication
from xper_core.archive._scorecards import read_scorecard, write_scorecard
from xper_core.archive._soundness import check_core
from xper_core.archive._unpacking import TooLarge
from xper_core.archive.values import Damaged, Node, Unknown, read_value, write_value
from xper_core.data.book import Book
from xper_core.errors import InputError
from xper_core.models.encoding import Encoder
from xper_core.models.links import OddsMap
from xper_core.models.model import Match, Model
from xper_core.models.score_scale import Direction, ScoreKind, ScoreScale
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.soundness import Unsound
from xper_core.notes import Note
from xper_core.study.fitted import FittedModel, StandIn
from xper_core.validation.performance import Score
from xper_core.version import __version__, library_versions, release

_CHECKED_ROWS = 500


class CannotRun(Exception):
    """A saved model does not run here, though it may elsewhere. `problem` has the cause and the remedy."""

    def __init__(self, code: str, sentence: str) -> None:
        super().__init__(sentence)
        self.problem = Note(code, sentence)


def write_model(fit: FittedModel, parts: Parts) -> Node:
    def table(frame: pd.DataFrame | None) -> Node | None:
        return None if frame is None else parts.write_table(frame)

    model = fit.model
    return {
        "name": fit.name,
        "kind": model.kind,
        "codings": [write_coding(coding) for coding in model.encoder.codings],
        "missing_in_table": write_value(model.encoder.missing_in_table),
        "missing_in_matrix": write_value(model.encoder.missing_in_matrix),
        "inputs": [[match.input, match.column, match.level, match.basis] for match in model.inputs],
        "core": write_core(model.core, parts),
        "settings": write_value(
            {key: setting for key, setting in model.settings.items() if key != "edits"}
        ),
        "scorecard": write_scorecard(model) if isinstance(model, Scorecard) else None,
        "notes": write_notes(model.notes),
        "importance": None if model.importance is None else parts.write_series(model.importance),
        "coefficients": table(model.coefficients),
        "smooths": table(model.smooths),
        "predictions": parts.write_series(fit.predictions),
        "cutoff": float(fit.cutoff),
        "trials": table(fit.trials),
        "held_out": None if fit.held_out is None else parts.write_series(fit.held_out),
        "stand_in": None if fit.stand_in is None else _write_stand_in(fit.stand_in, parts),
        "replication": write_replication(fit.replication),
        "origin": None if fit.origin is None else write_origin(fit.origin),
        "learnt": None if fit.learnt is None else write_learnt(fit.learnt, parts),
    }


def _write_stand_in(stand_in: StandIn, parts: Parts) -> Node:
    scale = stand_in.scale
    return {
        "column": scale.column,
        "holds": scale.kind,
        "higher": scale.higher,
        "intercept": scale.intercept,
        "slope": scale.slope,
        "fitted": scale.fitted,
        "recalibration": [scale.odds_map.shift, scale.odds_map.slope],
        "missing_codes": [float(code) for code in scale.missing],
        "predictions": parts.write_series(stand_in.predictions),
        "fidelity": write_value(stand_in.fidelity.value),
        "fidelity_error": write_value(stand_in.fidelity.error),
        "fidelity_rows": stand_in.rows,
    }


def _read_stand_in(node: Node, parts: Parts) -> StandIn:
    if node["holds"] not in get_args(ScoreKind) or node["higher"] not in get_args(Direction):
        raise Unknown("a kind of score")
    scale = ScoreScale(
        column=node["column"],
        kind=node["holds"],
        higher=node["higher"],
        intercept=node["intercept"],
        slope=node["slope"],
        fitted=node["fitted"],
        missing=tuple(node["missing_codes"]),
        odds_map=OddsMap(*map(float, node.get("recalibration", ()))),
    )
    fidelity = Score(read_value(node["fidelity"]), read_value(node["fidelity_error"]))
    return StandIn(scale, parts.read_series(node["predictions"]), fidelity, node["fidelity_rows"])


def _read_model(node: Node, parts: Parts, predictions: pd.Series) -> FittedModel:
    def table(key: str) -> pd.DataFrame | None:
        return parts.read_table(node[key]) if node.get(key) else None

    model = Model(
        kind=node["kind"],
        encoder=Encoder(
            tuple(read_coding(coding) for coding in node["codings"]),
            missing_in_table=read_value(node.get("missing_in_table")),
            missing_in_matrix=read_value(node.get("missing_in_matrix")),
        ),
        core=read_core(node["core"], parts),
        settings=read_value(node.get("settings")) or {},
        notes=read_notes(node.get("notes", ())),
        importance=parts.read_series(node["importance"]) if node.get("importance") else None,
        coefficients=table("coefficients"),
        smooths=table("smooths"),
        inputs=tuple(Match(*fields) for fields in node.get("inputs", ())),
    )
    if node.get("scorecard"):
        model = read_scorecard(node["scorecard"], model)
    try:
        check_core(model.core, len(model.encoder.owners))
    except Unsound as error:
        raise Damaged(f"{node['name']} is unsound, as {error}") from error
    return FittedModel(
        name=node["name"],
        model=model,
        predictions=predictions,
        cutoff=node["cutoff"],
        trials=table("trials"),
        held_out=parts.read_series(node["held_out"]) if node.get("held_out") else None,
        stand_in=_read_stand_in(node["stand_in"], parts) if node.get("stand_in") else None,
        replication=read_replication(node.get("replication"), model.notes),
        origin=read_origin(node["origin"]) if node.get("origin") else None,
        learnt=read_learnt(node["learnt"], parts) if node.get("learnt") else None,
    )


def read_checked_model(
    node: Node, parts: Parts, book: Book, made_with: Mapping[str, str]
) -> FittedModel:
    """Read a model, and check that it gives its saved predictions for the book's first rows.

    Raises `CannotRun` if it may do so elsewhere, and `Damaged` or an `InputError` if nowhere.
    """
    subject, X = f"This study's model “{node['name']}”", book.X[:_CHECKED_ROWS]
    try:
        predictions = parts.read_series(node["predictions"])
        if not predictions.index.equals(book.X.index):
            raise Damaged(f"{subject} has predictions for other rows than the book's")
        if extra := missing_extra(node["core"]):
            raise CannotRun(
                "missing extra",
                f"{subject} needs the extra “{extra}”, which is not installed. "
                "Install XPER Dashboard with that extra, and open the study again.",
            )
        fit = _read_model(node, parts, predictions)
        now = fit.model.predict(X)
    except TooLarge:
        raise
    except Unknown as error:
        raise CannotRun(
            "unknown kind",
            f"{subject} holds {error}, which XPER Dashboard {__version__} does not know. "
            "Update XPER Dashboard, and open the study again.",
        ) from error
    except InputError as error:
        # The libraries' own messages tell how to export a model, which is no help here.
        if isinstance(error.__context__, Unsound) and not _any_is_newer(made_with):
            raise InputError(
                f"{subject} cannot be run here, as its part of the file is damaged. Open another copy."
            ) from error
        raise CannotRun(
            "cannot be run", f"{subject} cannot be run here. {_cause_and_remedy(made_with)}"
        ) from error
    if fit.learnt and not np.isin(fit.learnt.labels, book.X.index).all():
        raise Damaged(f"{subject} learnt from rows that the book lacks")
    if fit.stand_in:
        if not fit.model_predictions.index.equals(book.X.index):
            raise Damaged(f"{subject} has a stand-in for other rows than the book's")
        real = fit.predict(book.X, book.source.table.loc[book.X.index])
        if not np.allclose(real, fit.predictions, rtol=1e-9, atol=1e-12):
            raise Damaged(f"{subject} has other predictions than those of its column")
    then = fit.model_predictions[X.index].to_numpy()
    if moved := int((~np.isclose(now, then, rtol=1e-5, atol=1e-7)).sum()):
        raise CannotRun(
            "predicts differently",
            f"{subject} now predicts differently: {moved:,} of the {len(X):,} rows checked differ "
            f"from what was saved, by up to {np.abs(now - then).max():.2g}. "
            f"{_cause_and_remedy(made_with)}",
        )
    return fit


def _any_is_newer(made_with: Mapping[str, str]) -> bool:
    """Whether a model's file may be of a later form than our checks know, and so sound after all."""
    here = library_versions()
    return any(release(then) > release(here.get(name, "")) for name, then in made_with.items())


def _cause_and_remedy(then: Mapping[str, str]) -> str:
    def differing(these: Mapping[str, str], others: Mapping[str, str]) -> str:
        return ", ".join(
            f"{name} {version}" for name, version in these.items() if others.get(name) != version
        )

    now = library_versions()
    if not differing(then, now):
        return (
            "The libraries that it was saved with have the same versions here, so the file was "
            "altered or this machine computes differently. Open another copy, or open it where "
            "it was saved."
        )
    return (
        f"It was saved with {differing(then, now)}, and this installation has "
        f"{differing(now, then) or 'none of these'}. Open it with the versions that saved it, or "
        "train or bring the model again."
    )
