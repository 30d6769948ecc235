"""XGBoost's own JSON and UBJ files."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from xper_core.errors import InputError, listed
from xper_core.models.encoding import Encoder
from xper_core.models.imported.matching import in_order, matched
from xper_core.models.model import BoosterCore, Model
from xper_core.models.openmp import needing_openmp
from xper_core.text import label

if TYPE_CHECKING:
    import xgboost


def load_booster(content: bytes) -> "xgboost.Booster":
    """The booster in a JSON or UBJ file."""
    with needing_openmp():
        import xgboost

    try:
        return xgboost.Booster(model_file=bytearray(content))
    except (xgboost.core.XGBoostError, UnicodeDecodeError):
        raise InputError(
            'This is no XGBoost model, or it is damaged. Save it again with model.save_model("model.json").'
        ) from None


def read_xgboost(content: bytes, table: pd.DataFrame, features: Sequence[str]) -> Model:
    booster = load_booster(content)
    notes: list[str] = []
    learner = json.loads(booster.save_config())["learner"]
    objective, shape = learner["objective"]["name"], learner["learner_model_param"]
    if (
        objective.startswith(("multi", "rank"))
        or objective in ("binary:logitraw", "binary:hinge")
        or (int(shape["num_target"]) > 1)
    ):
        raise InputError(
            f"This model's objective is {objective}, which does not give one PD a row. "
            "Bring one trained with binary:logistic, or a regressor."
        )
    names = booster.feature_names or in_order(booster.num_features(), features, notes)
    levels = _categories(booster)
    if guessed := [name for name, known in zip(names, levels, strict=True) if known == []]:
        notes.append(
            f"The file does not list the categories of {listed(guessed)}, so the table's were "
            "taken in sorted order. That is right only if training saw the same ones; "
            "XGBoost 3.1 and later store them."
        )
    codings = matched(names, table, notes, levels)
    best = booster.attr("best_iteration")
    if best is not None and int(best) + 1 < booster.num_boosted_rounds():
        notes.append(f"Training stopped early, so the first {int(best) + 1} rounds predict.")
        booster = booster[: int(best) + 1]
    return Model(
        "imported xgboost", Encoder(tuple(codings)), BoosterCore(booster), {}, tuple(notes)
    )


def _categories(booster: "xgboost.Booster") -> list[list[str] | None]:
    """Each input's categories: None for a number, and empty where the file does not list them."""
    kinds = booster.feature_types or ["q"] * booster.num_features()
    levels: list[list[str] | None] = [[] if kind == "c" else None for kind in kinds]
    stored = "c" in kinds and booster.get_categories(export_to_arrow=True).to_arrow()
    for place, (_, known) in enumerate(stored or ()):
        if kinds[place] == "c" and known is not None:
            levels[place] = [label(level) for level in known.to_pylist()]
    return levels
