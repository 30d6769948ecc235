"""Champion against challenger: their difference in performance, feature by feature."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core.arrays import (
    Array,
    PerRow,
    RowLabels,
    is_binary,
    per_row,
    require_frame,
    row_groups,
    row_weights,
)
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.sample import RowMetric
from xper_core.decomposition.setup import Amount, Bundles, GameOptions, payoffs
from xper_core.decomposition.together import Entry, Parts, decompose_together
from xper_core.errors import InputError
from xper_core.evidence import case_count, estimates_table, normal_interval
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.runtime import cluster
from xper_core.validation.swaps import matching_cutoff, swap_sets


@dataclass(frozen=True, eq=False)
class ModelComparison:
    """Two models' difference in a metric, as `compare_models` returns it.

    Every difference is the challenger's figure less the champion's. `benchmark_difference` plus the
    sum of `values` is `difference`.

    Attributes
    ----------
    metric : str
        The metric's name, or "custom" for a function.
    champion, challenger : float
        Each model's performance. Higher is better, so a loss such as the Brier score is negated.
    difference, difference_error : float
        The challenger's lead, and its standard error.
    values : Series
        Each feature's part of the difference. A feature that a model does not read counts 0 there.
    standard_error : Series
        How far each value might move on another sample of borrowers, with both models held fixed.
    approximation_error : Series
        How far each value may be from the exact one, as a standard deviation. Zero if `exact`.
    interval : DataFrame
        Each value's 95% interval from both errors, in the columns `lower` and `upper`.
    benchmark_difference, benchmark_error : float
        The part that no feature earns, and its standard error. It is 0 for the AUC. For profit it
        comes from approving more or fewer, and for R² from the predictions' level and spread.
    unexplained : float or None
        None from `compare_models`. Where a study has only a column of scores, the values are a
        stand-in's, and this is what they lack to add up.
    thresholds, approval_rates : tuple of two floats, or None
        The champion's and the challenger's, if the metric is one of decisions.
    swaps : DataFrame or None
        The rows "swapped in" (only the challenger approves), "swapped out", "approved by both" and
        "refused by both", when the challenger approves the same share as the champion. The columns
        are `rows`, their weighted `share`, their `default_rate` with its 95% interval from `lower` to
        `upper`, and `profit`: what approving them earns, per applicant of the whole sample. Rows
        that tie at the challenger's margin count in part, and `tied` says how many those are.
        `attrs["gain_error"]` is the standard error of the first profit less the second, or NaN if
        under ten swapped rows have the rarer outcome. `swaps` is None for a continuous outcome.
    rows : int
        The rows of X.
    cases : int
        The rows that the errors rest on: those of the rarer outcome, or all for a continuous one.
        For a metric of decisions, only rows that the models decide differently count. With
        `groups`, a borrower counts once.
    exact : bool
        Whether every coalition was played against every row.
    description : str
        How the values were computed, in a sentence.
    """

    metric: str
    champion: float
    challenger: float
    difference_error: float
    values: pd.Series
    standard_error: pd.Series
    approximation_error: pd.Series
    benchmark_difference: float
    benchmark_error: float
    unexplained: float | None
    thresholds: tuple[float, float] | None
    approval_rates: tuple[float, float] | None
    rows: int
    cases: int
    exact: bool
    description: str
    swaps: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return (
            f"<ModelComparison of {self.metric}: challenger {self.challenger:.4g}, champion "
            f"{self.champion:.4g}, {len(self.values):,} features, {self.rows:,} rows, "
            f"{'exact' if self.exact else 'sampled'}>"
        )

    @property
    def difference(self) -> float:
        return self.challenger - self.champion

    @property
    def interval(self) -> pd.DataFrame:
        return self.conf_int()

    @property
    def _errors(self) -> pd.Series:
        return (self.standard_error**2 + self.approximation_error**2) ** 0.5

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Each feature's confidence interval, from its standard error and its approximation error.

        Parameters
        ----------
        alpha : float, default 0.05
            The interval's level is 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each feature, with the columns `lower` and `upper`.
        """
        return normal_interval(self.values, self._errors, alpha)

    def summary(self, alpha: float = 0.05) -> pd.DataFrame:
        """Each feature's value with its test against zero, as in a regression's table.

        Parameters
        ----------
        alpha : float, default 0.05
            The interval's level is 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each feature: its `value`, the `error` that `conf_int` uses, `z`, a two-sided
            `p_value` with no allowance for the number of features, `lower` and `upper`.
        """
        return estimates_table(self.values, self._errors, alpha)


