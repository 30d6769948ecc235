"""Which workspace this tab shows, and who may change what in it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import streamlit as st

from xper_core.errors import InputError, listed
from xper_core.study.changes import Change
from xper_core.study.history import History
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_core.text import counted
from xper_core.topics.data.words.history import change_sentence
from xper_ui import address
from xper_ui.sessions import SESSIONS
from xper_ui.store import digest
from xper_ui.tab import forget_page, this_tab
from xper_ui.view import View
from xper_ui.workspace import Desk, Workspace

_MOST_EARLIER = 5
_COPIED = (
    "This study was shared with you, so your change went into a private copy, under a new address. "
    "The sender's study is as it was."
)


def workspace() -> Workspace:
    """The tab's workspace. A new tab takes the one in its address, with the settings there."""
    tab = this_tab()
    key = tab.key or st.query_params.get("study")
    try:
        space = SESSIONS.get(key) if key else None
        # A start page that was left open has nothing to lose.
        if key and space is None and (tab.key is None or tab.saw_data_in == key):
            tab.notice = (
                "That study is no longer on the server: it was deleted, or its time ran out. "
                f"{SESSIONS.retention(of_tables_too=True)} Upload the table or a saved study again."
            )
    except InputError as error:
        space, tab.notice = None, f"That study is on the server, but does not open. {error}"
    if space is None:
        # An unknown key is never taken over: whoever chose it could then read the study.
        space, tab.lost = Workspace(owner=tab.visitor), tab.key is not None
        tab.key, tab.settings = SESSIONS.add(space), Settings()
    elif tab.key is None:
        tab.key, space.owner = key, space.owner or tab.visitor
        if space.study is not None:
            tab.settings, unusable = address.settings_from(st.query_params.to_dict(), space.study)
            if unusable:
                tab.notice = (
                    f"The link asks for {listed(unusable)}, which this study cannot use. "
                    "The page shows the usual setting instead."
                )
    if not space.is_empty:
        tab.saw_data_in = space.key
    return space


def require_current() -> Workspace:
    """The tab's workspace. If the study has gone since the page began, the page starts again."""
    space = workspace()
    if this_tab().lost:
        st.rerun()
    return space


def desk() -> Desk:
    """This visitor's drafts, uploads and tasks in the tab's workspace."""
    return workspace().desk(this_tab().visitor)


def is_owner() -> bool:
    return workspace().owner == this_tab().visitor


def settings() -> Settings:
    """This tab's settings. A new tab takes them from its address."""
    workspace()
    return this_tab().settings


def choose(chosen: Settings) -> None:
    """Change this tab's settings. The owner's latest are also those that the study is saved with."""
    space, tab = workspace(), this_tab()
    before, tab.settings = tab.settings, chosen
    if chosen != before:
        space.jobs.release(tab)

    def with_settings(study: Study) -> Study:
        # A master scale or bundle from another tab stays, unless this tab has just changed that too.
        kept = study.settings.following(before, chosen).with_view_of(chosen)
        return study if kept == study.settings else replace(study, settings=kept)

    if space.history is not None and is_owner():
        space.history.change(with_settings)


def current_study() -> Study:
    """The study as it is now. A page's own may be older, if a model was trained while it waited."""
    if (study := require_current().study) is None:
        st.rerun()
    return study


def change(action: Callable[[Study], Study]) -> Study:
    """Change the study. A guest's change goes into a private copy, unless `action` refuses it."""
    history = _history_to_change()
    before = history.current
    after = history.change(action)
    if history is not workspace().history and after.changes != before.changes:
        _open_copy(history)
    _follow(before, after)
    return after


def own_history() -> History:
    """The history for background work to change. A guest gets a private copy, and is told so."""
    if (history := _history_to_change()) is not workspace().history:
        _open_copy(history)
    return history


def undo(seen: Change) -> None:
    """Take back the study's last change, if that is still the one that the user has `seen`."""
    if (history := require_current().history) is None or not is_owner():
        return
    before = history.current
    if history.undo(seen):
        _follow(before, history.current)
        said = f"This was undone: {change_sentence(seen, before.book.dictionary)}"
        this_tab().notice = this_tab().undo_notice = said
    else:
        this_tab().notice = (
            "The study has changed again since the menu was drawn, so nothing was undone. "
            "Look at its last change, and undo that first."
        )


