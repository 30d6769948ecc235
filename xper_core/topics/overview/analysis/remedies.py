"""What to do about each worry of the verdict: a remedy where one applies, or else advice."""

from dataclasses import dataclass, replace
from typing import Literal

from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.mending import features_left
from xper_core.study.origin import Remedy
from xper_core.study.periods import Period
from xper_core.study.settings import Scope
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.monitoring.analysis.refitting import has_enough_to_refit
from xper_core.topics.overview.analysis.fitness import fitness
from xper_core.topics.overview.analysis.worries import Worry
from xper_core.topics.validation.analysis.checks import Check, Protected

Advice = Literal[
    "turn round",
    "stronger model",
    "recalibrate",
    "shape",
    "segments",
    "wait",
    "simpler model",
    "leak",
    "untraced leak",
    "trait",
    "allowed trait",
    "shift",
    "fairer",
    "model file",
    "refit",
    "too few to refit",
    "refit elsewhere",
    "find cause",
    "mend file",
    "watch period",
    "settle warning",
    "no training rows",
    "nothing left",
    "mend the parent",
    "see evidence",
]
_BY_CHECK: dict[str, Advice] = {
    "power": "stronger model",
    "level": "recalibrate",
    "grades": "recalibrate",
    "segments": "segments",
    "maturity": "wait",
    "overfitting": "simpler model",
    "leakage": "untraced leak",
    "score_stability": "shift",
    "feature_stability": "shift",
    "fairness": "fairer",
    "fidelity": "model file",
}
_BY_CONCERN: dict[str, Advice] = {
    "reversed": "turn round",
    "chance": "stronger model",
    "recalibrate": "recalibrate",
    "unexplained": "find cause",
    "period fault": "mend file",
    "period unscored": "mend file",
    "period alarm": "watch period",
    "data": "settle warning",
}
_REMEDIES: dict[Advice, Remedy] = {
    "recalibrate": "recalibrate",
    "leak": "leave out",
    "trait": "leave out",
    "allowed trait": "leave out",
    "fairer": "fairer",
    "refit": "refit",
}


@dataclass(frozen=True, eq=False)
class Offer:
    """What to do about one `worry`. That is None for a protected trait which a recorded reason allows.

    `check` is the key of the check behind it, `period` the period that raised it, and `columns` what
    it points at: the features to leave out, or the attribute of a check of fairness.
    """

    worry: Worry | None
    advice: Advice
    check: str | None = None
    period: Period | None = None
    columns: tuple[str, ...] = ()

    @property
    def remedy(self) -> Remedy | None:
        return _REMEDIES.get(self.advice)


def _leaving_out(cache: Cache, fit: FittedModel, offer: Offer) -> Offer:
    """The offer or, if the model cannot be trained without its columns, advice that says why."""
    if fit.learnt:
        return replace(offer, advice="mend the parent")
    if not cache.book.has_training:
        return replace(offer, advice="no training rows")
    return offer if features_left(fit, offer.columns) else replace(offer, advice="nothing left")


def _for_check(cache: Cache, fit: FittedModel, worry: Worry, check: Check) -> Offer:
    offer = Offer(worry, _BY_CHECK.get(check.key, "see evidence"), check.key, None, check.columns)
    if check.key in ("leakage", "protected") and check.columns:
        advice: Advice = "leak" if check.key == "leakage" else "trait"
        return _leaving_out(cache, fit, replace(offer, advice=advice))
    return offer


def offer_for(cache: Cache, scope: Scope, worry: Worry) -> Offer:
    """Decide what to do about one worry."""
    fit = scope.fit
    is_about_pds = worry.check.key in ("power", "level", "grades") if worry.check else False
    if (is_about_pds or worry.concern in ("chance", "recalibrate")) and cache.get(reversal, fit):
        # These follow from the reversal, and neither recalibrating nor another model is the remedy.
        return Offer(worry, "turn round")
    if worry.check and worry.check.key == "grades":
        alarms = {other.check.key for other in cache.get(fitness, scope).worries if other.check}
        if "level" not in alarms:
            # The mean PD is about right, so adding a constant would change next to nothing.
            return Offer(worry, "shape", "grades")
    if worry.check:
        return _for_check(cache, fit, worry, worry.check)
    period = next((period for period in scope.periods if period.name == worry.period), None)
    advice = _BY_CONCERN.get(worry.concern, "see evidence")
    if worry.concern == "rebuild" and period:
        advice = "refit" if has_enough_to_refit(cache, fit, period) else "too few to refit"
        advice = advice if fit.is_trained_here else "refit elsewhere"
    elif worry.ground == "young":
        advice = "wait"
    answered = [key for key in worry.alarms if advice != "recalibrate" or key != "power"]
    return Offer(worry, advice, next(iter(answered), None), period)


def offers(cache: Cache, scope: Scope) -> tuple[Offer, ...]:
    """An offer for each worry, in the verdict's order. One more shows what allowed traits are worth."""
    weighed = cache.get(fitness, scope)
    made = [offer_for(cache, scope, worry) for worry in weighed.worries]
    for check in weighed.checks:
        if isinstance(check, Protected) and not check.read.by_stand_in:
            allowed = tuple(trait.column for trait in check.read.features if trait.reason)
            offer = Offer(None, "allowed trait", check.key, None, allowed)
            if allowed and _leaving_out(cache, scope.fit, offer) is offer:
                made.append(offer)
    return tuple(made)


def mended_from(scope: Scope) -> list[FittedModel]:
    """The models that remedies made from the chosen one, the oldest first."""
    parent = (scope.fit.name, scope.fit.fingerprint)
    return [
        fit
        for fit, _ in scope.lineup
        if fit.origin and (fit.origin.parent, fit.origin.parent_fingerprint) == parent
    ]


def made_for(scope: Scope, offer: Offer) -> FittedModel | None:
    """The model that this offer to recalibrate, leave out features or refit has already made, if any."""
    left_out = offer.columns if offer.remedy == "leave out" else ()
    periods = (offer.period.name,) if offer.period else ()
    for fit in reversed(mended_from(scope)):
        made = fit.origin and (fit.origin.remedy, fit.origin.left_out, fit.origin.periods)
        if made == (offer.remedy, left_out, periods):
            return fit
    return None
