"""The model kinds, their settings, and `train`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import Array, per_row, require_frame, require_two_classes, row_weights
from xper_core.errors import InputError, require_choice
from xper_core.models.encoding import fit_encoder
from xper_core.models.ensembles import fit_forest, fit_xgboost
from xper_core.models.fitted import Fitted, Task
from xper_core.models.model import Model
from xper_core.models.regression import fit_linear, fit_logit


@dataclass(frozen=True)
class Setting:
    label: str
    default: float
    lowest: float
    highest: float
    help: str


@dataclass(frozen=True)
class Kind:
    label: str
    fit: Callable[..., Fitted]
    dense: bool
    settings: Mapping[str, Setting]
    classes: bool = True
    numbers: bool = False


KINDS = {
    "logit": Kind("Logit", fit_logit, True, {
        "ridge": Setting("Ridge penalty", 0.0, 0.0, 1e4, "Shrinks coefficients. 0 is a plain fit."),
    }),
    "forest": Kind("Random forest", fit_forest, False, {
        "trees": Setting("Trees", 150, 1, 2000, "More trees are steadier and slower."),
        "leaves": Setting("Leaves per tree", 100, 2, 100_000, "More leaves catch finer patterns."),
        "leaf_rows": Setting("Rows per leaf", 5, 1, 10_000, "The fewest rows a leaf may rest on."),
    }, numbers=True),
    "xgboost": Kind("XGBoost", fit_xgboost, False, {
        "trees": Setting("Trees", 200, 1, 5000, "Each tree corrects those before it."),
        "depth": Setting("Depth", 4, 1, 16, "How many questions a tree may ask in a row."),
        "rate": Setting("Learning rate", 0.05, 0.001, 1.0, "How much each tree may change."),
    }, numbers=True),
    "linear": Kind("Linear regression", fit_linear, True, {}, classes=False, numbers=True),
}  # fmt: skip


def train(
    kind: str, X: pd.DataFrame, y: Any, *, seed: int = 0, sample_weight: Any = None, **settings: Any
) -> Model:
    """Fit a model on the user's own columns, text and gaps included.

    y = 1 is the bad outcome. With more than two values in y, a forest or XGBoost is a regressor.
    """
    require_choice("model kind", kind, KINDS)
    require_frame(X)
    outcome = per_row(y, X.index, "y")
    continuous = _is_continuous(KINDS[kind], outcome)
    if not (X.nunique(dropna=False) > 1).any():
        raise InputError("No usable feature: every column of X is constant. Add one that varies.")
    chosen = _settings(KINDS[kind], settings)
    encoder, notes = fit_encoder(X, dense=KINDS[kind].dense)
    weights = row_weights(sample_weight, X.index)
    fitted = KINDS[kind].fit(Task(encoder(X), outcome, weights, continuous, seed), **chosen)
    importance = None
    if fitted.importance is not None:
        importance = pd.Series(fitted.importance).groupby(encoder.owners, sort=False).sum()
    return Model(kind, encoder, fitted.core, chosen, (*notes, *fitted.notes), importance)


def kinds_for(*, continuous: bool) -> list[str]:
    return [name for name, kind in KINDS.items() if (kind.numbers if continuous else kind.classes)]


def _is_continuous(kind: Kind, y: Array) -> bool:
    distinct = len(np.unique(y))
    if kind.numbers and (distinct > 2 or not kind.classes):
        return True
    if distinct > 10:
        raise InputError(
            f"{kind.label} needs good and bad outcomes, but y holds {distinct:,} different numbers. "
            f"For a continuous outcome choose one of: {', '.join(kinds_for(continuous=True))}."
        )
    require_two_classes(y)
    return False


def _settings(kind: Kind, given: Mapping[str, Any]) -> dict[str, Any]:
    chosen = {name: setting.default for name, setting in kind.settings.items()}
    for name, value in given.items():
        require_choice(f"{kind.label} setting", name, kind.settings)
        setting = kind.settings[name]
        whole = isinstance(setting.default, int)
        if not setting.lowest <= value <= setting.highest or (whole and value != int(value)):
            raise InputError(
                f"{name} is {value}, but must be a {'whole ' if whole else ''}number "
                f"from {setting.lowest:g} to {setting.highest:g}."
            )
        chosen[name] = type(setting.default)(value)
    return chosen
