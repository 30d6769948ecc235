"""Why performance changed between two periods: the mix of borrowers, or their risk."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import (
    Array,
    PerRow,
    RowLabels,
    per_row,
    require_frame,
    require_two_classes,
    row_groups,
    row_weights,
)
from xper_core.decomposition.setup import Amount, GameOptions, money
from xper_core.decomposition.together import Entry, Parts, decompose_together, ends_alone
from xper_core.errors import InputError, require_choice
from xper_core.evidence import borrower_sums, effective_size, groups_at
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.monitoring._common_borrowers import (
    Period,
    at_default_rate,
    find_common,
    same_columns,
)
from xper_core.monitoring._period_classifier import PeriodClassifier
from xper_core.runtime import progress

CHANGE_METRICS = ("auc", "brier", "profit")
# The nominal time of one of the games, for 10,000 rows of up to ten features.
_GAME_SECONDS = 0.4
# A period's figures are its features' values, and then these.
_BENCHMARK, _UNEXPLAINED, _PERFORMANCE, _RATE = range(-4, 0)


@dataclass(frozen=True, eq=False)
class PerformanceChange:
    """A metric's change between two periods, as `explain_change` returns it.

    `before` plus `mix` plus `relationship` is `after`. Every error is a standard error that allows
    for the weights being estimated, and for the sampling of coalitions.

    Attributes
    ----------
    metric : str
        "auc", "brier" or "profit".
    before, after : float
        The performance in each period. Higher is better, so the Brier score is negated.
    before_error, after_error : float
        Their errors.
    change, change_error : float
        `after` less `before`, and its error.
    mix, mix_error : float
        The part of the change that comes from different borrowers.
    relationship, relationship_error : float
        The part that comes from like borrowers defaulting differently.
    table : DataFrame
        A row for each feature, and a last one, "benchmark", for what no feature earns. The columns
        `mix` and `relationship` add up to those parts. `mix_error` and `relationship_error` follow.
    unexplained : tuple of two floats, or None
        With `scores`, what the table's mix and relationship lack to add up.
    level : float
        The part of `relationship` that a shift in everyone's odds of default accounts for. It is
        taken as 0 for the AUC, which such a shift hardly moves.
    beyond_level : DataFrame
        The rest of `relationship`, with the rows of `table` and the columns `value` and `error`.
    beyond_level_error : float
        The error of `relationship` less `level`.
    default_rates, common_default_rates : tuple of two floats
        Each period's default rate: as it is, and among the borrowers whom both have in common.
    common_rate_error : float
        The error of the difference between the `common_default_rates`.
    rows, effective_sizes : tuple of two numbers
        Each period's rows, and Kish's effective size once weighted to the common borrowers.
    cases : int
        The least effective size of either outcome in either period. The errors rest on it.
    overlap : float
        From 0, for periods with no borrower in common, to 1, for periods that are alike.
    set_aside : tuple
        Features on which the periods were not matched: those in `ignore`, and dates, counters and
        columns that the model does not read, if they part the periods.
    exact : bool
        Whether every coalition was played against every row.
    """

    metric: str
    before: float
    after: float
    before_error: float
    after_error: float
    mix: float
    mix_error: float
    relationship: float
    relationship_error: float
    table: pd.DataFrame
    unexplained: tuple[float, float] | None
    level: float
    beyond_level: pd.DataFrame
    beyond_level_error: float
    default_rates: tuple[float, float]
    common_default_rates: tuple[float, float]
    common_rate_error: float
    rows: tuple[int, int]
    effective_sizes: tuple[float, float]
    cases: int
    overlap: float
    set_aside: tuple[Hashable, ...]
    exact: bool

    def __repr__(self) -> str:
        return (
            f"<PerformanceChange of {self.metric}: {self.before:.3f} to {self.after:.3f}, mix "
            f"{self.mix:+z.3f}, relationship {self.relationship:+z.3f}>"
        )

    @property
    def change(self) -> float:
        return self.after - self.before

    @property
    def change_error(self) -> float:
        return float(np.hypot(self.before_error, self.after_error))


def explain_change(
    model: ModelLike | None,
    X_before: pd.DataFrame,
    y_before: PerRow,
    X_after: pd.DataFrame,
    y_after: PerRow,
    metric: str = "auc",
    *,
    weights_before: PerRow | None = None,
    weights_after: PerRow | None = None,
    groups: tuple[RowLabels | None, RowLabels | None] = (None, None),
    threshold: float = 0.5,
    gain: Amount | tuple[Amount, Amount] = 1,
    loss: Amount | tuple[Amount, Amount] = 5,
    scores: tuple[PerRow, PerRow] | None = None,
    ignore: Sequence[Hashable] = (),
    seed: int = 0,
) -> PerformanceChange:
    """Say why performance changed: other borrowers, or another risk, and through which features.

    Both periods are weighted to the borrowers whom they have in common [1]_. What still differs is
    the *relationship* between features and default, and the rest of the change is the *mix*. XPER
    values [2]_ share each among the features.

    Parameters
    ----------
    model : Model, fitted estimator, function or None
        Any model that `decompose` takes. With `scores` it is a stand-in for the real one, or None
        if no feature's part is wanted.
    X_before, X_after : DataFrame of shape (rows, features)
        Each period's borrowers, with the same columns. The model must not have been trained on
        either, or its fitted noise is taken for a change of relationship.
    y_before, y_after : array-like of shape (rows,)
        The outcomes: 1 for bad and 0 for good.
    metric : {"auc", "brier", "profit"}, default "auc"
        Higher is better, so the Brier score is negated.
    weights_before, weights_after : array-like of shape (rows,), optional
        Sampling weights.
    groups : tuple of two array-likes, optional
        Each period's borrowers, where one has several rows. The errors are then clustered by borrower
        within each period.
    threshold : float, default 0.5
        For "profit": a borrower with a higher PD is refused.
    gain, loss : float, str or tuple of two, default 1 and 5
        For "profit": the gain on a good loan, and the loss on a bad one. Each is one amount, the
        name of a column, or a tuple with each period's amounts, one a row.
    scores : tuple of two array-likes, optional
        Each period's real PDs, where `model` only imitates them. The totals are then those of
        these PDs, the features' parts are the stand-in's, and the rest is `unexplained`.
    ignore : list of column names, optional
        Features on which the periods are not to be matched, such as a date written as a number.
        Whatever comes with them counts as relationship.
    seed : int, default 0
        Seeds the classifier's folds and the sampling of coalitions.

    Returns
    -------
    PerformanceChange
        The change and its parts, with their errors.

    Raises
    ------
    InputError
        If an argument is unusable, or if the periods hardly overlap. The message then names the
        feature that parts them.

    See Also
    --------
    decompose : One period's XPER values.

    Notes
    -----
    A feature's part says where performance was lost. With correlated features, that need not be
    the one that moved. A change in something that X lacks counts as relationship.

    References
    ----------
    .. [1] Cai, Namkoong and Yadlowsky (2023). "Diagnosing Model Performance Under Distribution
       Shift". arXiv:2303.02011.
    .. [2] Hué, Hurlin, Pérignon and Saurin (2025). "Measuring the Driving Forces of Predictive
       Performance: Application to Credit Scoring". Management Science, doi:10.1287/mnsc.2023.02025.

    Examples
    --------
    In this simulated book the borrowers stay the same, and debt stops mattering.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from xper_core import explain_change
    >>> random = np.random.default_rng(0)
    >>> X = pd.DataFrame(random.normal(size=(600, 2)), columns=["arrears", "debt"])
    >>> def model(rows):
    ...     return 1 / (1 + np.exp(1 - rows["arrears"] - 2 * rows["debt"]))
    >>> then = random.random(600) < model(X)
    >>> now = random.random(600) < model(X.assign(debt=0))
    >>> result = explain_change(model, X, then, X, now)
    >>> round(abs(result.mix), 3), round(result.relationship, 1)
    (0.0, -0.3)
    >>> result.table["relationship"].idxmin()
    'debt'
    """
    require_choice("metric", metric, CHANGE_METRICS)
    require_frame(X_before, "X_before")
    require_frame(X_after, "X_after")
    model = None if model is None else as_model(model, X_before)
    if scores is not None and len(scores) != 2:
        raise InputError("scores must be a tuple of two: the earlier PDs, and the later ones.")
    if len(groups) != 2:
        raise InputError("groups must be a tuple of two: each period's borrowers, or None.")

    def period(number: int, name: str, X: pd.DataFrame, y: PerRow, w: PerRow | None) -> Period:
        outcome, weights = per_row(y, X.index, f"y_{name}"), row_weights(w, X.index)
        require_two_classes(outcome[weights > 0], f"y_{name}")
        if scores is not None:
            pds = per_row(scores[number], X.index, "scores")
        elif model is not None:
            pds = model.predict(X)
        else:
            raise InputError("There is neither a model nor scores. Give one of them.")
        gains, losses = (
            money(
                amount[number] if isinstance(amount, tuple) and len(amount) == 2 else amount,
                X,
                label,
            )
            for amount, label in ((gain, "gain"), (loss, "loss"))
        )
        return Period(X, outcome, weights, pds, gains, losses, row_groups(groups[number], X.index))

    before = period(0, "before", X_before, y_before, weights_before)
    after = period(1, "after", same_columns(X_before, X_after), y_after, weights_after)
    with progress.stage(0, 0.2, "Matching the periods' borrowers"):
        classifier, aside = find_common(
            model, (before, after), ignore, with_amounts=metric == "profit", seed=seed
        )
    factors = np.split(classifier.common, [len(before.y)])
    common = before.weights * factors[0], after.weights * factors[1]
    weightings = [before.weights, common[0]], [after.weights, common[1]]
    if metric != "auc":
        rate = float(np.average(before.y, weights=common[0]))
        weightings[1].append(at_default_rate(after, common[1], rate))

    def played(number: int) -> list[_Figures]:
        rows = (before, after)[number]
        options = GameOptions(
            threshold=threshold, gain=rows.gain, loss=rows.loss, groups=rows.groups
        )
        games: list[GameOptions] = [{**options, "sample_weight": w} for w in weightings[number]]
        if model is None:
            parts = [ends_alone(rows.pds, rows.X, rows.y, metric, game) for game in games]
        else:
            entries = [Entry(model, game, None if scores is None else rows.pds) for game in games]
            seconds = _GAME_SECONDS * max(0.25, len(rows.y) / 10_000) * max(1, rows.X.shape[1] / 10)
            parts = decompose_together(entries, rows.X, rows.y, metric, seed=seed, seconds=seconds)
        return [_Figures.of(p, rows.y, w) for p, w in zip(parts, weightings[number], strict=True)]

    with progress.stage(0.2, 1, "Decomposing both periods"):
        earlier, later = progress.each(played, range(2))
    cases = min(
        effective_size(weights[rows.y == outcome], groups_at(rows.groups, rows.y == outcome))
        for rows, weights in zip((before, after), common, strict=True)
        for outcome in (0, 1)
    )
    relationship, relationship_error = _contrast(classifier, earlier[1], later[1])
    mix, mix_error = _contrast(classifier, earlier[1], later[1], rest_of=(earlier[0], later[0]))
    rest, rest_error = relationship, relationship_error
    if metric != "auc":
        rest, rest_error = _contrast(classifier, earlier[1], later[2])
    names, shown = pd.Index([*X_before.columns, "benchmark"]), slice(_UNEXPLAINED)
    columns = {
        "mix": mix,
        "relationship": relationship,
        "mix_error": mix_error,
        "relationship_error": relationship_error,
    }
    unexplained = float(mix[_UNEXPLAINED]), float(relationship[_UNEXPLAINED])
    return PerformanceChange(
        metric=metric,
        before=float(earlier[0].value[_PERFORMANCE]),
        after=float(later[0].value[_PERFORMANCE]),
        before_error=float(earlier[0].parts.performance.error),
        after_error=float(later[0].parts.performance.error),
        mix=float(mix[_PERFORMANCE]),
        mix_error=float(mix_error[_PERFORMANCE]),
        relationship=float(relationship[_PERFORMANCE]),
        relationship_error=float(relationship_error[_PERFORMANCE]),
        table=pd.DataFrame({name: column[shown] for name, column in columns.items()}, names),
        unexplained=None if scores is None else unexplained,
        level=float(relationship[_PERFORMANCE] - rest[_PERFORMANCE]),
        beyond_level=pd.DataFrame({"value": rest[shown], "error": rest_error[shown]}, names),
        beyond_level_error=float(rest_error[_PERFORMANCE]),
        default_rates=(float(earlier[0].value[_RATE]), float(later[0].value[_RATE])),
        common_default_rates=(float(earlier[1].value[_RATE]), float(later[1].value[_RATE])),
        common_rate_error=float(relationship_error[_RATE]),
        rows=(len(before.y), len(after.y)),
        effective_sizes=(
            effective_size(common[0], before.groups),
            effective_size(common[1], after.groups),
        ),
        cases=round(cases),
        overlap=classifier.overlap,
        set_aside=aside,
        exact=earlier[0].parts.exact and later[0].parts.exact,
    )


@dataclass(frozen=True, eq=False)
class _Figures:
    """One period under one weighting: `value` is (figures,), and `influence` (figures, rows)."""

    parts: Parts
    value: Array
    influence: Array

    @classmethod
    def of(cls, parts: Parts, y: Array, weights: Array) -> "_Figures":
        estimates = parts.values, parts.benchmark, parts.unexplained, parts.performance
        rate = np.average(y, weights=weights)
        return cls(
            parts,
            np.hstack([*(estimate.value for estimate in estimates), rate]),
            np.vstack(
                [
                    *(estimate.influence for estimate in estimates),
                    (y - rate) * weights / weights.sum(),
                ]
            ),
        )


def _contrast(
    classifier: PeriodClassifier,
    before: _Figures,
    after: _Figures,
    rest_of: tuple[_Figures, _Figures] | None = None,
) -> tuple[Array, Array]:
    """The weighted periods' difference and its errors, or what that leaves of the plain periods'."""
    value, influence = after.value - before.value, np.hstack([-before.influence, after.influence])
    influence += classifier.influence_through_fit(influence)
    sampled = [before.parts, after.parts]
    if rest_of:
        then, now = rest_of
        value = now.value - then.value - value
        influence = np.hstack([-then.influence, now.influence]) - influence
        sampled = [then.parts - before.parts, now.parts - after.parts]
    variance = (borrower_sums(influence.T, classifier.groups) ** 2).sum(axis=0)
    variance[:_BENCHMARK] += sum(parts.approximation_error**2 for parts in sampled)
    # The AUC's benchmarks are all 0.5, and still differ by rounding.
    dust = 1e-12 * np.abs(before.value).max()
    error = np.sqrt(variance)
    return np.where(np.abs(value) > dust, value, 0.0), np.where(error > dust, error, 0.0)
