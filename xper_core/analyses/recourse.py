"""What would change one borrower's decision."""

import re
from dataclasses import dataclass

from xper_core import progress
from xper_core.data.book import Book
from xper_core.data.outcomes import words_of
from xper_core.fragility.counterfactuals import Counterfactuals, counterfactuals
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel

_PERSONAL = re.compile(
    r"\b(age|âge|alter|birth\w*|dob|sexe?|gender|geschlecht|(fe)?male|race|ethnic\w*|nationality|citizen\w*"
    r"|foreign\w*|religion|disab\w+|marital|married|marriage|dependants|dependents|children)\b"
)
_MOST_REFERENCE_ROWS = 50_000


@dataclass(frozen=True)
class Limits:
    """What a counterfactual may not do."""

    fixed: tuple[str, ...] = ()
    directions: tuple[tuple[str, str], ...] = ()
    ranges: tuple[tuple[str, tuple[float, float]], ...] = ()


def usual_limits(book: Book) -> Limits:
    """Features that a borrower cannot, or should not be asked to, change start locked."""
    return Limits(tuple(name for name in book.X if _PERSONAL.search(words_of(name))))


def recourse(
    cache: Cache, fit: FittedModel, cutoff: float, row: int, limits: Limits
) -> Counterfactuals:
    book, features = cache.book, fit.model.features
    book.require_classes("A decision")
    step = -(-len(book.X) // _MOST_REFERENCE_ROWS)
    with progress.stage(0, 1, "Looking for changes that flip the decision"):
        return counterfactuals(
            fit.model,
            book.X.loc[[row]],
            book.X[features].iloc[::step],
            threshold=cutoff,
            fixed=[name for name in limits.fixed if name in features],
            directions={name: way for name, way in limits.directions if name in features},
            ranges={name: ends for name, ends in limits.ranges if name in features},
        )
