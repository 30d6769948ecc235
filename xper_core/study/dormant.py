"""A saved model that cannot run on this machine."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xper_core.notes import Note

# The model that is shown unless another is chosen. Without it, that is the first one.
USUAL_MODEL = "XGBoost"


@dataclass(frozen=True, eq=False)
class DormantModel:
    """A saved model that cannot run here. It is kept as it was saved, so that it works again elsewhere.

    Attributes
    ----------
    name : str
        No other model is given this name.
    features : tuple of str
        The features that it rests on. It is dropped if one of them changes.
    score_column : str or None
        The column that it rests on too, if it is a column of scores.
    is_scorecard : bool
    problem : Note
        The cause and the remedy. The code is "missing extra", "cannot be run", "predicts differently"
        or "unknown kind".
    place : int
        Its place among all the models of the saved study, from 0.
    node, parts, made_with
        For the archive alone: its entry in the manifest, the content and record of each part that
        this names, and the versions that saved it.
    """

    name: str
    features: tuple[str, ...]
    score_column: str | None
    is_scorecard: bool
    problem: Note
    place: int
    node: dict[str, Any] = field(repr=False)
    parts: Mapping[str, tuple[bytes, dict[str, Any]]] = field(repr=False)
    made_with: Mapping[str, str] = field(repr=False)


def model_names(running: Iterable[str], dormant: Sequence[DormantModel]) -> list[str]:
    """The names of all a study's models, in the order that they have where all of them run."""
    names = list(running)
    for model in dormant:
        names.insert(model.place, model.name)
    return names


def dormant_choice(
    running: Iterable[str], dormant: Sequence[DormantModel], chosen: str | None
) -> DormantModel | None:
    """The model that would be shown where all of them run, if it is dormant here."""
    names = model_names(running, dormant)
    shown = next((name for name in (chosen, USUAL_MODEL, *names) if name in names), None)
    return next((model for model in dormant if model.name == shown), None)


def name_beside(dormant: Sequence[DormantModel], wanted: str) -> str:
    """The name for a model that replaces a running one of its name, but never a dormant one."""
    taken, name, number = {model.name for model in dormant}, wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted} ({number})"
    return name
