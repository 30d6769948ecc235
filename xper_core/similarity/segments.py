"""Segments: borrowers, marked out by one feature, for whom the other features count differently."""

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
from xper_core.errors import InputError
from xper_core.evidence import FALSE_ALARMS, borrower_sums, groups_at, holm, two_sided_p
from xper_core.similarity.points import coordinates
from xper_core.similarity.rules import Rule, rules_on

_MOST_ROWS = 100_000
_MOST_COMPARED = 30
_FEWEST_ROWS = 30
_FEWEST_IN_CLASS = 15
# A difference matters from this part of all features' mean values, and of the feature's larger mean.
_PART_OF_ALL = 0.1
_PART_OF_OWN = 0.5


@dataclass(frozen=True, eq=False)
class Segments:
    """Borrowers for whom features count differently: the result of `find_segments`.

    Attributes
    ----------
    table : DataFrame
        A row for each `feature` that marks out a segment, the strongest first: its best `rule`, the
        number of `rows` that meet it, and a `p_value` that allows for everything that was tried.
        Empty if nothing stands out.
    members : DataFrame
        Whether each borrower is in each segment, with a column for each `feature` of `table`.
    contrasts : dict of DataFrame
        By `feature` of `table`, a row for each other feature, the largest difference first: its mean
        value `inside` and `outside` the segment, their standard errors `inside_error` and
        `outside_error`, and whether it `differs` by a margin that is large and beyond chance.
    rules_tried : int
        How many rules had enough rows on both sides to be tested.
    notes : tuple of str
        What was sampled or left out, if anything was.
    """

    table: pd.DataFrame
    members: pd.DataFrame
    contrasts: dict[str, pd.DataFrame]
    rules_tried: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        if self.table.empty:
            return f"<Segments: none stands out among {self.rules_tried:,} rules>"
        first = self.table.iloc[0]
        return f"<Segments: {len(self.table)}, led by {first['feature']} {first['rule']}>"


