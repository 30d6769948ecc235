"""Move a model's PDs to another level, and keep its ranking."""

from dataclasses import replace

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.models.likelihood import maximise
from xper_core.models.links import OddsMap
from xper_core.models.model import Model, RecalibratedCore
from xper_core.models.scorecard.card import Scorecard
from xper_core.notes import Note

_LARGEST_SHIFT = 60.0
# Below this the PDs are all but equal, and rounding would make ties of them.
_SMALLEST_SLOPE = 0.01


def fit_odds_map(pds: Array, weights: Array, rate: float, y: Array | None = None) -> OddsMap:
    """The map under which the weighted mean PD is `rate`. With `y`, its slope is fitted first.

    The arrays are (rows,). A PD of exactly 0 or 1 has no log-odds, so it stays as it is.
    """
    from scipy.optimize import brentq

    if not 0 < rate < 1:
        raise InputError(f"The PDs cannot average {100 * rate:g}%. Aim between 0% and 100%.")
    if not ((pds >= 0) & (pds <= 1)).all():
        raise InputError(
            f"The model gives {pds.min():g} to {pds.max():g}, and PDs lie between 0 and 1. "
            "Only PDs can be recalibrated."
        )
    slope = 1.0 if y is None else _fitted_slope(pds, y, weights)

    def excess(shift: float) -> float:
        return float(np.average(OddsMap(shift, slope)(pds), weights=weights)) - rate

    if not excess(-_LARGEST_SHIFT) < 0 < excess(_LARGEST_SHIFT):
        raise InputError(
            f"{int(np.isin(pds, (0, 1)).sum()):,} of {len(pds):,} PDs are exactly 0 or 1, which "
            f"recalibrating cannot move, so their mean cannot reach {100 * rate:g}%. It takes a "
            "model that gives probabilities."
        )
    return OddsMap(float(brentq(excess, -_LARGEST_SHIFT, _LARGEST_SHIFT)), slope)


def _fitted_slope(pds: Array, y: Array, weights: Array) -> float:
    """The coefficient of the log-odds in a logit of the outcome, among the rows that have log-odds."""
    inside = (pds > 0) & (pds < 1) & (weights > 0)
    design = np.column_stack([np.ones(inside.sum()), special.logit(pds[inside])])
    no_slope = InputError(
        "No slope can be fitted: the PDs are all alike, or separate the outcomes perfectly. "
        "Recalibrate without the slope."
    )
    if len(np.unique(y[inside])) < 2:
        raise no_slope
    try:
        slope = float(maximise(design, y[inside], weights[inside], np.zeros((2, 2))).beta[1])
    except np.linalg.LinAlgError:
        raise no_slope from None
    if slope < _SMALLEST_SLOPE:
        raise InputError(
            f"The fitted slope is {slope:.2f}: on these rows, higher PDs do not go with more defaults. "
            "Recalibrating cannot mend a ranking. Check which outcome is bad, or rebuild the model."
        )
    return slope


def formula(odds_map: OddsMap) -> str:
    """What the map does, as a clause."""
    shift = f"{abs(odds_map.shift):.4f} is {'taken from' if odds_map.shift < 0 else 'added to'}"
    if odds_map.slope == 1:
        return f"{shift} the log-odds"
    return f"the log-odds are multiplied by {odds_map.slope:.4f}, and {shift} them"


def with_odds_map(model: Model, odds_map: OddsMap, how: str = "Recalibrated") -> Model:
    """The model followed by the map, with a note that opens with `how`.

    A scorecard keeps its points, and gets the scaling under which they stand for the new PDs.
    """
    note = Note(
        "recalibrated",
        f"{how}: {formula(odds_map)}. Any coefficients, and any notes after this one, describe the "
        "model before that.",
    )
    model = replace(model, notes=(note, *model.notes))
    if isinstance(model, Scorecard):
        # The scaling's odds are of good to bad, so they move against the log-odds of default.
        old = model.scaling
        odds = float(np.exp(odds_map.slope * np.log(old.odds) - odds_map.shift))
        scaling = replace(old, odds=odds, pdo=old.pdo / odds_map.slope)
        core = Scorecard.of(model.bins, scaling, model.base_points).core
        return replace(model, scaling=scaling, core=core)
    if isinstance(core := model.core, RecalibratedCore):
        return replace(model, core=RecalibratedCore(core.inner, core.odds_map.then(odds_map)))
    return replace(model, core=RecalibratedCore(core, odds_map))
