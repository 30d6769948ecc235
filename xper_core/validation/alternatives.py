"""Search for a model that approves two groups more equally, and ranks borrowers almost as well."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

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
from xper_core.data.book import Sample
from xper_core.decomposition.xper import decompose_many
from xper_core.errors import InputError, NotApplicable
from xper_core.evidence import FALSE_ALARMS, borrower_sums, groups_at, weighted_quantile
from xper_core.models.model import Model
from xper_core.models.training import Recipe
from xper_core.roc import roc
from xper_core.runtime import progress
from xper_core.text import shown
from xper_core.validation.cross_validation import Refit, fold_flags, held_out, refitted
from xper_core.validation.fairness import BLANK, FEWEST_IN_GROUP, approval_gap, disparity

# A smaller change in the approval ratio does not matter.
LEAST_GAIN = 0.03
MAX_LOSS = 0.01
# Of alternatives whose gains are this close, the one that leaves out the fewest features is best.
_AS_GOOD = 0.02
_MOST_SUSPECTS = 6
# The features are ranked on at most this many rows of each fold. Candidates are judged on all rows.
_RANKING_ROWS = 700
# Added to a feature's XPER value, so that one worth nothing is not ranked first for a trace of the gap.
_AUC_FLOOR = 0.005

Outcome: TypeAlias = Literal["found", "none found", "no gap"]
Features: TypeAlias = tuple[Hashable, ...]


@dataclass(frozen=True, eq=False)
class FairerAlternatives:
    """The models that were tried, and the best: the result of `fairer_alternatives`.

    Attributes
    ----------
    dropped : list
        The features that the best alternative leaves out. It is empty if there is none.
    table : DataFrame
        A row for the full model, then one for each candidate: the features `dropped`, the `auc` and
        its `loss`, the approval `ratio`, its `gain` towards 1, the gain's one-sided `p_value` after
        allowing for the search, the `verdict`, and whether it is `selected`. A verdict is
        "full model", "fairer", "no fairer", "costs too much", "could be chance",
        "harms another group", or "cannot be fitted".
    status : str
        "found", "none found", or "no gap" if the full model's own gap could be chance.
    group, reference : str
        The ratio is the approval rate of `group` over that of `reference`.
    approval_rate, max_loss : float
        As they were given.
    description : str
        The rows on which the models were compared.
    """

    dropped: list[Hashable]
    table: pd.DataFrame
    status: Outcome
    group: str
    reference: str
    approval_rate: float
    max_loss: float
    description: str

    def __repr__(self) -> str:
        answer = f"leave out {self.dropped}" if self.dropped else self.status
        return f"<FairerAlternatives: {answer}, {len(self.table) - 1} tried>"


def fairer_alternatives(
    kind: str,
    X: pd.DataFrame,
    y: PerRow,
    attribute: RowLabels | str,
    *,
    approval_rate: float = 0.7,
    max_loss: float = MAX_LOSS,
    sample_weight: PerRow | None = None,
    groups: RowLabels | None = None,
    seed: int = 0,
    **settings: object,
) -> FairerAlternatives:
    """Look for features whose removal narrows a gap in approvals at little cost in AUC.

    Both the gap and the AUC are split among the features [1]_. Those with the most gap for their AUC
    are left out, alone and together. Each candidate is trained again, and compared with the full
    model out of fold, at the same approval rate.

    Parameters
    ----------
    kind : str
        The kind of model, as in `train`.
    X : DataFrame
        The features. Pass training rows only, and confirm the answer on a test sample.
    y : array-like
        The outcomes: 1 for bad and 0 for good.
    attribute : array-like or str
        Each row's group, such as its sex, or the name of the column of X that holds it. It enters no
        model and no cut-off: a column of X with its name is no feature, even of the full model.
    approval_rate : float, default 0.7
        The share of the rows that every model approves.
    max_loss : float, default 0.01
        An alternative must lose less AUC than this.
    sample_weight : array-like, optional
        A weight of zero or more for each row.
    groups : array-like, optional
        Each row's borrower, where one has several rows. Folds keep them whole, and tests count them once.
    seed : int, default 0
        Seeds the folds, the decompositions and the training.
    **settings
        Passed on to `train`.

    Returns
    -------
    FairerAlternatives
        The features to leave out, if any, and every candidate's AUC and approval ratio.

    Raises
    ------
    InputError
        If the kind or a setting is unknown or out of range, if an array does not fit the rows, or if
        the attribute lacks two groups of 20 rows.

    Notes
    -----
    A candidate counts if it brings the ratio closer to 1 by 0.03 and beyond chance, loses less than
    `max_loss`, and pushes no third group under the ratio that it set out to mend. Of several groups,
    the two with the gravest gap are compared. Only leaving features out is tried, so "none found"
    does not prove that no fairer model exists.

    References
    ----------
    .. [1] Hué, Hurlin, Pérignon and Saurin (2025). "Measuring the Driving Forces of Predictive
       Performance: Application to Credit Scoring". Management Science, doi:10.1287/mnsc.2023.02025.

    Examples
    --------
    In these simulated loans the district says much about the group, and little about the risk.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from xper_core import fairer_alternatives
    >>> random = np.random.default_rng(0)
    >>> group = random.choice(["A", "B"], 4000)
    >>> X = pd.DataFrame(random.normal(size=(4000, 3)), columns=["debt", "income", "district"])
    >>> X["district"] = 0.5 * X["district"] + 2 * (group == "B")
    >>> y = 1.5 * X["debt"] - X["income"] + 0.25 * X["district"] + random.logistic(size=4000) > 2
    >>> search = fairer_alternatives("logit", X, y, group)
    >>> search.dropped, search.group
    (['district'], 'B')
    """
    require_frame(X)
    if isinstance(attribute, str):
        if attribute not in X:
            raise InputError(f"X has no column “{attribute}”. Name one, or give each row's group.")
        attribute = X[attribute]
    outcomes, weights = per_row(y, X.index, "y"), row_weights(sample_weight, X.index)
    require_two_classes(outcomes)
    members = _members(attribute, X.index)
    own_column = [name for name in X if name == getattr(attribute, "name", None)]
    features = X.drop(columns=own_column).reset_index(drop=True)
    rows = Sample("given", features, outcomes, weights, groups=row_groups(groups, X.index))
    result = search(Recipe(kind, settings), rows, members, approval_rate, max_loss, seed=seed)
    unread = "".join(f"; no model reads {name}" for name in own_column)
    return replace(result, description=result.description + unread)


def _members(attribute: RowLabels, index: pd.Index) -> dict[str, Array]:
    """Flags (rows,) for each group that has enough rows to be compared. Blanks are a group."""
    labels = attribute if isinstance(attribute, pd.Series) else pd.Series(list(attribute))
    numbers, levels = pd.factorize(labels)
    codes = per_row(pd.Series(numbers, labels.index), index, "attribute")
    present, counts = np.unique(codes.astype(int), return_counts=True)
    return {
        BLANK if code < 0 else shown(levels[code]): codes == code
        for code in present[counts >= FEWEST_IN_GROUP]
    }


def approved_at(pds: Array, weights: Array, rate: float) -> Array:
    """How much of each row is approved, from 0 to 1, when the lowest PDs make up `rate` of the weight.

    Rows that tie at the cut-off share what is left, so that a coarse model approves just as many.
    """
    cutoff = weighted_quantile(pds, weights, rate)
    below, tied = pds < cutoff, pds == cutoff
    return below + tied * (rate * weights.sum() - weights @ below) / (weights @ tied)


def approval_ratio(
    approved: Array, weights: Array, group: Array, reference: Array
) -> tuple[float, Array]:
    """One group's approval rate over another's, and each row's influence on it. Arrays are (rows,)."""
    top, bottom = (weights * flags / (weights @ flags) for flags in (group, reference))
    rate, base = top @ approved, bottom @ approved
    if not base:
        return np.inf, np.zeros(len(approved))
    ratio = rate / base
    return float(ratio), (top * (approved - rate) - ratio * bottom * (approved - base)) / base


