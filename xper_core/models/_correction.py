"""Bring the PDs of a model that was fitted on resampled rows back to the true default rate."""

import json
from dataclasses import replace

import numpy as np

from xper_core.arrays import Array
from xper_core.models._fitted import Fitted
from xper_core.models.cores import LinearCore, TreeCore
from xper_core.models.links import LOGIT, with_odds
from xper_core.models.model import BoosterCore


def corrected(fitted: Fitted, matrix: Array, y: Array, weights: Array) -> Fitted:
    """Multiply all odds by the factor at which the real training rows' mean PD is their default rate.

    The ratio of the two samples' odds is not enough: trees learn to tell synthetic rows from real ones.
    """
    from scipy.optimize import brentq

    core = fitted.core
    pds = np.asarray(core.predict(matrix), dtype=float).clip(1e-9, 1 - 1e-9)
    shift = brentq(lambda shift: weights @ (with_odds(pds, np.exp(shift)) - y), -50, 50)
    if isinstance(core, BoosterCore):
        return replace(fitted, core=_with_base_score(core, np.exp(shift)))
    if isinstance(core, TreeCore) or (isinstance(core, LinearCore) and core.link != LOGIT):
        link = replace(core.link, odds=float(np.exp(shift)))
        return replace(fitted, core=replace(core, link=link))
    # Under a logit link, multiplying the odds is adding to the intercept.
    core = replace(core, intercept=core.intercept + shift)
    table = fitted.coefficients
    if table is not None:
        # The intercept's error, z and p described the resampled fit, and no longer hold.
        table = table.copy()
        table.iloc[0] = [core.intercept, np.nan, np.nan, np.nan, np.exp(core.intercept)]
    return replace(fitted, core=core, coefficients=table)


def _with_base_score(core: BoosterCore, odds: float) -> BoosterCore:
    saved = json.loads(core.booster.save_raw("json"))
    model = saved["learner"]["learner_model_param"]
    base = with_odds(np.array(float(model["base_score"].strip("[]"))), odds)
    model["base_score"] = f"[{base:.9E}]"
    booster = core.booster.copy()
    booster.load_model(bytearray(json.dumps(saved).encode()))
    return BoosterCore(booster)
