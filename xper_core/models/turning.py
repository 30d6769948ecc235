"""Make a model of the good outcome give PDs, in a form that the fast paths still read."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.links import IDENTITY, LOGIT, PROBABILITY, PROBIT
from xper_core.models.model import Model, TurnedCore
from xper_core.models.scorecard.card import Scorecard
from xper_core.notes import Note, with_code, without_code

if TYPE_CHECKING:
    import xgboost

_TURNED = Note(
    "turned", "The model gives the probability p of the good outcome, so the PD is 1 - p."
)
# Under each of these links, one less the prediction has the score: this number less the score.
_MIRRORS = {LOGIT: 0.0, PROBIT: 0.0, PROBABILITY: 1.0, IDENTITY: 1.0}


def turned(model: Model) -> Model:
    """Replace a model's prediction p by its complement, 1 - p. Turning twice gives the first model again."""
    was_turned = with_code(model.notes, _TURNED.code)
    notes = without_code(model.notes, _TURNED.code) if was_turned else (_TURNED, *model.notes)
    model = replace(model, notes=notes)
    if isinstance(model, Scorecard):
        scaling = model.scaling
        model = replace(model, scaling=replace(scaling, odds=1 / scaling.odds, pdo=-scaling.pdo))
    core = model.core
    if isinstance(core, LinearCore) and core.link in (LOGIT, PROBIT):
        table = None if model.coefficients is None else _opposite_coefficients(model.coefficients)
        return replace(model, core=opposite(core) or core, coefficients=table)
    return replace(model, core=core.inner if isinstance(core, TurnedCore) else TurnedCore(core))


def opposite(core: LinearCore | NeuralCore | TreeCore) -> LinearCore | NeuralCore | TreeCore | None:
    """The core that predicts 1 - p where this one predicts p, or None if its link is not symmetric."""
    if (mirror := _MIRRORS.get(core.link)) is None:
        return None
    if isinstance(core, LinearCore):
        return replace(core, intercept=mirror - core.intercept, coefficients=-core.coefficients)
    if isinstance(core, NeuralCore):
        return replace(core, intercept=-core.intercept, second=-core.second)
    booster = None if core.booster is None else _opposite_booster(core.booster)
    return replace(core, offset=mirror - core.offset, value=-core.value, booster=booster)


def _opposite_booster(booster: "xgboost.Booster") -> "xgboost.Booster":
    saved = json.loads(booster.save_raw("json"))
    settings = saved["learner"]["learner_model_param"]
    settings["base_score"] = f"[{1 - float(settings['base_score'].strip('[]')):.9E}]"
    for tree in saved["learner"]["gradient_booster"]["model"]["trees"]:
        # A leaf's value is its split condition.
        signs = np.where(np.array(tree["left_children"]) < 0, -1.0, 1.0)
        tree["split_conditions"] = (signs * tree["split_conditions"]).tolist()
    copy = booster.copy()
    copy.load_model(bytearray(json.dumps(saved, ensure_ascii=False).encode()))
    return copy


def _opposite_coefficients(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(**{name: -table[name] for name in ("coefficient", "z") if name in table})
    if "odds_ratio" in table:
        table["odds_ratio"] = np.exp(table["coefficient"].clip(upper=700))
    return table
