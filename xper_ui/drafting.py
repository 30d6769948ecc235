"""Keep the Data page's draft and the study in step.

A choice goes into the study at once if that drops nothing. Otherwise it waits in the draft, and the
page says what it would drop.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.data.protected import with_allowed
from xper_core.data.roles import Choices
from xper_core.errors import InputError, listed
from xper_core.study.differences import losses
from xper_core.study.rebooking import (
    with_book,
    with_can_change,
    with_dictionary,
    with_reason_to_allow,
)
from xper_core.study.study import Study
from xper_ui import state, waiting
from xper_ui.draft import Attempt, Draft, Inspection, LoadedTable, inspect
from xper_ui.tab import this_tab


def current() -> Draft | None:
    """This visitor's draft. It follows the study when that changes, as by Undo or in another tab."""
    desk, study = state.desk(), state.workspace().study
    draft = desk.draft
    if study is None or (draft is not None and draft.base in (None, study.book)):
        return draft
    book = study.book
    if draft is not None and draft.base is not None and draft.is_pending:
        # Labels, limits on advice and reasons go straight into the study, past any choice that waits.
        allowed = book.roles.allowed
        limits = replace(draft.base.roles, can_change=book.roles.can_change, allowed=allowed)
        if replace(Draft.of_book(draft.base), roles=limits, dictionary=book.dictionary).matches(
            book
        ):
            desk.draft = replace(draft, base=book, roles=replace(draft.roles, allowed=allowed))
            return desk.draft
        if not draft.matches(book):
            this_tab().notice = (
                "The study's table changed while a choice on the Data page waited to be applied. "
                "The page now shows the study as it is, so make that choice again."
            )
    desk.draft = Draft.of_book(book, desk.files.get(book.source))
    return desk.draft


def choose(choice: Callable[[Draft], Draft]) -> None:
    """Make a choice on the draft, and in the study too if that drops nothing."""
    if (draft := current()) is None:
        return
    draft = _keep(choice(draft))
    if draft.is_pending and draft.guessed_for is None:
        # A choice that makes no book yet waits for the next. The page says what it lacks.
        with suppress(InputError):
            study, book = state.current_study(), draft.book()
            if not losses(study, with_book(study, book)):
                apply(book, may_drop=False)


def apply(book: Book, *, may_drop: bool) -> None:
    """Put the draft's book into the study."""

    def with_draft(study: Study) -> Study:
        changed = with_book(study, book)
        # A model may have been trained since the losses were counted.
        return changed if may_drop or not losses(study, changed) else study

    if state.change(with_draft).book is book and (draft := state.desk().draft) is not None:
        _keep(replace(draft, base=book))


def discard() -> None:
    """Show the study's own table and choices again."""
    desk = state.desk()
    desk.draft = desk.attempt = None


def set_dictionary(dictionary: Dictionary) -> None:
    """Change the labels, on which no model rests."""
    if (draft := current()) is not None:
        if draft.base is not None and draft.base.source is draft.source:
            state.change(partial(with_dictionary, dictionary=dictionary))
        if (draft := current()) is not None:
            _keep(replace(draft, dictionary=dictionary))


def set_can_change(choices: Choices) -> None:
    """Change what advice may move, on which no model rests."""
    if (draft := current()) is not None:
        if draft.base is not None:
            state.change(partial(with_can_change, choices=choices))
        if (draft := current()) is not None:
            _keep(replace(draft, roles=replace(draft.roles, can_change=choices)))


def set_reason_to_allow(column: str, reason: str) -> None:
    """Record why a protected trait is allowed, on which no model rests."""
    if (draft := current()) is not None:
        if draft.base is not None:
            state.change(partial(with_reason_to_allow, column=column, reason=reason))
        else:
            _keep(replace(draft, roles=with_allowed(draft.roles, column, reason)))


def read(attempt: Attempt) -> None:
    """Begin to read files, in place of any that are being read. `take_reading` waits for them."""
    state.desk().attempt = attempt
    if attempt.place == "upload":
        earlier = current()
        waiting.begin("reading", lambda: Draft.of_new_table(attempt.read(), earlier))
    else:
        waiting.begin("reading", attempt.read)


def take_reading() -> bool:
    """Wait for the files that are being read, and tell whether the draft has changed."""
    try:
        outcome = waiting.outcome("reading", object)
    except InputError as refusal:
        if attempt := state.desk().attempt:
            state.desk().attempt = replace(attempt, refusal=str(refusal))
        return False
    if isinstance(outcome, Draft):
        state.desk().attempt = None
        _keep(outcome)
    elif isinstance(outcome, LoadedTable):
        state.desk().attempt = None
        choose(lambda draft: draft.read_again(outcome))
    return outcome is not None


def take_guess(draft: Draft) -> None:
    """Wait for the roles that the user has not chosen to be guessed again."""
    guessed = waiting.result("roles", ("roles", draft), draft.with_roles_guessed)
    choose(lambda now: guessed if now is draft else now)
    _, before = draft.guessed_for or (None, draft.roles)
    gained = [name for name in guessed.roles.features if name not in before.features]
    if gained and before.target != guessed.roles.target and before.target in draft.source.table:
        this_tab().notice = (
            f"With the new outcome, the features now include {listed(gained)}. "
            "Leave out any that was not known when the loan was granted."
        )


def inspection(draft: Draft) -> Inspection:
    """The draft's book and the findings on it. Raises `InputError` if the draft makes no book."""
    desk = state.desk()
    if desk.inspection is None or not draft.matches(desk.inspection.cache.book):
        desk.inspection = waiting.result(
            "checks", ("checks", draft), partial(inspect, draft, desk.inspection)
        )
    return desk.inspection


def _keep(draft: Draft) -> Draft:
    desk = state.desk()
    desk.draft, desk.files[draft.source] = draft, draft.files
    return draft