def parity(ratio: float) -> float:
    """The lower approval rate over the higher, so that overshooting 1 is no gain."""
    return ratio if ratio <= 1 else 1 / ratio


def search(
    recipe: Recipe,
    rows: Sample,
    members: Mapping[str, Array],
    approval_rate: float,
    max_loss: float,
    *,
    pair: tuple[str, str] | None = None,
    barred: Features = (),
    significance: float = FALSE_ALARMS,
    seed: int = 0,
) -> FairerAlternatives:
    """The search, for rows that are already checked and have distinct labels.

    `members` holds each group's flags, (rows,). `pair` names the two to compare, in either order.
    The full model may read the `barred` features, and no candidate does.
    """
    if not 0 < approval_rate < 1:
        raise InputError(f"approval_rate is {approval_rate}. Give a share between 0 and 1.")
    if not max_loss >= 0:
        raise InputError(f"max_loss is {max_loss}. Give a loss of AUC of zero or more, as 0.01.")
    members = _large_groups(members, rows, pair)
    folds = _Folds(recipe, rows, fold_flags(rows, seed), approval_rate, seed)
    with progress.stage(0, 0.1, "Training the model on each fold"):
        models = folds.models(())
    full = folds.judged(
        [model.predict(rows.X[flags]) for model, flags in zip(models, folds.flags, strict=True)]
    )
    group, reference = _ordered_pair(full, rows, members, pair)
    suspects_in = partial(_suspects, folds, members[group], members[reference])
    with progress.stage(0.1, 0.35, "Splitting the gap and the AUC by feature"):
        suspects = [name for name in suspects_in(models) if name not in barred]
    with progress.stage(0.35, 1, "Training without some features"):
        tried = _candidates(folds, suspects, barred, full.auc - max_loss, suspects_in)

    # Every feature had its chance to be tried, so those that were passed over count as looks too.
    looks = len(tried) + len(folds.features) - len(suspects) - len(barred)
    judge = _Judge(rows, members, group, reference, full, max_loss, significance, looks)
    table = pd.DataFrame(
        [judge.line(dropped, model) for dropped, model in {(): full, **tried}.items()],
        columns=["dropped", "auc", "loss", "ratio", "gain", "p_value", "verdict"],
    )
    best = _best(table)
    table["selected"] = table.index == best
    dropped = [] if best is None else list(table.loc[best, "dropped"])
    status: Outcome = "found" if dropped else "none found" if judge.has_gap else "no gap"
    description = f"{rows}, each judged out of fold"
    return FairerAlternatives(
        dropped, table, status, group, reference, approval_rate, max_loss, description
    )


