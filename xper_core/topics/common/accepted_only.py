"""Whether the book has outcomes only for the applicants whom the bank accepted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from xper_core.arrays import Array, as_numbers
from xper_core.data.book import Book
from xper_core.data.decisions import decision_meanings, plain_meaning
from xper_core.evidence import FALSE_ALARMS, borrower_count
from xper_core.roc import roc
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.common.money import is_about_defaults

_FEWEST_ROWS = 20
# The odds of the others' mean PD must be this many times those of the rows with an outcome.
_CLEARLY_RISKIER = 1.25
# Others who would add less than this share to the defaults change no figure that matters.
_LEAST_ADDED = 0.05
# Rows are taken for running loans if they are newer than a row with an outcome this often.
_MOSTLY_NEWER = 0.7


@dataclass(frozen=True, eq=False)
class UnseenOutcomes:
    """Rows with no outcome that the bank refused, or may have. `pds` and `weights` are theirs, (rows,).

    `on_record` tells whether the book says that each was refused. `known_pd` is the mean PD of the rows
    with an outcome. `rate_of_all` joins those rows' outcomes with these PDs. It is None where
    one of them has no weight, and then they all count the same.
    """

    pds: Array
    weights: Array
    on_record: bool
    known_pd: float
    rate_of_all: float | None

    @property
    def mean_pd(self) -> float:
        return float(np.average(self.pds, weights=self.weights))

    def approved(self, cutoff: float) -> float:
        """The share of them that this cut-off would approve."""
        return float(np.average(self.pds <= cutoff, weights=self.weights))


def look_riskier(pds: Array, unseen: Array, weights: Array, borrowers: Array) -> bool:
    """Whether the rows flagged `unseen` have clearly higher PDs than the rest. All have shape (rows,).

    Rows that share a number in `borrowers` count as one observation in the error.
    """
    if min(borrower_count(borrowers, side) for side in (unseen, ~unseen)) < _FEWEST_ROWS:
        return False
    shares = weights / np.where(unseen, weights[unseen].sum(), weights[~unseen].sum())
    of_unseen, of_rest = (shares[side] @ pds[side] for side in (unseen, ~unseen))
    # Each row's influence on the gap between the two means.
    influence = shares * np.where(unseen, pds - of_unseen, of_rest - pds)
    error = np.linalg.norm(np.bincount(borrowers, influence))
    matters = of_unseen * (1 - of_rest) > _CLEARLY_RISKIER * of_rest * (1 - of_unseen)
    return bool(matters and of_unseen - of_rest > -special.ndtri(FALSE_ALARMS / 2) * error)


def unseen_outcomes(cache: Cache, fit: FittedModel) -> UnseenOutcomes | None:
    """The rows for want of whose outcomes "approving everyone" is not known, or None.

    They are the refusals on record, with the rows whose outcome is blank if those look clearly riskier.
    Nothing is inferred of their outcomes, and no other figure changes.
    """
    book = cache.book
    known = book.y.notna().to_numpy()
    if known.all() or not is_about_defaults(book):
        return None
    refused, unexplained = _without_outcome(book)
    pds, weights = fit.predictions.to_numpy(), book.weights.to_numpy()
    has_weights = bool((weights[refused | unexplained] > 0).all())
    weights = weights if has_weights else np.where(known, weights, weights[known].mean())
    compared = known | unexplained
    borrowers = np.arange(len(known)) if book.borrowers is None else book.borrowers.to_numpy()
    riskier = look_riskier(
        pds[compared], unexplained[compared], weights[compared], borrowers[compared]
    )
    others = refused | unexplained if riskier and not _are_newer(book, unexplained) else refused
    defaults, expected = book.rate * weights[known].sum(), weights[others] @ pds[others]
    if expected < _LEAST_ADDED * defaults:
        return None
    return UnseenOutcomes(
        pds[others],
        weights[others],
        bool(refused[others].all()),
        float(np.average(pds[known], weights=weights[known])),
        float((defaults + expected) / weights[known | others].sum()) if has_weights else None,
    )


def _without_outcome(book: Book) -> tuple[Array, Array]:
    """Flags for the refusals on record, and for the rows with no word on why they have no outcome.

    A status such as "Current", or an approval on record, marks a loan that was granted.
    """
    status = book.source.table.loc[book.y.index, book.roles.target]
    refusals = [
        value
        for value in status.dropna().unique()
        if plain_meaning(book, book.roles.target, value) == "refused"
    ]
    decided = decision_meanings(book)
    refused = book.y.isna() & ((decided == "refused") | status.isin(refusals))
    return refused.to_numpy(), (status.isna() & decided.isna()).to_numpy()


def _are_newer(book: Book, rows: Array) -> bool:
    """Whether these rows are mostly newer than those with an outcome, as running loans are."""
    date = book.roles.date or (book.split.column if book.split.method == "time" else None)
    if date is None:
        return False
    order = as_numbers(book.source.table.loc[book.y.index, date].rank())
    dated, known = ~np.isnan(order), book.y.notna().to_numpy()
    # A refused application often has no date of issue.
    if dated[rows].mean() < 0.5 or not dated[known].any():
        return False
    both = dated & (rows | known)
    return roc(rows[both].astype(float), order[both], np.ones(both.sum())).auc >= _MOSTLY_NEWER
