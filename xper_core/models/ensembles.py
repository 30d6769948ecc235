"""Fit a random forest or XGBoost, reporting progress as the trees grow."""

import numpy as np

from xper_core import parallel, progress
from xper_core.models.fitted import Fitted, Task
from xper_core.models.model import BoosterCore
from xper_core.models.openmp import needing_openmp
from xper_core.models.tree_import import from_forest

_ROWS_A_TREE = 50_000


def fit_forest(task: Task, *, trees: int, leaves: int, leaf_rows: int) -> Fitted:
    """A forest grown a few trees at a time, so that it reports progress and can be cancelled."""
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    large = len(task.y) > _ROWS_A_TREE
    forest_type = RandomForestRegressor if task.continuous else RandomForestClassifier
    forest = forest_type(
        max_features=0.5 if task.continuous else "sqrt",
        max_leaf_nodes=leaves,
        min_samples_leaf=leaf_rows,
        random_state=task.seed,
        n_jobs=parallel.thread_count(),
        warm_start=True,
        max_samples=_ROWS_A_TREE if large else None,
    )
    matrix = task.matrix.astype(np.float32)
    for grown in parallel.slices(trees, 50 if matrix.size < 1e6 else 10):
        forest.set_params(n_estimators=grown.stop).fit(matrix, task.y, sample_weight=task.weights)
        progress.report(grown.stop / trees)
    gains = np.mean([tree.feature_importances_ for tree in forest.estimators_], axis=0)
    note = (
        f"Each tree grows on its own random {_ROWS_A_TREE:,} of the {len(task.y):,} training rows."
    )
    return Fitted(from_forest(forest), (note,) if large else (), gains)


def fit_xgboost(task: Task, *, trees: int, depth: int, rate: float) -> Fitted:
    """Boosted trees. A feature's monotone sign holds for each of its columns."""
    with needing_openmp():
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
    rows = xgboost.DMatrix(task.matrix, task.y, weight=task.weights)
    booster = xgboost.Booster(parameters, [rows])
    for grown in range(trees):
        booster.update(rows, grown)
        progress.report((grown + 1) / trees)
    gain = booster.get_score(importance_type="total_gain")
    gains = np.array([gain.get(f"f{column}", 0.0) for column in range(task.matrix.shape[1])])
    return Fitted(BoosterCore(booster.reset()), importance=gains)