def _large_groups(
    members: Mapping[str, Array], rows: Sample, pair: tuple[str, str] | None
) -> dict[str, Array]:
    counts = {name: np.count_nonzero(rows.weights[flags]) for name, flags in members.items()}
    for name in pair or ():
        if counts[name] < FEWEST_IN_GROUP:
            raise NotApplicable(
                f"The search needs {FEWEST_IN_GROUP} {rows.name} rows in each of the two groups, and "
                f"“{name}” has {counts[name]}. Choose a larger group."
            )
    large = {name: flags for name, flags in members.items() if counts[name] >= FEWEST_IN_GROUP}
    if len(large) < 2:
        raise InputError(
            f"attribute needs two groups of at least {FEWEST_IN_GROUP} rows, and has {len(large)}. "
            "Merge small groups, or cut a number into bands, as with pd.qcut."
        )
    return large


@dataclass(frozen=True, eq=False)
class _OutOfFold:
    """A recipe's AUC, and how much of each row it approves: (rows,)."""

    auc: float
    approved: Array


@dataclass(frozen=True, eq=False)
class _Folds:
    """The folds on which every candidate is trained and judged. Each of `flags` is (rows,)."""

    recipe: Recipe
    rows: Sample
    flags: list[Array]
    approval_rate: float
    seed: int

    @property
    def features(self) -> Features:
        return self.recipe.features or tuple(self.rows.X)

    def judged(self, fold_pds: Sequence[Array]) -> _OutOfFold:
        """Each fold's model approves the same share of its own fold."""
        pds, approved = np.empty((2, len(self.rows.y)))
        for flags, predicted in zip(self.flags, fold_pds, strict=True):
            pds[flags] = predicted
            approved[flags] = approved_at(predicted, self.rows.weights[flags], self.approval_rate)
        return _OutOfFold(roc(self.rows.y, pds, self.rows.weights).auc, approved)

    def _refits(self, dropped: Features) -> list[Refit]:
        recipe = replace(self.recipe, features=tuple(f for f in self.features if f not in dropped))
        return [(recipe, flags, self.seed) for flags in self.flags]

    def models(self, dropped: Features) -> list[Model]:
        return refitted(self.rows, self._refits(dropped))

    def without(self, dropped: Features) -> _OutOfFold | None:
        """None if the features that are left make no model."""
        try:
            return self.judged(held_out(self.rows, self._refits(dropped)))
        except InputError:
            return None


