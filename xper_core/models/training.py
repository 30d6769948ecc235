"""The model kinds, their settings, and `train`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from xper_core import parallel, progress
from xper_core.arrays import Array, per_row, require_frame, require_two_classes, row_weights
from xper_core.errors import InputError, require_choice
from xper_core.models.encoding import fit_encoder
from xper_core.models.model import BoosterCore, Model
from xper_core.models.regression import fit_logit
from xper_core.models.tree_import import from_forest

Fitted = tuple[Any, list[str]]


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


def _logit(matrix: Array, y: Array, weights: Array, seed: int, *, ridge: float) -> Fitted:
    return fit_logit(matrix, y, weights, ridge)


def _forest(
    matrix: Array, y: Array, weights: Array, seed: int, *, trees: int, leaves: int, leaf_rows: int
) -> Fitted:
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(
        max_leaf_nodes=leaves,
        min_samples_leaf=leaf_rows,
        random_state=seed,
        n_jobs=parallel.thread_count(),
        warm_start=True,
    )
    for grown in parallel.slices(trees, 25):
        forest.set_params(n_estimators=grown.stop).fit(matrix, y, sample_weight=weights)
        progress.report(grown.stop / trees)
    return from_forest(forest), []


def _xgboost(
    matrix: Array, y: Array, weights: Array, seed: int, *, trees: int, depth: int, rate: float
) -> Fitted:
    import xgboost

    parameters = {
        "objective": "binary:logistic",
        "max_depth": depth,
        "learning_rate": rate,
        "colsample_bynode": 0.6,
        "seed": seed,
        "nthread": parallel.thread_count(),
    }
    rows = xgboost.DMatrix(matrix, y, weight=weights)
    booster = xgboost.Booster(parameters, [rows])
    for grown in range(trees):
        booster.update(rows, grown)
        progress.report((grown + 1) / trees)
    return BoosterCore(booster.reset()), []


KINDS = {
    "logit": Kind("Logit", _logit, True, {
        "ridge": Setting("Ridge penalty", 0.0, 0.0, 1e4, "Shrinks coefficients. 0 is a plain fit."),
    }),
    "forest": Kind("Random forest", _forest, False, {
        "trees": Setting("Trees", 150, 1, 2000, "More trees are steadier and slower."),
        "leaves": Setting("Leaves per tree", 100, 2, 100_000, "More leaves catch finer patterns."),
        "leaf_rows": Setting("Rows per leaf", 5, 1, 10_000, "The fewest rows a leaf may rest on."),
    }),
    "xgboost": Kind("XGBoost", _xgboost, False, {
        "trees": Setting("Trees", 200, 1, 5000, "Each tree corrects those before it."),
        "depth": Setting("Depth", 4, 1, 16, "How many questions a tree may ask in a row."),
        "rate": Setting("Learning rate", 0.05, 0.001, 1.0, "How much each tree may change."),
    }),
}  # fmt: skip


def train(
    kind: str, X: pd.DataFrame, y: Any, *, seed: int = 0, sample_weight: Any = None, **settings: Any
) -> Model:
    """Fit a model on the user's own columns, text and gaps included. y = 1 is the bad outcome."""
    require_choice("model kind", kind, KINDS)
    require_frame(X)
    outcome = per_row(y, X.index, "y")
    require_two_classes(outcome)
    if not (X.nunique(dropna=False) > 1).any():
        raise InputError("No usable feature: every column of X is constant. Add one that varies.")
    chosen = _settings(KINDS[kind], settings)
    encoder, notes = fit_encoder(X, dense=KINDS[kind].dense)
    weights = row_weights(sample_weight, X.index)
    core, fit_notes = KINDS[kind].fit(encoder(X), outcome, weights, seed, **chosen)
    return Model(kind, encoder, core, chosen, (*notes, *fit_notes))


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
