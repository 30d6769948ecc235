"""A report's `--comment` options."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from xper_core.errors import InputError, require_choice
from xper_core.study.remarks import FIRST_PAGE, Opinion, Remarks
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.overview.analysis.findings import opinion_basis
from xper_core.topics.registry import SECTIONS

# A job that nobody watches must not put a person's name and old comments over new figures.
NOT_TAKEN_OVER = (
    "The title, author and comments that are saved with the study are left out. The Report page prints "
    "them, and this command prints only --title, --author and --comment."
)


def comments_in(options: Iterable[str]) -> tuple[tuple[str, str], ...]:
    """Parse each SECTION=TEXT into a pair. Several comments on one section become its paragraphs."""
    comments: dict[str, list[str]] = {}
    for option in options:
        key, equals, text = option.partition("=")
        if not equals:
            raise InputError(f"--comment takes SECTION=TEXT, and “{option}” names no section.")
        require_choice("section", key, (FIRST_PAGE, *SECTIONS))
        comments.setdefault(key, []).append(text)
    return tuple((key, "\n".join(texts)) for key, texts in comments.items())


def over_saved(study: Study, scope: Scope, given: Remarks) -> Study:
    """The study with the flags' texts in place of its own, for one validation report. It is not saved.

    A comment on the first page is another opinion, so the saved conclusion and dates do not go with it.
    """
    remarks = study.remarks
    for place in ("title", "author", *dict(given.comments)):
        if text := given.text(place):
            remarks = remarks.with_text(place, text)
    if text := given.text(FIRST_PAGE):
        basis = study.cache.get(opinion_basis, scope)
        remarks = remarks.with_opinion(Opinion(scope.fit.name, text=text, basis=basis))
    return replace(study, remarks=remarks)


def require_places(comments: Iterable[str], sections: Sequence[str]) -> None:
    """Refuse a comment that would be lost, since its section is not among those written."""
    for key in comments:
        if key != FIRST_PAGE and key not in sections:
            raise InputError(
                f"There is a comment on “{key}”, but the document has no such section. "
                "Ask for the section with --section, or leave the comment out."
            )
