"""Are the newest loans too young to judge? One rule, for a book and for a later period."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.data.horizon import Followed
from xper_core.data.thresholds import STANDARD, MaturityLimits, Thresholds
from xper_core.validation import calibration
from xper_core.validation.status import ALARMS, Status, status_of

# Over a year of lending or more, youth goes on lowering the defaults, to this share at least.
_STILL_FALLING, _YEAR = 0.85, 365
FEWEST_EXPECTED = 30
# The signs take up to ten comparisons, which share the significance level.
_COMPARISONS = 10

Pair = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Loans:
    """The loans whose PDs are judged, and any earlier ones. Every array has shape (rows,).

    Attributes
    ----------
    y : array
        NaN where there is no outcome.
    pds, weights : array
    days : array
        Each loan's start in days since any fixed date, or NaN.
    is_earlier : array
        Flags for the loans that came before the judged ones, and serve only for comparison.
    is_running : array
        Flags for the loans whose status says that they are still running, whatever their `y`.
    design_effect, rows_per_borrower : float
        By how much rows that share a borrower raise the variance of the defaults, and of a count of rows.
    """

    y: Array
    pds: Array
    weights: Array
    days: Array
    is_earlier: Array
    is_running: Array
    design_effect: float = 1.0
    rows_per_borrower: float = 1.0

    @property
    def known(self) -> Array:
        return ~np.isnan(self.y)

    def newest(self, share: float) -> Array:
        """Flags for about this share of the judged loans, the latest. Equal dates stay together."""
        dated = ~self.is_earlier & ~np.isnan(self.days)
        if not dated.any():
            return dated
        return dated & (self.days > np.quantile(self.days[dated], 1 - share, method="lower"))

    def expected(self, rows: Array) -> float:
        return float(self.weights[rows] @ self.pds[rows])


@dataclass(frozen=True)
class Usual:
    """What a whole book looks like: its `pace` in loans a day, and the share that is `running`.

    `unknown` is its share with no outcome, where the earlier loans are only those that have one.
    """

    pace: float = 0.0
    running: float = 0.0
    unknown: float = 0.0


@dataclass(frozen=True)
class Youth:
    """The signs that outcomes are still to come. Each that was found is a pair: older, then newer.

    Attributes
    ----------
    shortfall : pair or None
        Defaults per default expected, which fall towards the newest loans.
    pending : pair or None
        The share of loans with no outcome. It rises, or many are running while the ended ones
        default more than expected; the two shares are then the same.
    removed : pair or None
        Defaults per default expected, which rise where running loans seem to be missing.
    throughout : bool
        Whether the shortfall is that of all the judged loans, and not only of their newest.
    pending_in_latest : bool
        Whether the newer share in `pending` is that of the newest judged loans only.
    unseen : float
        The defaults that all the judged loans expect, for each that the ended ones expect.
    at_least : Status or None
        The alarm that the level of PDs raises as too low, even if every open loan repays.
    """

    status: Status
    followed: Followed = "unknown"
    shortfall: Pair | None = None
    throughout: bool = False
    pending: Pair | None = None
    pending_in_latest: bool = False
    removed: Pair | None = None
    unseen: float = 1.0
    at_least: Status | None = None

    @property
    def overruns_horizon(self) -> bool:
        """Whether the `shortfall` suggests that older loans count defaults after the horizon."""
        return self.shortfall is not None and self.followed == "to the horizon"

    @property
    def leaves_level_open(self) -> bool:
        """Whether outcomes that are still to come could undo any verdict on the level of PDs."""
        return self.status in ALARMS and self.at_least is None

    def allowing(self, measured: Status) -> Status:
        """What is left of the status of a check that sets PDs against defaults."""
        if self.leaves_level_open:
            return "untested"
        return "watch" if (measured, self.at_least) == ("fail", "watch") else measured


def youth(
    loans: Loans,
    tested: Sample,
    pds: Array,
    usual: Usual,
    thresholds: Thresholds = STANDARD,
    *,
    followed: Followed = "unknown",
) -> Youth:
    """Look for the signs of loans that are too young to judge.

    Parameters
    ----------
    loans : Loans
        Without those that were set aside as too young.
    tested, pds : Sample and array
        The ended loans on which the level of PDs is tested, and their PDs.
    usual : Usual
    thresholds : Thresholds
    followed : str
        How long the loans are known to have been followed. After the horizon, a lack of defaults is
        real. If statuses were taken "beyond the horizon", running loans may still be missing. Without
        default dates, a status such as "Current" is that of the extract and not of the horizon's end,
        so older loans may count later defaults.

    Returns
    -------
    Youth
        On watch if there is a sign. It never fails, since it judges the data and not the model.
    """
    loans, alpha = _with_borrowers(loans, tested, pds), thresholds.significance / _COMPARISONS
    limits, judged = thresholds.maturity, ~loans.is_earlier
    ended = judged & loans.known
    may_overrun = followed == "to the horizon" and loans.is_running[judged].any()
    ages_matter = followed == "unknown" or may_overrun
    shortfall, throughout = _shortfall(loans, limits, alpha) if ages_matter else (None, False)
    pending, in_latest = _pending(loans, usual, limits, alpha)
    removed, unseen = None, 1.0
    if pending:
        unseen = loans.expected(judged) / max(loans.expected(ended), 1e-12)
    elif followed != "to the horizon" and not loans.is_running[judged].any():
        removed, unseen = _removed(loans, usual, limits, alpha)
    has_sign = bool(shortfall or pending or removed)
    status = status_of(
        alarm=has_sign,
        grave=False,
        could_tell=followed != "unknown" or loans.pds[ended].sum() >= FEWEST_EXPECTED,
    )
    # Where defaults after the horizon are counted, the defaults so far are no lower bound.
    is_bound = has_sign and not (may_overrun and shortfall)
    at_least = _alarm_if_all_repay(tested, pds, unseen, thresholds) if is_bound else None
    return Youth(
        status, followed, shortfall, throughout, pending, in_latest, removed, unseen, at_least
    )


def _with_borrowers(loans: Loans, tested: Sample, pds: Array) -> Loans:
    """The loans, with the clustering that the tested ones show."""
    if tested.groups is None:
        return loans
    clustered, plain = (
        calibration.variance_factors(tested.y, pds, tested.weights, groups) @ (pds * (1 - pds))
        for groups in (tested.groups, None)
    )
    sizes = np.unique(tested.groups, return_counts=True)[1]
    return replace(
        loans,
        design_effect=clustered / plain if plain else 1.0,
        rows_per_borrower=sizes @ sizes / sizes.sum(),
    )


def _alarm_if_all_repay(
    tested: Sample, pds: Array, unseen: float, thresholds: Thresholds
) -> Status | None:
    """The level's alarm for PDs that are too low, if the defaults so far are all there will be.

    Those must then cover what the open loans expect too, so the ended loans' PDs are scaled up.
    """
    if not tested.weights @ tested.y > unseen * (tested.weights @ pds):
        return None
    scaled = np.minimum(unseen * pds, 1)
    status, _ = calibration.level(tested.y, scaled, tested.weights, thresholds, tested.groups)
    return status if status in ALARMS else None


def busiest_pace(days: Array) -> float:
    """Loans a day in the busiest quarter of the time that these starts span, or 0 without a span."""
    days = days[~np.isnan(days)]
    if len(np.unique(days)) < 4:
        return 0.0
    first, last = np.quantile(days, [0.01, 0.99])
    counts, _ = np.histogram(days, 4, (first, last))
    return float(4 * counts.max() / (last - first)) if last > first else 0.0


def _ratios(loans: Loans, older: Array, newer: Array) -> tuple[Pair, float] | None:
    """Defaults per default expected in two sets of loans, and the z-score of the rise between them.

    Counts are taken as Poisson, which errs on the side of silence.
    """
    weights, sides = loans.weights, (older & loans.known, newer & loans.known)
    observed, expected, squares = (
        np.array([terms[side].sum() for side in sides])
        for terms in (weights * loans.y, weights * loans.pds, weights**2 * loans.pds)
    )
    if not (expected.all() and observed.any()):
        return None
    before, after = observed / expected
    variance = observed.sum() / expected.sum() * (squares / expected**2).sum()
    return (float(before), float(after)), (after - before) / np.sqrt(variance * loans.design_effect)


def _shortfall(loans: Loans, limits: MaturityLimits, alpha: float) -> tuple[Pair | None, bool]:
    judged, third, eighth = ~loans.is_earlier, loans.newest(1 / 3), loans.newest(1 / 8)
    comparisons = [(judged & ~third, third), (judged & ~eighth, eighth)]
    if not _has_levelled_off(loans, judged & ~third, third):
        comparisons += [(loans.is_earlier, judged), (loans.is_earlier, third)]
    for older, newer in comparisons:
        if compared := _ratios(loans, older, newer):
            (before, after), z = compared
            if after <= (1 - limits.shortfall) * before and special.ndtr(z) < alpha:
                return (before, after), newer is judged
    return None, False


def _has_levelled_off(loans: Loans, older: Array, newer: Array) -> bool:
    """Whether defaults hold steady over a year of judged loans: a step down is a change in risk."""
    days = loans.days[~loans.is_earlier & ~np.isnan(loans.days)]
    if not len(days) or np.ptp(days) < _YEAR or not (compared := _ratios(loans, older, newer)):
        return False
    (before, after), _ = compared
    return after > _STILL_FALLING * before


def _exceed_pds(loans: Loans, alpha: float) -> bool:
    """Whether the judged loans that have ended default more than they expect, beyond chance."""
    ended = ~loans.is_earlier & loans.known
    weights, expected = loans.weights[ended], loans.expected(ended)
    observed = float(weights @ loans.y[ended])
    error = np.sqrt(loans.design_effect * (weights**2 @ loans.pds[ended]))
    return bool(expected and special.ndtr((expected - observed) / error) < alpha)


def _pending(
    loans: Loans, usual: Usual, limits: MaturityLimits, alpha: float
) -> tuple[Pair | None, bool]:
    judged, third, is_open = ~loans.is_earlier, loans.newest(1 / 3), ~loans.known

    def share(flags: Array, rows: Array) -> float:
        return float(np.average(flags[rows], weights=loans.weights[rows]))

    for older, newer in ((loans.is_earlier, judged), (judged & ~third, third)):
        if older.any() and newer.any():
            before, after, pooled = (share(is_open, rows) for rows in (older, newer, older | newer))
            variance = max(pooled * (1 - pooled), 1e-12) * (1 / older.sum() + 1 / newer.sum())
            before = before or (usual.unknown if newer is judged else 0.0)
            rise = after - before
            if (
                rise >= limits.open
                and special.ndtr(-rise / np.sqrt(variance * loans.rows_per_borrower)) < alpha
            ):
                return (before, after), newer is third
    running = share(is_open & loans.is_running, judged)
    # This needs only the evidence that would let the level of PDs raise an alarm.
    if running >= limits.open and _exceed_pds(loans, alpha * _COMPARISONS):
        return (running, running), False
    return None, False


def _removed(
    loans: Loans, usual: Usual, limits: MaturityLimits, alpha: float
) -> tuple[Pair | None, float]:
    """The sign that running loans were taken out, and how many loans there were for each one left.

    Defaults end early, so they crowd what is left of the newest loans, and those thin out.
    """
    judged = ~loans.is_earlier
    dated = judged & ~np.isnan(loans.days)
    rises = [_ratios(loans, loans.is_earlier, judged)]
    is_thin, per_loan_left = usual.running >= limits.open, np.inf
    if len(np.unique(loans.days[dated])) >= 3:
        # A stray date must not stretch the span.
        first, last = np.quantile(loans.days[dated], [0.01, 0.99], method="nearest")
        middle = (first + last) / 2
        older = dated & (loans.days >= first) & (loans.days < middle)
        newer = dated & (loans.days > middle) & (loans.days <= last)
        early, late = int(older.sum()), int(newer.sum())
        per_loan_left = max(usual.pace * (last - first), 2 * early, early + late) / max(
            early + late, 1
        )
        z = (late - early) / np.sqrt(max(early + late, 1) * loans.rows_per_borrower)
        thins_out = late <= (1 - limits.thinning) * early and special.ndtr(z) < alpha
        is_thin = thins_out or (is_thin and per_loan_left * (1 - limits.shortfall) >= 1)
        rises.append(_ratios(loans, older, newer))
    if is_thin:
        for ratios, z in filter(None, rises):
            # The thinning is the rare event, so the rise needs only the usual evidence.
            if special.ndtr(-z) < alpha * _COMPARISONS:
                return ratios, float(per_loan_left)
    return None, 1.0
