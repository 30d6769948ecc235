"""What a higher default rate would do to the loans that a model approves today."""

from dataclasses import dataclass

import numpy as np

from xper_core.analyses.metrics import metric_arguments
from xper_core.analyses.stress import Scenario, stress_sample, stressed
from xper_core.analyses.worth import has_money
from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.evidence import FALSE_ALARMS, mean_and_error, two_sided_p
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Payoffs, Policy

_USUAL_RISE = 0.5
_FEWEST_APPROVED_DEFAULTS = 10


@dataclass(frozen=True)
class Standing:
    """The default `rate` of all applicants and of the approved, and the `profit` per applicant.

    `approved_rate` is NaN if nobody is approved.
    """

    rate: float
    approved_rate: float
    profit: float
    is_clear_loss: bool


@dataclass(frozen=True, eq=False)
class Downturn:
    """The same decisions under today's outcomes, and `after` some good loans have turned bad.

    It `has_money` if the outcome is a default, and the `payoffs` are the user's own.
    """

    today: Standing
    after: Standing
    payoffs: Payoffs
    has_money: bool
    sample: Sample
    notes: tuple[str, ...]

    @property
    def turns_to_loss(self) -> bool:
        """Only the user's own gain and loss can show that."""
        return self.has_money and self.today.profit > 0 and self.after.is_clear_loss


def usual_rate(cache: Cache) -> float:
    """The test rows' rate and half as much again, but at most a quarter of the way to 100%."""
    sample = cache.get(stress_sample, "test")
    rate = float(np.average(sample.y, weights=sample.weights))
    raised = rate + _USUAL_RISE * min(rate, (1 - rate) / 2)
    rounded = float(f"{raised:.3g}")
    return rounded if rate < rounded < 1 else raised


def downturn(cache: Cache, fit: FittedModel, policy: Policy, rate: float) -> Downturn:
    """No feature changes, so a column of scores needs no stand-in here."""
    book, sample = cache.book, cache.get(stress_sample, "test")
    turned, notes = cache.get(stressed, Scenario(rate), "test")
    amounts = metric_arguments(book, sample, policy)
    approved = fit.on(sample) <= policy.cutoff
    today, after = (
        standing(y, approved, sample.weights, amounts["gain"], amounts["loss"])
        for y in (sample.y, turned.y)
    )
    return Downturn(today, after, policy.payoffs, has_money(book, policy.payoffs), sample, notes)


def standing(
    y: Array, approved: Array, weights: Array, gain: float | Array, loss: float | Array
) -> Standing:
    """Arrays are (rows,). A loss is clear if it is beyond chance, and rests on enough defaults."""
    profit, error = mean_and_error(approved * ((1 - y) * gain - y * loss), weights)
    is_sure = (
        y @ approved >= _FEWEST_APPROVED_DEFAULTS and two_sided_p(profit, error) < FALSE_ALARMS
    )
    among = np.average(y, weights=weights * approved) if approved.any() else np.nan
    rate = np.average(y, weights=weights)
    return Standing(float(rate), float(among), float(profit), bool(is_sure and profit < 0))
