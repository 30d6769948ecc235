"""Does one model for each group beat one model for all?

A test borrower's XPER values use their outcome, so placing them by those values leaks it. The
deployable figure mixes the groups' PDs by a classifier that sees features only.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xper_core import parallel, progress
from xper_core.arrays import Array, per_row, require_frame, row_weights
from xper_core.decomposition.xper import decompose
from xper_core.models.encoding import fit_encoder
from xper_core.models.training import train
from xper_core.similarity.medoids import Groups, find_groups
from xper_core.similarity.prototypes import feature_clusters
from xper_core.validation.paired_tests import delong_test
from xper_core.validation.scores import score

_FEWEST_IN_CLASS = 5
Trainer = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """`scores` has the rows single, xper_groups, feature_groups and hindsight, and `pds` those columns.

    `delong_z` and `delong_p` test each AUC against the single model's. No lender can reach hindsight.
    """

    scores: pd.DataFrame
    pds: pd.DataFrame
    groups: Groups


def compare_group_models(
    kind: str,
    X_train: pd.DataFrame,
    y_train: Any,
    X_test: pd.DataFrame,
    y_test: Any,
    *,
    k: int | None = None,
    seed: int = 0,
    threshold: float = 0.5,
    **settings: Any,
) -> GroupComparison:
    """Compare one model with one for each XPER group, and with one for each feature cluster."""
    require_frame(X_test, "X_test")

    def trainer(X: pd.DataFrame, y: Array, sample_weight: Any = None) -> Any:
        return train(kind, X, y, seed=seed, sample_weight=sample_weight, **settings)

    require_frame(X_train, "X_train")
    y_train, y_test = (
        per_row(y_train, X_train.index, "y_train"),
        per_row(y_test, X_test.index, "y_test"),
    )
    model = trainer(X_train, y_train)
    groups = find_groups(decompose(model, X_train, y_train, seed=seed).individual, k=k, seed=seed)
    placed = groups.nearest(decompose(model, X_test, y_test, seed=seed).individual)
    pds = group_pds(trainer, X_train, y_train, X_test, groups, placed, seed=seed)
    pds.insert(0, "single", model.predict(X_test))
    return GroupComparison(compared(pds, y_test, threshold=threshold), pds, groups)


def group_pds(
    trainer: Trainer,
    X_train: pd.DataFrame,
    y_train: Array,
    X_test: pd.DataFrame,
    groups: Groups,
    placed: Array,
    *,
    seed: int = 0,
    sample_weight: Any = None,
) -> pd.DataFrame:
    """The three kinds of group PD. `placed` is each test row's group in hindsight."""
    k, rows = len(groups.medoids), np.arange(len(X_test))
    weights = row_weights(sample_weight, X_train.index)

    def by_group(labels: Array) -> Array:
        def pds_of(group: int) -> Array:
            X, y, w = X_train[labels == group], y_train[labels == group], weights[labels == group]
            rare = min((w[y == 1] > 0).sum(), (w[y == 0] > 0).sum())
            if rare < _FEWEST_IN_CLASS or len(X.drop_duplicates()) < 2:
                return np.full(len(X_test), (w @ y + 0.5) / (w.sum() + 1))
            return trainer(X, y, sample_weight=w).predict(X_test)

        return np.column_stack(progress.each(pds_of, range(k)))

    with progress.stage(0, 0.4):
        labels = groups.labels.to_numpy()
        by_xper = by_group(labels)
    with progress.stage(0.4, 0.6):
        chances = _group_chances(X_train, labels, weights, X_test, seed)
    with progress.stage(0.6, 1):
        clusters, test_clusters = feature_clusters(X_train, X_test, k, seed)
        by_features = by_group(clusters)
    return pd.DataFrame(
        {
            "xper_groups": (chances * by_xper).sum(axis=1).clip(0, 1),
            "feature_groups": by_features[rows, test_clusters],
            "hindsight": by_xper[rows, placed],
        },
        X_test.index,
    )


def _group_chances(
    X_train: pd.DataFrame, labels: Array, weights: Array, X_test: pd.DataFrame, seed: int
) -> Array:
    import xgboost

    encode = fit_encoder(X_train, "raw")[0]
    parameters = {
        "objective": "multi:softprob",
        "num_class": int(labels.max()) + 1,
        "max_depth": 4,
        "learning_rate": 0.1,
        "min_child_weight": 5,
        "seed": seed,
        "nthread": parallel.thread_count(),
    }
    gate = xgboost.train(parameters, xgboost.DMatrix(encode(X_train), labels, weight=weights), 80)
    return gate.predict(xgboost.DMatrix(encode(X_test)))


def compared(pds: pd.DataFrame, y: Array, sample_weight: Any = None, **policy: Any) -> pd.DataFrame:
    """Each column's scores, and its test against the column `single`."""
    rows = {}
    for name, column in pds.items():
        test = delong_test(y, column, pds["single"], sample_weight=sample_weight)
        scores = score(y, column, sample_weight=sample_weight, **policy)
        rows[name] = {**scores, "delong_z": test.z, "delong_p": test.p_value}
    return pd.DataFrame.from_dict(rows, orient="index")