def _ordered_pair(
    full: _OutOfFold, rows: Sample, members: Mapping[str, Array], pair: tuple[str, str] | None
) -> tuple[str, str]:
    """The less approved group first. Unless given, they are the gravest pair, or else the largest."""
    if pair is None:
        pair = disparity(full.approved > 0.5, rows.weights, members, borrowers=rows.groups).pair
    by_size = sorted(members, key=lambda name: (name == BLANK, -rows.weights @ members[name]))
    group, reference = sorted(
        pair or by_size[:2],
        key=lambda name: np.average(full.approved, weights=rows.weights * members[name]),
    )
    return group, reference


def _suspects(
    folds: _Folds, group: Array, reference: Array, models: Sequence[Model]
) -> list[Hashable]:
    """The features that widen the gap, those with the most gap for their AUC first."""
    rows = folds.rows

    def split(fold: int) -> tuple[pd.DataFrame, pd.Series]:
        model, part = models[fold], rows.take(folds.flags[fold]).at_most(_RANKING_ROWS)
        if not np.ptp(part.y[part.weights > 0]):
            raise NotApplicable(
                "The rarer outcome has too few rows for each fold to hold some, so models cannot "
                "be compared. The search needs a larger book."
            )
        cutoff = weighted_quantile(model.predict(part.X), part.weights, folds.approval_rate)
        by_metric = decompose_many(
            model,
            part.X[model.features],
            part.y,
            ["approval_rate", "auc"],
            threshold=float(cutoff),
            sample_weight=part.weights,
            method="sampled",
            effort=0.05,
            seed=folds.seed,
        )
        return by_metric["approval_rate"].individual, by_metric["auc"].values

    approvals, aucs = zip(*progress.each(split, range(len(models))), strict=True)
    # A scorecard's folds may each keep other features. One that a fold lacks plays no part there.
    individual = pd.concat(approvals).fillna(0)
    auc = pd.concat(aucs, axis=1).fillna(0).mean(axis=1)
    places = rows.X.index.get_indexer(individual.index)
    weights, sides = rows.weights[places], (group[places], reference[places])
    if not all(weights @ side for side in sides):
        raise NotApplicable(
            f"One of the groups is so rare that the {len(places):,} rows drawn to rank the features "
            "hold none of it. Choose a larger group."
        )
    gap = -approval_gap(individual, weights, *sides, groups_at(rows.groups, places))["value"]
    gap = gap[gap > 0]
    ranked = (gap / (auc[gap.index].clip(lower=0) + _AUC_FLOOR)).sort_values(ascending=False).index
    # The largest part of the gap is always tried: other features may make up for its AUC.
    chosen = {*gap.nlargest(1).index}
    chosen |= {*[name for name in ranked if name not in chosen][: _MOST_SUSPECTS - 1]}
    return [name for name in ranked if name in chosen]