def find_segments(
    values: pd.DataFrame,
    X: pd.DataFrame,
    *,
    seed: int = 0,
    sample_weight: PerRow | None = None,
    y: PerRow | None = None,
    groups: RowLabels | None = None,
) -> Segments:
    """Find the one-feature rules that change how much the other features count.

    Parameters
    ----------
    values : DataFrame
        A row a borrower and a column a feature, such as `decompose(...).individual`. Use rows that
        the model was not trained on: on its own rows, noise that it has fitted counts too.
    X : DataFrame
        The same borrowers' columns to make rules from. They need not be the model's features.
    seed : int, default 0
        Seeds the sample of a table of more than 100,000 rows.
    sample_weight : array-like, optional
        Sampling weights. They count in every mean, and each row is still one observation.
    y : array-like, optional
        The outcomes, 1 for bad and 0 for good. With them, both sides of a rule are compared at the
        default rate of all rows. Without them a segment may stand out only for being riskier, since
        every feature earns more where there are more defaults to find.
    groups : array-like, optional
        Each row's borrower, where one has several rows. The errors then allow for that.

    Returns
    -------
    Segments
        The segments, their members, and which features count more or less in each.

    Raises
    ------
    InputError
        If `values` holds text, missing values or infinities, if its rows are not those of `X`, or if
        the weights or the outcomes are unusable.

    Notes
    -----
    The rules are each level, each decile and being missing, with at least 5% of the weight and 30
    rows on both sides. For each, the two sides' mean values of every other feature are compared.
    A rule stands out if one difference is significant at 5% after Bonferroni's correction for all
    rules and features, is a tenth of the sum of all features' absolute means, and is half of that
    feature's larger mean. Rules are ranked by their size-weighted squared differences.

    A segment says where performance comes from. It does not prove an interaction in the model: a
    feature also earns less where it hardly varies.

    References
    ----------
    Hué, Hurlin, Pérignon and Saurin (2025). Measuring the driving forces of predictive
    performance: application to credit scoring. Management Science, doi:10.1287/mnsc.2023.02025.
    In the preprint, section 4.3.2.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from xper_core import decompose, find_segments
    >>> random = np.random.default_rng(0)
    >>> X = pd.DataFrame(random.normal(size=(600, 2)), columns=["debt", "usage"])
    >>> X["owner"] = np.arange(600) % 3 == 0
    >>> def model(rows):
    ...     return 1 / (1 + np.exp(1 - 2 * rows["usage"].where(rows["owner"], rows["debt"])))
    >>> y = (random.random(600) < model(X)).astype(int)
    >>> segments = find_segments(decompose(model, X, y).individual, X, y=y)
    >>> segments.table[["feature", "rule", "rows"]].iloc[0].to_dict()
    {'feature': 'owner', 'rule': 'is True', 'rows': 200}
    """
    values = _aligned(values, X)
    weights = row_weights(sample_weight, X.index)
    classes = np.zeros(len(X)) if y is None else per_row(y, X.index, "y")
    if y is not None:
        require_two_classes(classes[weights > 0])
    borrowers, notes = row_groups(groups, X.index), []
    used = np.flatnonzero(weights)
    if len(used) > _MOST_ROWS:
        notes.append(f"Rules were tested on a random {_MOST_ROWS:,} of {len(used):,} rows.")
        used = np.random.default_rng(seed).choice(used, _MOST_ROWS, replace=False)
    points = values.to_numpy(dtype=float)
    total = np.abs(weights @ points).sum() / weights.sum()
    sizes = weights @ np.abs(points)
    kept = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_COMPARED)]
    if np.count_nonzero(sizes) > len(kept):
        notes.append(f"Only the {len(kept)} features with the largest values were compared.")
    names = values.columns[kept]
    strata = [
        _Stratum(
            rows,
            points[np.ix_(rows, kept)],
            weights[rows],
            weights[used].sum(),
            groups_at(borrowers, rows),
        )
        for rows in (used[classes[used] == value] for value in np.unique(classes[used]))
    ]
    trials = {
        name: trial
        for name, column in X.items()
        if (trial := _tried(rules_on(column, weights), strata, np.asarray(names != name)))
    }
    tests = sum(trial.p_values.size for trial in trials.values())

    lines, members, contrasts = [], {}, {}
    for name, trial in trials.items():
        p_values = np.where(trial.large(total), trial.p_values * tests, 1).min(axis=1)
        if p_values.min() >= FALSE_ALARMS:
            continue
        best = int(np.argmax(np.where(p_values < FALSE_ALARMS, trial.strength, -np.inf)))
        rule = trial.rules[best]
        members[name] = rules_on(X[name], weights)[rule]
        contrasts[name] = trial.contrast(best, total, names[names != name])
        lines.append((name, str(rule), members[name].sum(), p_values[best], trial.strength[best]))
    lines.sort(key=lambda line: -line[-1])
    table = pd.DataFrame(
        [line[:4] for line in lines], columns=["feature", "rule", "rows", "p_value"]
    )
    return Segments(
        table=table.astype({"rows": int, "p_value": float}),
        members=pd.DataFrame({name: members[name] for name, *_ in lines}, X.index),
        contrasts={name: contrasts[name] for name, *_ in lines},
        rules_tried=sum(len(trial.rules) for trial in trials.values()),
        notes=tuple(notes),
    )


def _aligned(values: pd.DataFrame, X: pd.DataFrame) -> pd.DataFrame:
    """The values in the order of X's rows, refused unless they are all numbers."""
    require_frame(X)
    coordinates(values, standardise=False)
    if values.index.equals(X.index):
        return values
    unique = values.index.is_unique and X.index.is_unique
    if not (unique and len(values) == len(X) and values.index.isin(X.index).all()):
        raise InputError(
            f"values ({len(values):,} rows) and X ({len(X):,} rows) do not have the same index. "
            "Give the X that the values were worked out on."
        )
    return values.loc[X.index]