def compare_models(
    champion: ModelLike,
    challenger: ModelLike,
    X: pd.DataFrame,
    y: PerRow,
    metric: str | RowMetric = "auc",
    *,
    method: str = "auto",
    threshold: float | tuple[float, float] = 0.5,
    same_approval: bool = False,
    gain: Amount = 1,
    loss: Amount = 5,
    sample_weight: PerRow | None = None,
    groups: RowLabels | None = None,
    bundles: Bundles | None = None,
    effort: float = 1.0,
    executor: cluster.Executor | None = None,
    seed: int = 0,
) -> ModelComparison:
    """Say which features a challenger's lead over a champion comes from, and who changes sides.

    Each feature's part is the difference between its XPER values [1]_ in the two models.

    Parameters
    ----------
    champion, challenger : Model, fitted estimator or function
        Any two models that `decompose` takes. They may read different columns of X.
    X : DataFrame of shape (rows, features)
        Borrowers that neither model was trained on, with the columns of both.
    y : array-like of shape (rows,)
        The outcome: 1 for bad and 0 for good, or any number for "r2", "mse" and "mae".
    metric : str or function, default "auc"
        Any metric of `decompose` but "prediction".
    method : {"auto", "exact", "sampled"}, default "auto"
        As for `decompose`. Sampled games share their background rows and coalitions.
    threshold : float or pair of floats, default 0.5
        The cut-off of both models, or the champion's and the challenger's. A higher PD is refused.
        The champion's also sets the approval rate of the swap sets.
    same_approval : bool, default False
        Give the challenger the cut-off that comes nearest to the champion's approval rate.
    gain, loss : float, str or array-like of shape (rows,), default 1 and 5
        For "profit" and the swap sets: the gain on a good loan, and the loss on a bad one.
        Each is one amount, the name of a column of X, or one amount a row.
    sample_weight : array-like of shape (rows,), optional
        Sampling weights.
    groups : array-like of shape (rows,), optional
        Each row's borrower, where one has several rows. Standard errors are then clustered by borrower.
    bundles : mapping from str to list of column names, optional
        Features that play as one.
    effort : float, default 1.0
        Multiplies the number of runs of the sampled method.
    executor : dask.distributed.Client, optional
        A client whose workers then share the coalitions.
    seed : int, default 0
        Seeds the sampled method.

    Returns
    -------
    ModelComparison
        The difference and its parts, with their errors, and the swap sets.

    Raises
    ------
    InputError
        Where `decompose` would for either model, or if `threshold` is not one number or two.

    See Also
    --------
    delong_test : Only tests the difference in AUC.
    accumulated_local_effects : Shows what each model makes of a feature.

    Notes
    -----
    The errors come from the difference of the two influence functions, so they allow for both
    models being judged on the same borrowers. They leave out the chance in training.

    References
    ----------
    .. [1] Hué, Hurlin, Pérignon and Saurin (2025). "Measuring the Driving Forces of Predictive
       Performance: Application to Credit Scoring". Management Science, doi:10.1287/mnsc.2023.02025.

    Examples
    --------
    The challenger also reads the arrears, and that is where its lead comes from.

    >>> import pandas as pd
    >>> from xper_core import compare_models
    >>> X = pd.DataFrame({"arrears": [0, 0, 1, 1], "debt": [1, 4, 2, 3]})
    >>> def champion(rows):
    ...     return rows["debt"] / 10
    >>> def challenger(rows):
    ...     return (3 * rows["arrears"] + 2 * rows["debt"]) / 20
    >>> result = compare_models(champion, challenger, X, [0, 0, 1, 1], threshold=0.35)
    >>> result
    <ModelComparison of auc: challenger 0.75, champion 0.5, 2 features, 4 rows, exact>
    >>> result.values.round(3).to_dict()
    {'arrears': 0.281, 'debt': -0.031}
    >>> result.swaps["rows"].to_dict()
    {'swapped in': 1.0, 'swapped out': 1.0, 'approved by both': 2.0, 'refused by both': 0.0}
    """
    require_frame(X)
    champion, challenger = as_model(champion, X), as_model(challenger, X)
    outcome, weights = per_row(y, X.index, "y"), row_weights(sample_weight, X.index)
    pds = champion.predict(X), challenger.predict(X)
    cutoffs = _two_cutoffs(threshold)
    if same_approval:
        cutoffs = at_same_approval(pds, cutoffs[0], weights)
    borrowers = row_groups(groups, X.index)
    options = GameOptions(
        gain=gain, loss=loss, sample_weight=weights, groups=borrowers, bundles=bundles
    )
    entries = [
        Entry(model, {**options, "threshold": cutoff})
        for model, cutoff in zip((champion, challenger), cutoffs, strict=True)
    ]
    parts = decompose_together(
        entries, X, outcome, metric, method=method, effort=effort, executor=executor, seed=seed
    )
    comparison = compare_parts(parts, pds, cutoffs, outcome, weights)
    if not is_binary(outcome):
        return comparison
    payoff = payoffs(X, outcome, gain, loss)
    return replace(
        comparison,
        swaps=swap_sets(pds[0] <= cutoffs[0], pds[1], outcome, payoff, weights, borrowers),
    )