def _candidates(
    folds: _Folds,
    suspects: list[Hashable],
    barred: Features,
    least_auc: float,
    suspects_in: Callable[[Sequence[Model]], list[Hashable]],
) -> dict[Features, _OutOfFold | None]:
    """Leave out each suspect alone, and then together those that could be spared alone."""

    def fitted(sets: list[Features]) -> dict[Features, _OutOfFold | None]:
        return dict(zip(sets, progress.each(folds.without, sets), strict=True))

    with progress.stage(0, 0.5):
        alone = fitted([barred] * bool(barred) + [(*barred, name) for name in suspects])
    spare = [name for name in suspects if (fit := alone[*barred, name]) and fit.auc > least_auc]
    # Two proxies stand in for each other, so neither's removal helps until both are gone.
    sets = [*combinations(spare[:3], 2), *(spare[:count] for count in range(3, len(spare) + 1))]
    if spare:
        # A model may lean on one proxy only. The other then shows no gap until the first is gone.
        with progress.stage(0.5, 0.7):
            heirs = suspects_in(folds.models((*barred, spare[0])))[:1]
        sets += [(spare[0], heir) for heir in heirs if {spare[0], heir} not in map(set, sets)]
    with progress.stage(0.7, 1):
        return alone | fitted([(*barred, *names) for names in sets])


@dataclass(frozen=True, eq=False)
class _Judge:
    """Sets candidates against the `full` model, allowing for so many `looks` at the same rows."""

    rows: Sample
    members: Mapping[str, Array]
    group: str
    reference: str
    full: _OutOfFold
    max_loss: float
    significance: float
    looks: int

    def _ratio(self, model: _OutOfFold, group: str) -> tuple[float, Array]:
        sides = self.members[group], self.members[self.reference]
        return approval_ratio(model.approved, self.rows.weights, *sides)

    def _p(self, rise: float, influences: Array) -> float:
        """The one-sided p-value of a rise. A borrower's rows err together."""
        error = np.sqrt((borrower_sums(influences, self.rows.groups) ** 2).sum())
        return float(special.ndtr(-rise / error)) if error else float(rise <= 0)

    @property
    def has_gap(self) -> bool:
        """Whether the gap is beyond chance, given that any group could have been set against any other."""
        ratio, influences = self._ratio(self.full, self.group)
        pairs = len(self.members) * (len(self.members) - 1)
        return self._p(1 - ratio, influences) * pairs < self.significance

    def _harms_another(self, model: _OutOfFold, floor: float) -> bool:
        """Whether a third group's ratio falls beyond chance, and to under `floor`."""
        others = [name for name in self.members if name not in (self.group, self.reference)]
        for name in others:
            (before, old), (after, new) = self._ratio(self.full, name), self._ratio(model, name)
            is_real = self._p(before - after, old - new) * len(others) < self.significance
            if after < min(floor, before - LEAST_GAIN) and is_real:
                return True
        return False

    def line(self, dropped: Features, model: _OutOfFold | None) -> tuple[object, ...]:
        """A row of the result's table."""
        if model is None:
            return dropped, *[np.nan] * 5, "cannot be fitted"
        before, old = self._ratio(self.full, self.group)
        if model is self.full:
            return dropped, model.auc, 0.0, before, 0.0, np.nan, "full model"
        after, new = self._ratio(model, self.group)
        loss, gain = self.full.auc - model.auc, parity(after) - before
        p_value = min(self._p(gain, new - old) * self.looks, 1.0)
        if not gain >= LEAST_GAIN:
            verdict = "no fairer"
        elif loss >= self.max_loss:
            verdict = "costs too much"
        elif p_value >= self.significance or not self.has_gap:
            verdict = "could be chance"
        else:
            verdict = "harms another group" if self._harms_another(model, before) else "fairer"
        return dropped, model.auc, loss, after, gain, p_value, verdict


def _best(table: pd.DataFrame) -> int | None:
    """The row of the simplest alternative among those that gain about the most."""
    fairer = table[table["verdict"] == "fairer"]
    close = fairer[fairer["gain"] >= fairer["gain"].max() - _AS_GOOD]
    return min(
        close.index,
        key=lambda row: (len(close.loc[row, "dropped"]), -close.loc[row, "gain"]),
        default=None,
    )
