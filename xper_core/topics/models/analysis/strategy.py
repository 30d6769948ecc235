"""The gains table, and what each approval rate costs in defaults and earns in profit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Lineup, Policy, Scope
from xper_core.topics.models.analysis.contest import at_cutoff, cutoff_curve
from xper_core.validation.gains import gains_table

USUAL_BANDS = 10
_TABLED_RATES = np.arange(1, 11) / 10


def gains(cache: Cache, fit: FittedModel, bands: int) -> pd.DataFrame:
    """The gains table of the test rows, in so many bands of PD."""
    book, test = cache.book, cache.book.test
    book.require_classes("A gains table")
    weights = book.weights[test.X.index].to_numpy() if book.roles.weight else None
    return gains_table(test.y, fit.on(test), bands=bands, sample_weight=weights)


@dataclass(frozen=True, eq=False)
class Strategy:
    """One model's `cutoff`, `approval_rate`, `default_rate` among the approved, and `profit`.

    `curve` has a row for each cut-off that approves somebody, the strictest first. `current` holds
    the same for the cut-off in use, with no default rate if that approves nobody.
    """

    name: str
    curve: pd.DataFrame
    current: pd.Series

    def nearest(self, rates: Array = _TABLED_RATES) -> pd.DataFrame:
        """The rows nearest to these approval rates, each once. Equal PDs put some out of reach."""
        reached = self.curve["approval_rate"].to_numpy()
        return self.curve.iloc[np.unique(np.searchsorted((reached[1:] + reached[:-1]) / 2, rates))]


def strategy(cache: Cache, fit: FittedModel, policy: Policy) -> Strategy:
    """Work out what each cut-off approves, and what that brings in defaults and profit."""
    cache.book.require_classes("A strategy curve")
    curve = cache.get(cutoff_curve, fit, policy.payoffs)
    # The last row refuses everyone, so it holds the totals.
    bad, good = (curve[side].iloc[-1] - curve[side] for side in ("bad_refused", "good_refused"))
    approved = bad + good
    curve = curve.assign(
        approval_rate=approved / approved.iloc[0], default_rate=bad / approved.where(approved > 0)
    )[["cutoff", "approval_rate", "default_rate", "profit"]]
    current = at_cutoff(curve, policy.cutoff).copy()
    current["cutoff"] = policy.cutoff
    return Strategy(fit.name, curve.dropna()[::-1].reset_index(drop=True), current)


def strategies(cache: Cache, scope: Scope, pair: Lineup) -> list[Strategy]:
    """The strategies of champion and challenger, and of the chosen model if it is neither."""
    shown = dict([*pair, (scope.fit, scope.policy)])
    return [cache.get(strategy, fit, policy) for fit, policy in shown.items()]
