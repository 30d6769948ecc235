"""What a higher default rate would do to the loans that a model approves today.

The odds of default rise alike among the approved and the refused. The scenarios of `stress` turn the
borderline borrowers instead, who are mostly refused already, and so would flatter the model here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.errors import InputError
from xper_core.evidence import FALSE_ALARMS, borrower_count, mean_and_error, two_sided_p
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Payoffs, Policy
from xper_core.topics.common.maturity import book_youth
from xper_core.topics.common.metrics import metric_arguments
from xper_core.topics.common.money import Totals, has_money, sample_totals
from xper_core.validation.status import ALARMS

_USUAL_RISE = 0.5
_FEWEST_APPROVED_DEFAULTS = 10
_LARGEST_LOG_FACTOR = 100


@dataclass(frozen=True)
class LoanFigures:
    """The default `rate` of all applicants and of the approved, and the `profit` per applicant.

    `approved_rate` is NaN if nobody is approved.
    """

    rate: float
    approved_rate: float
    profit: float
    is_clear_loss: bool


@dataclass(frozen=True, eq=False)
class Downturn:
    """The same decisions under today's outcomes, and `after` the odds of default rose by `odds_factor`.

    It has today's `totals` if the outcome is a default, and the `payoffs` are the user's own. The
    test rows are young if outcomes may still be to come.
    """

    today: LoanFigures
    after: LoanFigures
    payoffs: Payoffs
    totals: Totals | None
    sample: Sample
    odds_factor: float
    is_young: bool

    @property
    def has_money(self) -> bool:
        return self.totals is not None

    @property
    def profits(self) -> tuple[float, float]:
        """The profit of all the approved loans together, today and after. It takes `totals`."""
        assert self.totals is not None
        return self.today.profit * self.totals.loans, self.after.profit * self.totals.loans

    @property
    def cost(self) -> float:
        today, after = self.profits
        return today - after

    @property
    def turns_to_loss(self) -> bool:
        """Only the user's own gain and loss can show that."""
        return self.has_money and self.today.profit > 0 and self.after.is_clear_loss


def usual_rate(cache: Cache) -> float:
    """The test rows' rate and half as much again, but at most a quarter of the way to 100%."""
    cache.book.require_classes("Stress testing")
    sample = cache.book.test
    rate = float(np.average(sample.y, weights=sample.weights))
    raised = rate + _USUAL_RISE * min(rate, (1 - rate) / 2)
    rounded = float(f"{raised:.3g}")
    return rounded if rate < rounded < 1 else raised


def downturn(cache: Cache, fit: FittedModel, policy: Policy, rate: float) -> Downturn:
    """Raise the default rate to `rate` under today's decisions. No stand-in is needed: no feature changes."""
    book, sample = cache.book, cache.book.test
    amounts = metric_arguments(book, sample, policy)
    approved = fit.on(sample) <= policy.cutoff
    factor = odds_factor(sample.y, approved, sample.weights, rate)
    today, after = (
        loan_figures(
            sample.y,
            approved,
            sample.weights,
            amounts["gain"],
            amounts["loss"],
            multiple,
            sample.groups,
        )
        for multiple in (1, factor)
    )
    summed, is_young = None, False
    if has_money(book, policy.payoffs):
        summed = sample_totals(book, policy, sample, fit.on(sample))
        youth = cache.get(book_youth, fit)
        is_young = youth is not None and youth.status in ALARMS
    return Downturn(today, after, policy.payoffs, summed, sample, factor, is_young)


def _rates_by_decision(y: Array, approved: Array, weights: Array) -> Array:
    """For each row (rows,), the default rate of those with its decision.

    A side without defaults counts as having half of one, since odds of zero could never rise.
    """
    rates = np.zeros(len(y))
    for side in (approved, ~approved):
        if weights[side].any():
            rates[side] = np.average(y[side], weights=weights[side]) or 0.5 / side.sum()
    return rates


def _turning(rates: Array, factor: float) -> Array:
    """The share of good loans that must turn bad for the odds of these `rates` to rise by `factor`."""
    return rates * (factor - 1) / (1 + rates * (factor - 1))


def odds_factor(y: Array, approved: Array, weights: Array, rate: float) -> float:
    """By how much the odds of the approved and of the refused must rise to reach this overall `rate`."""
    present = float(np.average(y, weights=weights))
    if not present - 1e-12 <= rate < 1:
        raise InputError(
            f"The assumed rate is {rate:.1%}, but a downturn only raises the present "
            f"{present:.1%}. Give a rate above that and below 100%."
        )
    rates, goods = _rates_by_decision(y, approved, weights), weights * (1 - y) / weights.sum()

    def excess(log_factor: float) -> float:
        return float(present + goods @ _turning(rates, np.exp(log_factor)) - rate)

    return float(np.exp(brentq(excess, 0, _LARGEST_LOG_FACTOR))) if rate > present else 1.0


def loan_figures(
    y: Array,
    approved: Array,
    weights: Array,
    gain: float | Array,
    loss: float | Array,
    factor: float,
    groups: Array | None = None,
) -> LoanFigures:
    """What is expected with the odds of default `factor` times today's. Arrays are (rows,).

    A loss is clear if it is beyond chance, and rests on enough defaults.
    """
    rates = _rates_by_decision(y, approved, weights)
    bad = y + (1 - y) * _turning(rates, factor)
    profits, rate = approved * ((1 - bad) * gain - bad * loss), np.average(bad, weights=weights)
    profit, goods = np.average(profits, weights=weights), weights * approved * (1 - y)
    if goods.any():
        # The share that turns is itself estimated, so each outcome also moves the profit through it.
        slope = (1 - rates) * (factor - 1) / (1 + rates * (factor - 1)) ** 2
        at_stake = goods @ np.broadcast_to(gain + loss, y.shape) / goods.sum()
        profits = profits - approved * (y - rates) * slope * at_stake
    error = mean_and_error(profits, weights, groups)[1]
    is_sure = (
        borrower_count(groups, y * approved > 0) >= _FEWEST_APPROVED_DEFAULTS
        and two_sided_p(profit, error) < FALSE_ALARMS
    )
    among = np.average(bad, weights=weights * approved) if approved.any() else np.nan
    return LoanFigures(float(rate), float(among), float(profit), bool(is_sure and profit < 0))
