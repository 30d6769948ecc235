"""What would change one borrower's decision."""

from dataclasses import dataclass

from xper_core.data.book import Book
from xper_core.data.changeable import can_change, is_loan_term, standing
from xper_core.fragility.counterfactuals import Counterfactuals, counterfactuals
from xper_core.fragility.links import Link, find_links, links_into, with_sources
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel

_MOST_REFERENCE_ROWS = 50_000


@dataclass(frozen=True)
class Limits:
    """What a counterfactual may not do, and the `loan_terms` that it changes first.

    `unlinked` names the followers whose links are switched off.
    """

    fixed: tuple[str, ...] = ()
    directions: tuple[tuple[str, str], ...] = ()
    ranges: tuple[tuple[str, tuple[float, float]], ...] = ()
    loan_terms: tuple[str, ...] = ()
    unlinked: tuple[str, ...] = ()


def usual_limits(book: Book) -> Limits:
    """The limits that the "can change" role sets."""
    ways = can_change(book.X, book.roles, book.dictionary)
    return Limits(
        tuple(name for name, way in ways.items() if way == "no"),
        tuple((name, way) for name, way in ways.items() if way in ("up", "down")),
        loan_terms=tuple(name for name in ways if is_loan_term(name, book.dictionary)),
    )


def book_links(cache: Cache) -> list[Link]:
    """The links among the book's features. Applicants have no say in them."""
    book = cache.book
    return cache.get(_links, tuple(standing(name, book.dictionary) for name in book.X))


def _links(cache: Cache, standings: tuple[int, ...]) -> list[Link]:
    book = cache.book
    with progress.stage(0, 0, "Looking for linked features"):
        return find_links(book.X[book.part != "applicant"], standings)


def links_in_force(cache: Cache, fit: FittedModel, limits: Limits) -> list[Link]:
    """The links that are switched on and move something that the model reads."""
    links = [link for link in book_links(cache) if link.follower not in limits.unlinked]
    return links_into(links, fit.model.features)


def recourse(
    cache: Cache, fit: FittedModel, cutoff: float, row: int, limits: Limits
) -> Counterfactuals:
    """Search for changes, within the limits, that turn one borrower's decision."""
    book = cache.book
    book.require_classes("A decision")
    links = links_in_force(cache, fit, limits)
    features = with_sources(fit.model.features, links)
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
            preferred=[name for name in features if name in limits.loan_terms],
            linked=links,
        )
