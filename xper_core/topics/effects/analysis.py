"""How the PD moves with each feature."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import special

from xper_core.arrays import Array, row_weights
from xper_core.data.book import Book, Sample
from xper_core.effects.ale import BINS, Effect, effect_along
from xper_core.effects.grid import Cells, grid_for
from xper_core.effects.pairs import PairEffect, pair_effect
from xper_core.evidence import FALSE_ALARMS
from xper_core.models.cores import LinearCore
from xper_core.models.mixing import Mixer, mixer_for
from xper_core.models.model import Model, innermost
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.drivers.analysis.drivers import beats_chance

_REFITS = 30
PAIRED_FEATURES = 6
TRIM = 0.01
# With fewer rows, a resampled band is too narrow to trust.
_FEWEST_ROWS = 10
# A turn is a peak or a valley if it undoes this share of the whole change.
_TURN = 0.3
Form = Literal["flat", "unclear", "levels", "valley", "peak", "rises", "falls"]


def effect_sample(cache: Cache) -> Sample:
    return cache.book.test.at_most(20_000)


def effect(cache: Cache, fit: FittedModel, feature: str, refit: bool) -> Effect:
    """One feature's ALE curve. With `refit`, its band comes from models trained on resamples."""
    sample = cache.get(effect_sample)
    models = []
    if refit:
        with progress.stage(0, 0.9, f"Refitting {fit.name} on resamples"):
            models = cache.get(_refitted, fit)
    return _curve(sample, _mixer(sample, fit), feature, {}, models)


def _mixer(sample: Sample, fit: FittedModel) -> Mixer:
    return mixer_for(fit.model, sample.X).with_own_trees()


def _curve(
    sample: Sample, mixer: Mixer, feature: str, cells: Cells, models: Sequence[Model] = ()
) -> Effect:
    weights = row_weights(sample.weights, sample.X.index)
    grid = grid_for(sample.X, feature, BINS, weights, TRIM, cells)
    return effect_along(grid, mixer, sample.X, weights, refitted=models, groups=sample.groups)


def effects(cache: Cache, fit: FittedModel) -> list[Effect]:
    """Every feature's curve, the strongest first."""
    sample = cache.get(effect_sample)
    mixer, cells = _mixer(sample, fit), Cells()
    with progress.stage(0, 1, "Measuring each feature's effect"):
        curves = progress.each(lambda name: _curve(sample, mixer, name, cells), list(cache.book.X))
    return sorted(curves, key=lambda curve: -curve.strength)


def _refitted(cache: Cache, fit: FittedModel) -> list[Model]:
    """Train the model again on bootstrap samples of the training rows."""
    train = cache.book.train
    draw = train.bootstrap()

    def refit(seed: int) -> Model:
        drawn = draw(np.random.default_rng(seed), 1)
        return fit.recipe.trained_on(train.take(drawn), seed)

    return progress.each(refit, range(_REFITS))


def smallest_effect(book: Book) -> float:
    """The change in prediction that matters: 5% of the default rate, or of the outcome's spread."""
    if not book.continuous:
        return max(book.units.negligible, 0.05 * min(book.rate, 1 - book.rate))
    known = book.y.notna()
    squares = (book.y[known] - book.rate) ** 2
    return 0.05 * float(np.sqrt(np.average(squares, weights=book.weights[known])))


def informative(cache: Cache, fit: FittedModel) -> bool:
    """Whether the model beats chance. If not, its curves are only noise that it has fitted."""
    return beats_chance(cache.book.test, fit.on(cache.book.test))


def pair(cache: Cache, fit: FittedModel, first: str, second: str) -> PairEffect:
    sample = cache.get(effect_sample)
    return pair_effect(fit.model, sample.X, first, second, sample_weight=sample.weights, trim=TRIM)


def is_a_sum(model: Model) -> bool:
    """Whether the model adds up one term a feature, whatever link then bends that sum into a PD."""
    # A tree of depth 1 asks about one feature only.
    stumps = model.kind == "xgboost" and model.settings.get("depth") == 1
    return stumps or isinstance(innermost(model.core), LinearCore)


def act_together(interaction: PairEffect, matters: float) -> bool:
    # A root mean square is at most half of the range, which is what `matters` is meant for.
    """Whether two features' joint effect is large enough to name."""
    return min(interaction.joint, interaction.strength) >= matters / 2


