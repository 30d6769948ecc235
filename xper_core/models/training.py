"""The model kinds, their settings, and `train`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import (
    Array,
    is_categorical,
    per_row,
    require_frame,
    require_two_classes,
    row_weights,
    varying,
)
from xper_core.errors import InputError, listed, require_choice
from xper_core.models.bgeva import fit_bgeva
from xper_core.models.correction import corrected
from xper_core.models.encoding import Form, fit_encoder
from xper_core.models.ensembles import fit_forest, fit_xgboost
from xper_core.models.fitted import Fitted, Task
from xper_core.models.links import LOGIT, PROBIT
from xper_core.models.model import Model
from xper_core.models.neural import fit_neural
from xper_core.models.regression import fit_binary, fit_linear
from xper_core.models.resampling import SCHEMES, resampled


@dataclass(frozen=True)
class Setting:
    """`tried` holds the values that tuning tries."""

    label: str
    default: float
    lowest: float
    highest: float
    tried: tuple[float, ...]
    help: str


@dataclass(frozen=True)
class Kind:
    label: str
    fit: Callable[..., Fitted]
    form: Form
    settings: Mapping[str, Setting]
    classes: bool = True
    numbers: bool = False


_RIDGE = Setting(
    "Ridge penalty",
    0.0,
    0.0,
    1e4,
    (0.0, 1.0, 10.0, 100.0, 1000.0),
    "Shrinks coefficients. 0 is a plain fit.",
)
KINDS = {
    "logit": Kind("Logit", partial(fit_binary, LOGIT), "dense", {"ridge": _RIDGE}),
    "probit": Kind("Probit", partial(fit_binary, PROBIT), "dense", {"ridge": _RIDGE}),
    "bgeva": Kind("BGEVA", fit_bgeva, "splines", {}),
    "forest": Kind(
        "Random forest",
        fit_forest,
        "raw",
        {
            "trees": Setting("Trees", 150, 1, 2000, (150,), "More trees are steadier and slower."),
            "leaves": Setting(
                "Leaves per tree",
                100,
                2,
                100_000,
                (25, 50, 100, 200, 400),
                "More leaves catch finer patterns.",
            ),
            "leaf_rows": Setting(
                "Rows per leaf", 5, 1, 10_000, (1, 5, 20, 50), "The fewest rows a leaf may rest on."
            ),
        },
        numbers=True,
    ),
    "xgboost": Kind(
        "XGBoost",
        fit_xgboost,
        "raw",
        {
            "trees": Setting(
                "Trees", 200, 1, 5000, (100, 200, 400), "Each tree corrects those before it."
            ),
            "depth": Setting(
                "Depth", 4, 1, 16, (2, 3, 4, 6), "How many questions a tree may ask in a row."
            ),
            "rate": Setting(
                "Learning rate",
                0.05,
                0.001,
                1.0,
                (0.02, 0.05, 0.1),
                "How much each tree may change.",
            ),
        },
        numbers=True,
    ),
    "neural": Kind(
        "Neural network",
        fit_neural,
        "ranks",
        {
            "units": Setting(
                "Hidden units", 12, 1, 256, (4, 12, 32), "More units catch finer patterns."
            ),
            "decay": Setting(
                "Weight decay", 8.0, 0.0, 1e4, (1.0, 3.0, 8.0, 25.0), "Shrinks the weights."
            ),
            "steps": Setting(
                "Steps", 200, 1, 5000, (200,), "The most steps that training may take."
            ),
        },
    ),
    "linear": Kind("Linear regression", fit_linear, "dense", {}, classes=False, numbers=True),
}


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to train a model again: on other rows, and with `features` only if they are given."""

    kind: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    features: tuple[Hashable, ...] | None = None

    def changed(self, **settings: Any) -> "Recipe":
        return replace(self, settings={**self.settings, **settings})

    def __call__(
        self, X: pd.DataFrame, y: Array, sample_weight: Any = None, seed: int = 0
    ) -> Model:
        settings = dict(self.settings)
        if self.features is not None:
            X = X[[name for name in X if name in self.features]]
            settings["log"] = [name for name in settings.get("log", ()) if name in X]
            settings["monotone"] = {n: s for n, s in settings.get("monotone", {}).items() if n in X}
        return train(self.kind, X, y, seed=seed, sample_weight=sample_weight, **settings)


def train(
    kind: str,
    X: pd.DataFrame,
    y: Any,
    *,
    seed: int = 0,
    sample_weight: Any = None,
    resample: str | None = None,
    log: Sequence[Hashable] = (),
    monotone: Mapping[Hashable, int] | None = None,
    **settings: Any,
) -> Model:
    """Fit a model on the user's own columns, text and gaps included.

    y = 1 is the bad outcome. With more than two values in y, a forest or XGBoost is a regressor.
    `resample` is "undersample", "smote" or "robrose". The features in `log` enter as
    sign(x) ln(1 + |x|). `monotone` makes XGBoost's prediction only rise (1) or fall (-1) with a feature.
    """
    require_choice("model kind", kind, KINDS)
    require_frame(X)
    outcome = per_row(y, X.index, "y")
    continuous = _is_continuous(KINDS[kind], outcome)
    if not varying(X).any():
        raise InputError("No usable feature: every column of X is constant. Add one that varies.")
    chosen, monotone = _settings(KINDS[kind], settings), dict(monotone or {})
    _check_shapes(kind, X, log, monotone)
    encoder, notes = fit_encoder(X, KINDS[kind].form, log)
    weights = row_weights(sample_weight, X.index)
    task = Task(encoder(X), outcome, weights, continuous, seed, encoder, monotone)
    if resample is None:
        fitted = KINDS[kind].fit(task, **chosen)
    else:
        require_choice("resampling scheme", resample, SCHEMES)
        if continuous:
            raise InputError("Resampling needs good and bad outcomes. Leave it out for a number.")
        new = resampled(resample, X, outcome, weights, seed)
        notes.append(new.note)
        even = replace(task, matrix=encoder(new.X), y=new.y, weights=new.weights)
        fitted = corrected(KINDS[kind].fit(even, **chosen), task.matrix, outcome, weights)
    importance = None
    if fitted.importance is not None:
        importance = pd.Series(fitted.importance).groupby(encoder.owners, sort=False).sum()
    options = {"resample": resample, "log": tuple(log), "monotone": monotone}
    chosen |= {name: value for name, value in options.items() if value}
    return Model(
        kind,
        encoder,
        fitted.core,
        chosen,
        (*notes, *fitted.notes),
        importance,
        fitted.coefficients,
        fitted.smooths,
    )


def _check_shapes(
    kind: str, X: pd.DataFrame, log: Sequence[Hashable], monotone: Mapping[Hashable, int]
) -> None:
    if unfit := [name for name in (*log, *monotone) if name not in X or is_categorical(X[name])]:
        raise InputError(f"log and monotone take number columns of X, and not {listed(unfit)}.")
    if monotone and (kind != "xgboost" or not set(monotone.values()) <= {1, -1}):
        raise InputError("monotone is for XGBoost only, and maps each feature to 1 or -1.")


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