class _Stratum:
    """The rows of one outcome, or all rows, as terms that a matrix product sums for many rules at once."""

    def __init__(
        self, rows: Array, points: Array, weights: Array, whole: float, groups: Array | None
    ) -> None:
        self.rows = rows
        self.share = weights.sum() / whole
        self.mean = weights @ points / weights.sum()
        # Centred, so that sums of squares lose no digits.
        x, w = points - self.mean, weights[:, None]
        self.terms = np.hstack([w, w**2, w * x, w**2 * x, (w * x) ** 2])
        self.variance = ((w * x) ** 2).sum(axis=0) / (weights @ weights)
        # How many rows a borrower has, and by how much that raises each feature's variance.
        self.rows_each, self.design_effect = 1.0, np.ones(points.shape[1])
        if groups is not None:
            self.rows_each = len(rows) / len(np.unique(groups))
            plain = np.maximum(((w * x) ** 2).sum(axis=0), 1e-300)
            self.design_effect = ((borrower_sums(w * x, groups) ** 2).sum(axis=0) / plain).clip(1)

    def smaller_side(self, meets: Array) -> float:
        """About how many borrowers are on the smaller side of a rule with these flags, (rows,)."""
        inside = int(meets[self.rows].sum())
        return min(inside, len(self.rows) - inside) / self.rows_each

    def side(self, meets: Array) -> tuple[Array, Array, Array]:
        """For flags (rules, rows): means and their variances (rules, features), and weights (rules,)."""
        sums = meets[:, self.rows].astype(float) @ self.terms
        w, ww = sums[:, :1], sums[:, 1:2]
        wx, wwx, wwxx = np.split(sums[:, 2:], 3, axis=1)
        mean = wx / w
        squared_deviations = wwxx - 2 * mean * wwx + mean**2 * ww
        # A small side that happens to lack a feature's rare large values would seem too sure of its
        # mean, so its variance is never taken to be below that of all rows.
        variance = np.maximum(squared_deviations, ww * self.variance) / w**2
        return self.mean + mean, self.design_effect * variance, w[:, 0]


@dataclass(frozen=True, eq=False)
class _Trial:
    """One column's rules. `means` and `variances` are (2, rules, other features), inside first."""

    rules: list[Rule]
    shares: Array
    means: Array
    variances: Array

    @property
    def differences(self) -> Array:
        return self.means[0] - self.means[1]

    @property
    def p_values(self) -> Array:
        return two_sided_p(self.differences, np.sqrt(self.variances.sum(axis=0)))

    @property
    def strength(self) -> Array:
        """Size-weighted squared differences, less what chance adds to a square: (rules,)."""
        squares = (self.differences**2 - self.variances.sum(axis=0)).sum(axis=1)
        return self.shares * (1 - self.shares) * squares

    def large(self, total: float) -> Array:
        larger_mean = np.abs(self.means).max(axis=0)
        return np.abs(self.differences) > np.maximum(
            _PART_OF_ALL * total, _PART_OF_OWN * larger_mean
        )

    def contrast(self, rule: int, total: float, names: pd.Index) -> pd.DataFrame:
        columns = ["inside", "outside", "inside_error", "outside_error"]
        numbers = np.vstack([self.means[:, rule], np.sqrt(self.variances[:, rule])])
        table = pd.DataFrame(numbers.T, names, columns)
        table["differs"] = self.large(total)[rule] & (holm(self.p_values[rule]) < FALSE_ALARMS)
        return table.iloc[np.argsort(-np.abs(self.differences[rule]), kind="stable")]


def _tried(rules: dict[Rule, Array], strata: list[_Stratum], others: Array) -> _Trial | None:
    """Compare the two sides of the rules that have enough rows. `others` flags the features to compare."""
    fewest = _FEWEST_ROWS if len(strata) == 1 else _FEWEST_IN_CLASS
    rules = {
        rule: meets
        for rule, meets in rules.items()
        if all(part.smaller_side(meets) >= fewest for part in strata)
    }
    if not rules or not others.any():
        return None
    meets = np.array(list(rules.values()))
    means = np.zeros((2, len(rules), len(others)))
    variances, weights = np.zeros_like(means), np.zeros((2, len(rules)))
    for stratum in strata:
        for side, flags in enumerate((meets, ~meets)):
            mean, variance, weight = stratum.side(flags)
            means[side] += stratum.share * mean
            variances[side] += stratum.share**2 * variance
            weights[side] += weight
    shares = weights[0] / weights.sum(axis=0)
    return _Trial(list(rules), shares, means[..., others], variances[..., others])