def strongest_pairs(cache: Cache, fit: FittedModel) -> list[tuple[str, str]]:
    """The pairs among the leading features that act together, the strongest first."""
    if is_a_sum(fit.model) or not cache.get(informative, fit):
        return []
    leading = [str(curve.feature) for curve in cache.get(effects, fit)[:PAIRED_FEATURES]]
    pairs, matters = list(combinations(leading, 2)), smallest_effect(cache.book)
    with progress.stage(0, 1, "Looking for features that act together"):
        interactions = progress.each(lambda names: cache.get(pair, fit, *names), pairs)
    order = np.argsort([-interaction.joint for interaction in interactions], kind="stable")
    return [pairs[place] for place in order if act_together(interactions[place], matters)]


@dataclass(frozen=True)
class Shape:
    """A curve is `size` higher at the value `highest` than at `lowest`, unless "flat" or "unclear".

    `missing` is the effect of a missing value, if that stands out. `rare` counts the values that have
    too few rows to be judged, where each is a bar.
    """

    feature: str
    form: Form
    size: float = 0.0
    lowest: object = None
    highest: object = None
    missing: float | None = None
    rare: int = 0

    @property
    def is_notable(self) -> bool:
        """Whether the curve, or a missing value, shows a change worth naming."""
        return self.form not in ("flat", "unclear") or self.missing is not None


def shape(curve: Effect, matters: float, features: int) -> Shape:
    """Describe one curve, allowing for the number of `features` that are looked at.

    A difference counts if it is at least `matters`, the two bands do not overlap, and it is beyond
    chance among all the pairs of points of all the features.
    """
    name, table = str(curve.feature), curve.curve
    known = table["value"].notna().to_numpy()
    bars = curve.levels or known.sum() <= 2
    points = np.flatnonzero(known)[_well_filled(table["count"][known].to_numpy(), curve, bars)]
    rare = int(known.sum() - len(points)) if bars else 0
    effect, lower, upper = (table[column].to_numpy() for column in ("effect", "lower", "upper"))
    comparisons = features * (1 + len(points) * (len(points) - 1) / 2)
    z = -special.ndtri(FALSE_ALARMS / 2 / comparisons)

    missing = None
    if not known[-1] and table["count"].iloc[-1] >= _FEWEST_ROWS:
        beyond = abs(effect[-1]) >= max(matters, z * curve.draws[:, -1].std())
        missing = float(effect[-1]) if beyond and lower[-1] * upper[-1] > 0 else None
    if len(points) < 2:
        return Shape(name, "unclear" if known.sum() > 1 else "flat", missing=missing, rare=rare)

    # (points, points): how far the row's point lies above the column's, and the error of that.
    above = effect[points, None] - effect[points]
    covariance = np.cov(curve.draws[:, points].T, bias=True)
    variance = covariance.diagonal()
    error = np.sqrt((variance[:, None] + variance - 2 * covariance).clip(0))
    real = (above >= np.maximum(matters, z * error)) & (lower[points, None] > upper[points])
    if not real.any():
        flat = (above + 2 * error).max() < matters and (bars or len(points) > known.sum() / 2)
        return Shape(name, "flat" if flat else "unclear", missing=missing, rare=rare)
    sizes = np.where(real, above, 0)
    high, low = divmod(int(sizes.argmax()), len(points))
    form = "levels" if bars else _form(sizes >= _TURN * sizes.max(), high, low)
    lowest, highest = table["value"].iloc[points[[low, high]]]
    return Shape(name, form, float(sizes.max()), lowest, highest, missing, rare)


def _well_filled(counts: Array, curve: Effect, bars: bool) -> Array:
    """Flags for the observed points with enough rows: of their own for a bar, else on either side."""
    if bars:
        return counts >= _FEWEST_ROWS
    shares = curve.shares[: len(counts)]
    rows = np.minimum(counts.cumsum(), counts[::-1].cumsum()[::-1])
    mass = np.minimum(shares.cumsum(), shares[::-1].cumsum()[::-1])
    return (rows >= _FEWEST_ROWS) & (mass >= 0.999 * TRIM * shares.sum())


def _form(above: Array, high: int, low: int) -> Form:
    """Tell whether a curve rises, falls, peaks or has a valley.

    `above` (points, points) flags where the row's point lies well above the column's.
    """
    if above[0, low] and above[-1, low]:
        return "valley"
    if above[high, 0] and above[high, -1]:
        return "peak"
    return "rises" if high > low else "falls"


def leading_shape(cache: Cache, fit: FittedModel) -> Shape | None:
    """The shape of the strongest curve of which something can be said."""
    curves, matters = cache.get(effects, fit), smallest_effect(cache.book)
    shapes = (shape(curve, matters, len(curves)) for curve in curves)
    return next((candidate for candidate in shapes if candidate.is_notable), None)