def _follow(before: Study, after: Study) -> None:
    """Bring this tab and the unfinished calculations into line with a change of the study."""
    if after.book is not before.book:
        workspace().jobs.clear()
    tab = this_tab()
    tab.settings = tab.settings.following(before.settings, after.settings)
    if after.changes != before.changes and tab.notice == tab.undo_notice:
        tab.notice = None


def _follow_other_tabs() -> None:
    """Take over a master scale or bundles that the owner has set or undone in another tab.

    Otherwise this tab would go on without them, and save the study without them.
    """
    space, tab = workspace(), this_tab()
    if space.study is None or not is_owner():
        return
    now = space.study.settings
    if tab.study_settings is not None and tab.study_settings[0] == space.key:
        tab.settings = tab.settings.following(tab.study_settings[1], now).with_view_of(tab.settings)
    tab.study_settings = space.key, now


def _history_to_change() -> History:
    study, history = current_study(), workspace().history
    if history is not None and is_owner():
        return history
    return History(replace(study, settings=settings(), cache=study.cache.for_book(study.book)))


def _open_copy(history: History) -> None:
    """Move a guest to their private copy, with all that they had begun."""
    before, tab = workspace(), this_tab()
    space = Workspace(history, tab.visitor, (*before.copied_from, digest(before.key)))
    old_desk = desk()
    space.desks[tab.visitor] = replace(old_desk, tasks={})
    if old_desk.draft is not None and old_desk.draft.base is not None:
        old_desk.draft = None
    SESSIONS.add(space)
    move(before, space)
    tab.notice = _COPIED
    write_address()


def move(before: Workspace, space: Workspace) -> None:
    """Point this tab at `space`, and note the way back to `before`."""
    tab = this_tab()
    earlier = {**before.desk(tab.visitor).earlier, **space.desk(tab.visitor).earlier}
    if before.study is not None:
        earlier.pop(before.key, None)
        earlier = {before.key: _described(before.study), **earlier}
    earlier.pop(space.key, None)
    space.desk(tab.visitor).earlier = dict(islice(earlier.items(), _MOST_EARLIER))
    before.desk(tab.visitor).left_at = tab.settings, tab.borrower
    before.jobs.release(tab)
    tab.key, tab.cancelled = space.key, set()


def _described(study: Study) -> str:
    models = len(study.models)
    return (
        f"{study.book.source.name}, {counted(study.book.X.shape[1], 'feature')}, "
        f"{models or 'no'} model{'s' * (models != 1)}"
    )


def borrower() -> str | None:
    """The id of the borrower whom this tab has chosen, if any."""
    return this_tab().borrower


def choose_borrower(chosen: str | None) -> None:
    this_tab().borrower = chosen
    write_address()


def view() -> View:
    """This tab's choices on the pages of its study. A guest's private copy goes on with them."""
    study = workspace().study
    return this_tab().views.setdefault(study.id if study else "", View())


def sync_address(page: str) -> None:
    """Take the choices that a new address asks for, then rewrite it to match what the tab shows."""
    tab, given = this_tab(), st.query_params.to_dict()
    # A quick second click sends the address from before the first, which must not undo that one.
    is_new = _hashed(given) not in tab.addresses
    if page != tab.page:
        tab.page, tab.addresses = page, set()
    tab.addresses.add(_hashed(given))
    # The browser's Back button can bring up the address of another study, with one of its borrowers.
    if is_new and (tab.key is None or given.get("study", tab.key) == tab.key):
        tab.borrower = given.get("borrower") or tab.borrower
        view().take(page, given)
    _follow_other_tabs()
    if tab.lost:
        tab.lost, tab.borrower = False, None
        forget_page()
    # The way back lasts as long as the study that it starts from, but gives way if memory runs short.
    for key in islice(desk().earlier, 1):
        SESSIONS.keep(key, behind=1.0)
    write_address()


def link_parameters() -> dict[str, str]:
    """The address's parameters that hold on every page."""
    space, tab = workspace(), this_tab()
    everywhere = {"study": space.key} | ({"borrower": tab.borrower} if tab.borrower else {})
    return (
        everywhere
        if space.study is None
        else everywhere | address.parameters(space.study, tab.settings)
    )


def write_address() -> None:
    """Make the address a link to what this tab shows."""
    tab = this_tab()
    wanted = link_parameters() | view().parameters(tab.page)
    tab.addresses.add(_hashed(wanted))
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def _hashed(parameters: dict[str, str]) -> int:
    return hash(frozenset(parameters.items()))
