"""Fit XGBoost, reporting progress as the trees grow."""

from typing import TYPE_CHECKING

import numpy as np

from xper_core.models._fitted import Fitted, Task
from xper_core.models.model import BoosterCore
from xper_core.models.openmp import needing_openmp
from xper_core.runtime import parallel, progress

if TYPE_CHECKING:
    import xgboost


def fit_xgboost(task: Task, *, trees: int, depth: int, rate: float) -> Fitted:
    """Fit boosted trees."""
    with needing_openmp():
        import xgboost

    rows = xgboost.DMatrix(
        task.matrix, task.y, weight=task.weights, nthread=parallel.thread_count()
    )
    booster = booster_for(task, [rows], depth, rate)
    for grown in range(trees):
        booster.update(rows, grown)
        progress.report((grown + 1) / trees)
    return fitted_booster(booster, task)


def booster_for(
    task: Task, matrices: list["xgboost.DMatrix"], depth: int, rate: float
) -> "xgboost.Booster":
    """A booster with no trees yet. A feature's monotone sign holds for each of its columns."""
    import xgboost

    parameters = {
        "objective": "reg:squarederror" if task.continuous else "binary:logistic",
        "max_depth": depth,
        "learning_rate": rate,
        "colsample_bynode": 0.6,
        "seed": task.seed,
        "nthread": parallel.thread_count(),
    }
    if task.monotone:
        signs = (task.monotone.get(owner, 0) for owner in task.encoder.owners)
        parameters["monotone_constraints"] = f"({','.join(map(str, signs))})"
    return xgboost.Booster(parameters, matrices)


def fitted_booster(booster: "xgboost.Booster", task: Task) -> Fitted:
    """The grown booster, rid of its training rows, with each column's total gain."""
    gain = booster.get_score(importance_type="total_gain")
    gains = np.array([gain.get(f"f{column}", 0.0) for column in range(task.matrix.shape[1])])
    return Fitted(BoosterCore(booster.reset()), importance=gains)
