"""Train a scorecard: bin each feature, fit a logit on the WoE, and turn that into points."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.errors import InputError, listed
from xper_core.evidence import groups_at
from xper_core.models._correction import corrected
from xper_core.models._fitted import Fitted, Task
from xper_core.models._regression import fit_binary
from xper_core.models.cores import LinearCore
from xper_core.models.encoding import Encoder
from xper_core.models.links import LOGIT
from xper_core.models.resampling import resampled
from xper_core.models.scorecard._logit import repeating, wrong_signs
from xper_core.models.scorecard._optimum import Limits
from xper_core.models.scorecard.binning import bin_levels, bin_numbers, holds_of
from xper_core.models.scorecard.bins import Bin, FeatureBins, Trend
from xper_core.models.scorecard.card import Dropped, Reason, Scorecard
from xper_core.models.scorecard.edits import (
    DropFeature,
    Edit,
    ForceTrend,
    KeepFeature,
    Rescale,
    SetBins,
)
from xper_core.models.scorecard.evidence import Outcomes, cautions, weighed
from xper_core.models.scorecard.scaling import Scaling
from xper_core.notes import Column, Note, listing
from xper_core.runtime import progress
from xper_core.text import label

# The code of the notes that list features which are not on the card.
LEFT_OUT = "left out"
_WHY: dict[Reason, str] = {
    "one bin": "one value, or values that cannot be parted into bins with enough rows and both outcomes",
    "low IV": "an IV under {min_iv:g}",
    "repeats others": "a WoE that only repeats that of other features",
    "adds nothing": "no effect beyond chance beside the other features",
    "wrong sign": "a coefficient of the wrong sign, which would give riskier bins more points",
}
# A coefficient on the wrong side of 0 by fewer standard errors says nothing about its sign.
_CLEARLY_WRONG = 1.96


@dataclass
class _Plan:
    """The net effect of a list of edits.

    `keep` is True for a feature that must stay, and False for one that must go.
    """

    scaling: Scaling = field(default_factory=Scaling)
    bins: dict[Hashable, FeatureBins] = field(default_factory=dict)
    trends: dict[Hashable, Trend] = field(default_factory=dict)
    keep: dict[Hashable, bool] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Binned:
    """A feature's weighed bins, each training row's place among them, and notes."""

    bins: FeatureBins
    places: Array
    notes: list[str]

    @property
    def woe(self) -> Array:
        return np.array([bin_.woe for bin_ in self.bins.bins])[self.places]


def fit_scorecard(
    X: pd.DataFrame,
    y: Array,
    weights: Array,
    *,
    seed: int,
    resample: str | None,
    edits: Sequence[Edit],
    special_codes: Mapping[Hashable, Sequence[float]],
    groups: Array | None,
    max_bins: float,
    min_share: float,
    min_iv: float,
    min_default_share: float,
) -> Scorecard:
    """The card for outcomes `y` of 0 and 1, and `weights`, both (rows,). See `train` for the rest."""
    plan = _replayed(edits, X)
    _check_codes(special_codes, X)
    notes = []
    if not (counted := weights > 0).all():
        notes.append(f"Training rows with a weight of 0 count in no bin: {(~counted).sum():,}.")
        X, y, weights = X[counted], y[counted], weights[counted] / weights[counted].mean()
        groups = groups_at(groups, counted)
    if y.min() == y.max():
        raise InputError(
            "All the weight is on one outcome. Give weight to good rows and to bad ones."
        )
    outcomes = Outcomes(y == 1, weights, groups)
    limits = Limits(
        int(max_bins), min_share, outcomes.goods.sum(), outcomes.bads.sum(), min_default_share
    )
    binned = {}
    for name, column in X.items():
        progress.report(0.0)
        binned[name] = _binned(column, outcomes, limits, plan, special_codes.get(name))
    reasons = {name: why for name in X if (why := _unfit(binned[name].bins, plan, min_iv))}
    # Of two features that say the same, the one to stay comes first.
    names = sorted(
        (name for name in X if name not in reasons),
        key=lambda name: (name not in plan.keep, -round(binned[name].bins.iv, 12)),
    )

    def task_of(names: Sequence[Hashable]) -> Task:
        matrix = np.array([binned[name].woe for name in names]).reshape(-1, len(y)).T
        encoder = Encoder(tuple(binned[name].bins for name in names))
        return Task(matrix, y, weights, False, seed, encoder, {}, groups)

    real = even = task_of(names)
    if resample and names:
        # Only the logit sees resampled rows. The bins and their counts stay those of real loans.
        even_rows = resampled(resample, pd.DataFrame(real.matrix), y, weights, seed)
        even = replace(
            real,
            matrix=even_rows.X.to_numpy(),
            y=even_rows.y,
            weights=even_rows.weights,
            groups=None,
        )
        notes.append(f"{even_rows.note} The bins and their WoE come from the real rows.")
    reasons |= {names[column]: "repeats others" for column in repeating(even.matrix)}
    rest = [name for name in names if name not in reasons]
    forced = [column for column, name in enumerate(rest) if name in plan.keep]
    wrong, beta = wrong_signs(_only(even, rest), forced)
    reasons |= {
        rest[column]: "wrong sign" if z > _CLEARLY_WRONG else "adds nothing"
        for column, z in wrong.items()
    }
    # Where only missing values or codes got a WoE of their own, the values were never put to the test.
    reasons |= {
        name: "one bin"
        for name, why in reasons.items()
        if why != "edit" and name not in plan.bins and _is_unparted(binned[name], X[name])
    }
    slopes = dict(zip((name for name in rest if name not in reasons), beta[1:], strict=True))
    kept = [name for name in X if name in slopes]
    guess = np.array([beta[0], *(slopes[name] for name in kept)])
    fitted = fit_binary(LOGIT, _only(even, kept), ridge=0.0, guess=guess)
    if even is not real:
        fitted = corrected(fitted, _only(real, kept).matrix, y, weights)
    notes += _on_dropped(reasons, plan, min_iv)
    if any(why == "one bin" and X[name].nunique() > 1 for name, why in reasons.items()):
        notes.append(
            "A feature left with one bin may still be strong, as a rare flag is, or one whose rows "
            "all default. Split its bin by hand to see."
        )
    notes += [
        note for name in X if name in kept or name in plan.trends for note in binned[name].notes
    ]
    dropped = tuple(Dropped(binned[name].bins, reasons[name]) for name in X if name in reasons)
    if not kept:
        notes.insert(
            0, "No feature is left on the scorecard, so every borrower gets the same score."
        )
    bins = [binned[name].bins for name in kept] or [_one_bin(dropped[0].bins, outcomes)]
    card = _with_points(bins, fitted, plan.scaling)
    return replace(card, notes=(*notes, *card.notes), dropped=dropped)


def _replayed(edits: Sequence[Edit], X: pd.DataFrame) -> _Plan:
    plan = _Plan()
    for edit in edits:
        if not isinstance(edit, Edit):
            raise InputError(f"edits takes the edits of a scorecard, not {type(edit).__name__}.")
        if isinstance(edit, Rescale):
            plan.scaling = edit.scaling
            continue
        if edit.feature not in X:
            raise InputError(
                f"An edit is about “{edit.feature}”, which X lacks. Leave that edit out."
            )
        holds = holds_of(X[edit.feature])
        match edit:
            case SetBins() if (holds == "levels") != (edit.bins.holds == "levels"):
                raise InputError(
                    Note(
                        "bins of another type",
                        "The edited bins of ",
                        Column(edit.feature),
                        f" are for {edit.bins.holds}, but it holds {holds}. Leave that edit out.",
                    )
                )
            case SetBins():
                plan.bins[edit.feature] = edit.bins
                plan.trends.pop(edit.feature, None)
            case ForceTrend() if holds == "levels":
                raise InputError(
                    Note(
                        "no trend of levels",
                        Column(edit.feature),
                        " holds levels, which have no order and so no trend. "
                        "Merge or split its bins instead.",
                    )
                )
            case ForceTrend():
                plan.trends[edit.feature] = edit.trend
                plan.bins.pop(edit.feature, None)
            case DropFeature() | KeepFeature():
                plan.keep[edit.feature] = isinstance(edit, KeepFeature)
    return plan


def _check_codes(codes: Mapping[Hashable, Sequence[float]], X: pd.DataFrame) -> None:
    if unfit := [name for name in codes if name not in X or holds_of(X[name]) != "numbers"]:
        raise InputError(f"special_codes takes number columns of X, and not {listed(unfit)}.")
    for name, listed_codes in codes.items():
        numbers = np.asarray(listed_codes)
        if numbers.ndim != 1 or numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all():
            raise InputError(
                f"The special codes of “{name}” must be a list of numbers, as in [-1]."
            )


def _binned(
    column: pd.Series,
    outcomes: Outcomes,
    limits: Limits,
    plan: _Plan,
    codes: Sequence[float] | None,
) -> _Binned:
    name = column.name
    notes: list[str] = []
    if name in plan.bins:
        bins = plan.bins[name]
    elif holds_of(column) == "levels":
        bins, notes = bin_levels(column, outcomes, limits)
    else:
        bins = bin_numbers(column, outcomes, limits, codes, plan.trends.get(name))
        if codes is None and (
            code_labels := [label(code) for bin_ in bins.bins for code in bin_.codes]
        ):
            notes.append(
                Note(
                    "special codes",
                    Column(name),
                    f": what looks like a special code has a bin of its own, outside the "
                    f"trend: {', '.join(code_labels)}.",
                )
            )
        if name in plan.trends and not bins.edges:
            notes.append(
                Note(
                    "no forced trend",
                    Column(name),
                    ": no bins within the limits follow the forced trend.",
                )
            )
    places = bins.places(column)
    bins = weighed(bins, places, outcomes)
    if column.dtype.kind == "f" and (infinite := np.isinf(column.astype(float).to_numpy()).sum()):
        notes.append(
            Note("infinite", Column(name), f": {infinite:,} infinite values count as missing.")
        )
    notes += cautions(bins, places, outcomes, limits, edited=name in plan.bins)
    return _Binned(bins, places, notes)


def _is_unparted(binned: _Binned, column: pd.Series) -> bool:
    """Whether the values differ and yet share one bin, missing values and special codes aside."""
    ordinary = [
        place
        for place, bin_ in enumerate(binned.bins.bins)
        if bin_.count and (bin_.interval or bin_.levels or bin_.other)
    ]
    return len(ordinary) == 1 and column[binned.places == ordinary[0]].nunique() > 1


def _unfit(bins: FeatureBins, plan: _Plan, min_iv: float) -> Reason | None:
    keep = plan.keep.get(bins.feature)
    if keep is False:
        return "edit"
    if bins.iv < 1e-12:
        return "one bin"
    return "low IV" if bins.iv < min_iv and not keep else None


def _only(task: Task, names: Sequence[Hashable]) -> Task:
    columns = [task.encoder.owners.index(name) for name in names]
    encoder = Encoder(tuple(task.encoder.codings[column] for column in columns))
    return replace(task, matrix=task.matrix[:, columns], encoder=encoder)


def _on_dropped(reasons: Mapping[Hashable, Reason], plan: _Plan, min_iv: float) -> list[str]:
    notes: list[str] = [
        Note(
            LEFT_OUT,
            f"Left out for {words.format(min_iv=min_iv)}: ",
            *listing(map(Column, names), len(names)),
            ".",
            reason=reason,
        )
        for reason, words in _WHY.items()
        if (names := [name for name, why in reasons.items() if why == reason])
    ]
    if refused := [name for name in reasons if plan.keep.get(name)]:
        kept = listing(map(Column, refused))
        notes.append(
            Note(LEFT_OUT, "An edit keeps ", *kept, ", but no coefficient can be fitted for that.")
        )
    return notes


def _one_bin(bins: FeatureBins, outcomes: Outcomes) -> FeatureBins:
    """A bin for everyone, since a model needs a column to read."""
    levels = bins.holds == "levels"
    everyone = Bin(None if levels else (-math.inf, math.inf), missing=True, other=levels)
    places = np.zeros(len(outcomes.bads), dtype=int)
    return weighed(FeatureBins(bins.feature, bins.holds, (everyone,)), places, outcomes)


def _with_points(bins: Sequence[FeatureBins], fitted: Fitted, scaling: Scaling) -> Scorecard:
    """Turn the logit into points. Features share the intercept equally, so there are no base points."""
    core, table = fitted.core, fitted.coefficients
    assert isinstance(core, LinearCore)
    assert table is not None
    neutral = (scaling.offset - scaling.factor * core.intercept) / len(bins)
    # Points on a binary grid add up exactly, in any order and in any program.
    grid = 1 if scaling.whole else 2**30
    slopes = core.coefficients if len(core.coefficients) else [0.0]
    scored = []
    notes = list(fitted.notes)
    for feature_bins, slope in zip(bins, slopes, strict=True):
        points = (
            neutral - scaling.factor * slope * (part.woe or 0.0) for part in feature_bins.bins
        )
        parts = (
            replace(part, points=round(exact * grid) / grid)
            for part, exact in zip(feature_bins.bins, points, strict=True)
        )
        scored.append(replace(feature_bins, bins=tuple(parts)))
        if slope > 0:
            notes.append(
                Note(
                    "wrong sign",
                    Column(feature_bins.feature),
                    " has a coefficient of the wrong sign: its riskier bins lower the PD.",
                )
            )
    if scaling.whole:
        moved = len(bins) / 2 / abs(scaling.factor)
        notes.append(f"Whole points move a borrower's log-odds by at most {moved:.2g}.")
    notes.append(
        "A missing value or a level that the training rows never held counts as average risk, with "
        "a WoE of 0, unless it shares a bin with other values. The points table lists those bins."
    )
    table = table.set_axis(["Intercept", *(f"WoE of {name}" for name in table.index[1:])])
    card = Scorecard.of(scored, scaling, kind="scorecard")
    return replace(card, notes=tuple(notes), coefficients=table)
