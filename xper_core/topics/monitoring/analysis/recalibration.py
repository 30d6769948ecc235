"""Recalibrate a study's model on a period or on the test sample, if those rows can bear it."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.models.recalibration import fit_odds_map
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period
from xper_core.study.recalibrated import Aim, Basis, Recalibration, recalibrated_fit
from xper_core.study.settings import Scope
from xper_core.topics.common.maturity import book_youth
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.monitoring.analysis.faults import Maturity, data_checks
from xper_core.topics.monitoring.analysis.periods import PeriodRows, period_rows
from xper_core.validation.status import ALARMS

# With fewer of either outcome, chance alone moves the rate by a third or more.
FEWEST_OF_EACH = 10
_OTHERWISE = "Choose other rows, or give a default rate and leave out the slope."


def recalibrated(cache: Cache, scope: Scope, period: Period | None, aim: Aim) -> FittedModel:
    """The scope's model, recalibrated on one of its periods or, for None, on the test sample.

    Raises an `InputError` if the rows have a fault or, where their outcomes are needed, if those are
    too few or still arriving.
    """
    book, fit = cache.book, scope.fit
    book.require_classes("Recalibrating")
    if cache.get(reversal, fit):
        raise InputError(
            f"The PDs of {fit.name} seem reversed, which recalibrating cannot mend. Settle that on Models."
        )
    rows, basis = cache.get(period_rows, fit, period), Basis.of(period, scope.periods)
    checks = cache.get(data_checks, fit, period, scope.reference) if period else ()
    if any(check.status == "fail" for check in checks):
        raise InputError(
            f"{basis} seems to have a data fault, which recalibrating would build into the PDs. "
            "Mend the file first: Monitoring names the fault."
        )
    used = np.ones(len(rows.y), bool)
    if aim.reads_outcomes:
        youths = [check.youth for check in checks if isinstance(check, Maturity)]
        youth = next(iter(youths), None) if period else cache.get(book_youth, fit)
        _require_outcomes(rows, basis, looks_young=bool(youth and youth.status in ALARMS))
        used = rows.known
    y, pds, weights = rows.y[used], rows.pds[used], rows.weights[used]
    rate = float(np.average(y, weights=weights)) if aim.default_rate is None else aim.default_rate
    target = rate * (1 + aim.margin)
    odds_map = fit_odds_map(pds, weights, target, y if aim.slope else None)
    before = float(np.average(pds, weights=weights))
    return recalibrated_fit(book, fit, Recalibration(aim, basis, odds_map, len(y), before, target))


def _require_outcomes(rows: PeriodRows, basis: Basis, *, looks_young: bool) -> None:
    bad, good = int((rows.y == 1).sum()), int((rows.y == 0).sum())
    if min(bad, good) < FEWEST_OF_EACH:
        raise InputError(
            f"Recalibrating takes {FEWEST_OF_EACH} outcomes of each kind, and {basis} has {bad:,} bad "
            f"and {good:,} good. {_OTHERWISE}"
        )
    if looks_young:
        raise InputError(
            f"Loans in {basis} look too young or are still running, so their default rate is not "
            f"final, and PDs set to it would be wrong. {_OTHERWISE} If all outcomes are in, say so "
            "with a horizon and the date of the extract."
        )


@dataclass(frozen=True)
class Refusals:
    """How many of the `rows` of the sample `named` a cut-off refuses, `before` recalibrating and `after`."""

    named: str
    rows: int
    before: int
    after: int


def refusals(cache: Cache, scope: Scope, made: Recalibration) -> Refusals:
    """Whom the scope's cut-off refuses by the old PDs and the new: on the rows that set the level.

    If those are no longer in the study, on the test sample.
    """
    period = next((p for p in scope.periods if p.name == made.basis.period), None)
    rows = cache.get(period_rows, scope.fit, period)

    def refused(pds: Array) -> int:
        return int((pds > scope.policy.cutoff).sum())

    before = refused(made.odds_map.inverse(rows.pds))
    return Refusals(str(made.basis if period else Basis()), len(rows.y), before, refused(rows.pds))
