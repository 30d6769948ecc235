"""Does one model for each group beat one model for all?

A test borrower's XPER values use their outcome, so placing them by those values leaks it. The
deployable figure mixes the groups' PDs by a classifier that sees features only.
"""

from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypedDict, Unpack

import numpy as np
import pandas as pd

from xper_core.arrays import Array, PerRow, per_row, require_frame, row_weights
from xper_core.decomposition.xper import decompose
from xper_core.evidence import borrower_count, groups_at
from xper_core.models.encoding import fit_encoder
from xper_core.models.model import Model
from xper_core.models.openmp import needing_openmp
from xper_core.models.training import Recipe
from xper_core.runtime import parallel, progress
from xper_core.similarity._prototypes import feature_clusters
from xper_core.similarity.medoids import Groups, find_groups
from xper_core.validation.paired_tests import delong_test
from xper_core.validation.scores import score

_FEWEST_IN_CLASS = 5


class Trainer(Protocol):
    """Fits a model on some of the training rows."""

    def __call__(
        self, X: pd.DataFrame, y: Array, /, *, sample_weight: Array, groups: Array | None
    ) -> Model: ...


class _Policy(TypedDict, total=False):
    threshold: float
    gain: float | PerRow
    loss: float | PerRow


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """One model against a model for each group: the result of `compare_group_models`.

    Attributes
    ----------
    scores : DataFrame
        Test scores, in the rows `single`, `xper_groups`, `feature_groups` and `hindsight`. The columns
        are those of `score`, and `delong_z` and `delong_p`, which test each AUC against the single
        model's. Hindsight uses the test outcomes, so no lender can reach it.
    pds : DataFrame
        The test borrowers' PDs, a column for each row of `scores`.
    groups : Groups
        The training borrowers' XPER groups.
    """

    scores: pd.DataFrame
    pds: pd.DataFrame
    groups: Groups

    def __repr__(self) -> str:
        auc = self.scores["auc"]
        return (
            f"<GroupComparison: AUC {auc['single']:.3f} with one model, "
            f"{auc['xper_groups']:.3f} with {len(self.groups.medoids)} XPER groups>"
        )


def compare_group_models(
    kind: str,
    X_train: pd.DataFrame,
    y_train: PerRow,
    X_test: pd.DataFrame,
    y_test: PerRow,
    *,
    k: int | None = None,
    seed: int = 0,
    threshold: float = 0.5,
    **settings: object,
) -> GroupComparison:
    """Compare one model with one for each XPER group, and with one for each feature cluster.

    Parameters
    ----------
    kind : str
        The kind of every model, as in `train`.
    X_train : DataFrame
        The features of the rows that the groups and the models are learnt from.
    y_train : array-like
        Their outcomes: 1 for bad and 0 for good.
    X_test : DataFrame
        The features of the rows that the models are scored on.
    y_test : array-like
        Their outcomes.
    k : int, optional
        The number of groups, and of feature clusters. By default `find_groups` chooses it.
    seed : int, default 0
        Seeds the training, the decompositions and the clustering.
    threshold : float, default 0.5
        A borrower is refused when their PD exceeds it. It matters only to scores of decisions.
    **settings
        Passed on to `train`.

    Returns
    -------
    GroupComparison
        The test scores and PDs of the four approaches, and the groups.

    Raises
    ------
    InputError
        If an outcome does not hold both 0 and 1 or does not fit its rows, if the kind or a setting
        is unknown, or if `k` is out of range.

    Notes
    -----
    Judge the groups by `xper_groups`. There a classifier that sees only features gives the chance
    of each group, and the groups' PDs are mixed by those chances. `hindsight` places each test
    borrower by their own XPER values. These use the outcome, so it scores well even on shuffled
    outcomes. `feature_groups` clusters the features themselves, by k-prototypes.

    A group with fewer than five rows of either outcome, or with all rows alike, gets no model. It
    predicts its own smoothed default rate.

    References
    ----------
    Hué, Hurlin, Pérignon and Saurin (2025). Measuring the driving forces of predictive
    performance: application to credit scoring. Management Science, doi:10.1287/mnsc.2023.02025.
    In the preprint, section 7.3.

    Examples
    --------
    >>> from xper_core import compare_group_models
    >>> from xper_core.data.demos import simulate_car_loans
    >>> loans = simulate_car_loans(600)
    >>> X, y = loans[["Job tenure", "Age", "Homeowner"]], loans["Default"]
    >>> comparison = compare_group_models("logit", X[:400], y[:400], X[400:], y[400:], k=2)
    >>> comparison.scores.index.tolist()
    ['single', 'xper_groups', 'feature_groups', 'hindsight']

    Knowing the outcome flatters the groups:

    >>> auc = comparison.scores["auc"]
    >>> print(auc["hindsight"] > auc["xper_groups"] + 0.1)
    True
    """
    require_frame(X_test, "X_test")
    require_frame(X_train, "X_train")
    y_train = per_row(y_train, X_train.index, "y_train")
    y_test = per_row(y_test, X_test.index, "y_test")
    trainer = partial(Recipe(kind, settings), seed=seed)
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
    sample_weight: PerRow | None = None,
    borrowers: Array | None = None,
) -> pd.DataFrame:
    """The three kinds of group PD. `placed` (test rows,) is each test row's group in hindsight.

    `borrowers` (training rows,) numbers the borrowers, where one has several rows.
    """
    k = len(groups.medoids)
    rows = np.arange(len(X_test))
    weights = row_weights(sample_weight, X_train.index)

    def by_group(labels: Array) -> Array:
        """Every test row's PD by every group's model: (test rows, k)."""

        def pds_of(group: int) -> Array:
            members = labels == group
            X, y, weight = X_train[members], y_train[members], weights[members]
            whose = groups_at(borrowers, members)
            rarer_class = min(borrower_count(whose, (y == side) & (weight > 0)) for side in (0, 1))
            if rarer_class < _FEWEST_IN_CLASS or len(X.drop_duplicates()) < 2:
                smoothed_rate = (weight @ y + 0.5) / (weight.sum() + 1)
                return np.full(len(X_test), smoothed_rate)
            return trainer(X, y, sample_weight=weight, groups=whose).predict(X_test)

        return np.column_stack(progress.each(pds_of, range(k)))

    with progress.stage(0, 0.4):
        labels = groups.labels.to_numpy()
        by_xper = by_group(labels)
    with progress.stage(0.4, 0.6):
        chances = _group_chances(X_train, labels, weights, X_test, seed)
    with progress.stage(0.6, 1):
        clusters, test_clusters = feature_clusters(X_train, X_test, k, seed, weights)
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
    """Each test row's chance of being in each group, from its features alone: (test rows, k)."""
    with needing_openmp():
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
    classifier = xgboost.train(
        parameters, xgboost.DMatrix(encode(X_train), labels, weight=weights), 80
    )
    return classifier.predict(xgboost.DMatrix(encode(X_test)))


def compared(
    pds: pd.DataFrame,
    y: Array,
    sample_weight: PerRow | None = None,
    groups: Array | None = None,
    **policy: Unpack[_Policy],
) -> pd.DataFrame:
    """Score each column of PDs, and test its AUC against that of the column `single`."""
    rows = {}
    for name, column in pds.items():
        test = delong_test(y, column, pds["single"], sample_weight=sample_weight, groups=groups)
        scores = score(y, column, sample_weight=sample_weight, **policy)
        rows[name] = {**scores, "delong_z": test.z, "delong_p": test.p_value}
    return pd.DataFrame.from_dict(rows, orient="index")