def at_same_approval(
    pds: tuple[Array, Array], cutoff: float, weights: Array
) -> tuple[float, float]:
    """The champion's cut-off, and the challenger's that comes nearest to its approval rate."""
    approved = pds[0] <= cutoff
    if np.array_equal(approved, pds[1] <= cutoff):
        # Many cut-offs give one rate. With any other, a model would differ from itself on hybrids.
        return cutoff, cutoff
    return cutoff, matching_cutoff(pds[1], weights, float(np.average(approved, weights=weights)))


def compare_parts(
    parts: list[Parts],
    pds: tuple[Array, Array],
    cutoffs: tuple[float, float],
    y: Array,
    weights: Array,
    *,
    stand_in: bool = False,
) -> ModelComparison:
    """The comparison without swap sets. Each argument has the champion first, and arrays are (rows,)."""
    champion, challenger = parts
    change = challenger - champion
    decides = change.metric in METRICS and METRICS[change.metric].quantity == "refused"
    approved = np.array(pds) <= np.array(cutoffs)[:, None]
    first, second = np.average(approved, axis=1, weights=weights).tolist()
    counted = (weights > 0) & ((approved[0] != approved[1]) | (not decides))
    return ModelComparison(
        metric=change.metric,
        champion=float(champion.performance.value),
        challenger=float(challenger.performance.value),
        difference_error=float(change.performance.error),
        values=pd.Series(change.values.value, change.names),
        standard_error=pd.Series(change.values.error, change.names),
        approximation_error=pd.Series(change.approximation_error, change.names),
        # Two equal benchmarks, as the AUC's are, still differ by rounding.
        benchmark_difference=_unless_dust(change.benchmark.value, champion),
        benchmark_error=_unless_dust(change.benchmark.error, champion),
        unexplained=float(change.unexplained.value) if stand_in else None,
        thresholds=cutoffs if decides else None,
        approval_rates=(first, second) if decides else None,
        rows=len(y),
        cases=case_count(y, change.performance.groups, counted),
        exact=change.exact,
        description=change.description,
    )


def _unless_dust(figure: Array, champion: Parts) -> float:
    size = max(abs(champion.performance.value), abs(champion.benchmark.value))
    return float(figure) if abs(figure) > 1e-12 * size else 0.0


def _two_cutoffs(threshold: float | tuple[float, float]) -> tuple[float, float]:
    cutoffs = np.asarray(threshold)
    if (
        cutoffs.shape not in {(), (2,)}
        or cutoffs.dtype.kind not in "iuf"
        or np.isnan(cutoffs).any()
    ):
        raise InputError(
            f"threshold is {threshold!r}. Give one cut-off, or the champion's and the challenger's."
        )
    first, second = np.broadcast_to(cutoffs, 2)
    return float(first), float(second)
