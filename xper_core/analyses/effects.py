"""How the PD moves with each feature."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from xper_core import progress
from xper_core.data.book import Sample
from xper_core.effects.ale import Effect, accumulated_local_effects
from xper_core.effects.pairs import PairEffect, pair_effect
from xper_core.models.model import Model
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel

_REFITS = 30
_PAIRED_FEATURES = 6
Form = Literal["flat", "levels", "valley", "peak", "rises", "falls"]


def effect_sample(cache: Cache) -> Sample:
    return cache.book.test.at_most(20_000)


def effect(cache: Cache, fit: FittedModel, feature: str, refit: bool) -> Effect:
    """With `refit`, the band comes from models that are trained on resamples."""
    sample = cache.get(effect_sample)
    with progress.stage(0, 0.9 * refit, f"Refitting {fit.name} on resamples"):
        models = cache.get(refitted, fit) if refit else []
    return accumulated_local_effects(
        fit.model, sample.X, feature, sample_weight=sample.weights, refitted=models
    )


def effects(cache: Cache, fit: FittedModel) -> list[Effect]:
    """Every feature's curve, the strongest first."""
    with progress.stage(0, 1, "Measuring each feature's effect"):
        found = progress.each(lambda name: effect(cache, fit, name, False), list(cache.book.X))
    return sorted(found, key=lambda curve: -curve.strength)


def refitted(cache: Cache, fit: FittedModel) -> list[Model]:
    train = cache.book.train

    def refit(seed: int) -> Model:
        random = np.random.default_rng(seed)
        drawn = np.concatenate([random.choice(part, len(part)) for part in train.strata()])
        return fit.recipe(train.X.iloc[drawn], train.y[drawn], train.weights[drawn], seed)

    return progress.each(refit, range(_REFITS))


def pair(cache: Cache, fit: FittedModel, first: str, second: str) -> PairEffect:
    return pair_effect(fit.model, cache.get(effect_sample).X, first, second)


def strongest_pairs(cache: Cache, fit: FittedModel) -> list[tuple[str, str]]:
    """Pairs among the leading features, the strongest first."""
    leading = [str(curve.feature) for curve in cache.get(effects, fit)[:_PAIRED_FEATURES]]
    pairs = list(combinations(leading, 2))
    with progress.stage(0, 1, "Looking for features that act together"):
        strengths = progress.each(lambda names: pair(cache, fit, *names).strength, pairs)
    return [pairs[place] for place in np.argsort(strengths)[::-1]]


@dataclass(frozen=True)
class Shape:
    """A curve is `size` higher at the value `highest` than at `lowest`.

    `tails` holds (side, value, change) where the curve moves further than that "above" or "below" a
    value. `missing` is the effect of a missing value, if there are any.
    """

    feature: str
    form: Form
    size: float
    lowest: object
    highest: object
    tails: tuple[tuple[str, object, float], ...]
    missing: float | None


def shape(curve: Effect, negligible: float) -> Shape:
    known = whole = curve.observed
    if len(known) > 10 and not curve.levels:
        # The outer bins stretch to extreme values and say little about the book.
        reached = known["count"].cumsum() / known["count"].sum()
        known = known[(reached > 0.02) & (reached.shift(fill_value=0) < 0.94)]
    heights, values = known["effect"].to_numpy(), list(known["value"])
    missing = next(iter(curve.curve.loc[curve.curve["value"].isna(), "effect"]), None)
    if not len(heights):
        return Shape(str(curve.feature), "flat", 0.0, None, None, (), missing)
    low, high, size = int(heights.argmin()), int(heights.argmax()), float(np.ptp(heights))
    tails = tuple(
        (side, values[end], beyond)
        for side, end in (("below", 0), ("above", -1))
        if abs(beyond := whole["effect"].iloc[end] - heights[end]) > max(size, negligible)
    )
    form: Form
    if len(heights) < 2 or size < negligible:
        form = "flat"
    elif curve.levels or len(heights) == 2:
        form = "levels"
    elif min(heights[0], heights[-1]) - heights[low] > 0.3 * size:
        form = "valley"
    elif heights[high] - max(heights[0], heights[-1]) > 0.3 * size:
        form = "peak"
    else:
        form = "rises" if high > low else "falls"
    return Shape(str(curve.feature), form, size, values[low], values[high], tails, missing)
