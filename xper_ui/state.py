"""Which workspace this tab shows, and who may change what in it."""

from itertools import islice

import streamlit as st

from xper_core.data.dictionary import Dictionary
from xper_core.errors import InputError, listed
from xper_core.study.remarks import Remarks
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_core.text import counted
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
        if key and space is None:
            tab.notice = (
                f"That study is no longer on the server: it was deleted, or its time ran out. {retention()} "
                "Upload the table or a saved study again."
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
    return space


def require_current() -> Workspace:
    """The tab's workspace. If the study has gone since the page began, the page starts again."""
    space = workspace()
    if this_tab().lost:
        st.rerun()
    return space


def keeping_time() -> str:
    store = SESSIONS.store
    number, unit = (SESSIONS.hours, "hour") if store is None else (store.days, "day")
    place = "" if store is None else "on disk "
    return f"{place}for {number:g} {unit}{'s' * (number != 1)} after its last use"


def retention() -> str:
    sooner = "" if SESSIONS.store else ", and less if it restarts or runs short of memory"
    return f"The server keeps a study {keeping_time()}{sooner}."


def desk() -> Desk:
    return workspace().desk(this_tab().visitor)


def is_owner() -> bool:
    return workspace().owner == this_tab().visitor


def settings() -> Settings:
    workspace()
    return this_tab().settings


def choose(chosen: Settings) -> None:
    """Change this tab's settings. The owner's latest are also those that the study is saved with."""
    space, tab = workspace(), this_tab()
    if chosen != tab.settings:
        space.jobs.release(tab)
    tab.settings = chosen
    if space.study is not None and is_owner():
        space.study.settings = chosen


def own_study() -> Study:
    """The study to add a model to. A guest gets a private copy, and is told so."""
    if (study := require_current().study) is None:
        st.rerun()
    if not is_owner():
        study = study.copy(settings())
        open_study(study)
    return study


def set_dictionary(dictionary: Dictionary) -> None:
    """Change the open study's words. Unfinished work is begun again, since it would give the old ones."""
    if (study := workspace().study) is not None and study.book.dictionary != dictionary:
        own_study().set_dictionary(dictionary)
        workspace().jobs.clear()


def open_study(study: Study) -> None:
    """Show a new study. The one before stays under its own key, and this visitor can go back to it."""
    before, tab, own = workspace(), this_tab(), desk()
    from_draft = own.draft is not None and own.draft.matches(study.book)
    # A draft that was not read from an upload holds the open table, perhaps joined with a test file.
    uploaded = own.upload is not None or (own.draft is not None and bool(own.draft.record))
    same_table = before.study is not None and (
        before.study.book.source is study.book.source or (from_draft and not uploaded)
    )
    if same_table and before.study is not None and study.remarks == Remarks():
        study.remarks = before.study.remarks
    # Even a first study gets a new key, since the empty page's address may have been passed around.
    space, tab.notice = (
        Workspace(study, tab.visitor, before.copied_from if same_table else ()),
        None,
    )
    if same_table and not is_owner():
        space.copied_from += (digest(before.key),)
        tab.notice = _COPIED
    elif before.study is not None:
        tab.notice = "The study that you had open is kept. The Study menu leads back to it."
    SESSIONS.add(space)
    _move(before, space)
    # The draft goes along if the study was made from it, since it knows how its file was read.
    if from_draft:
        desk().upload, desk().draft = own.upload, own.draft
    if from_draft or before.study is None:
        own.upload = own.draft = own.refusal = None
    tab.settings, tab.borrower = study.settings, tab.borrower if same_table else None
    _write_address()


def earlier_studies() -> dict[str, str]:
    """What this visitor had open before and can go back to, by key."""
    return {key: about for key, about in desk().earlier.items() if SESSIONS.has(key)}


def go_back(key: str) -> None:
    before, tab = workspace(), this_tab()
    try:
        space = SESSIONS.get(key)
    except InputError as error:
        tab.notice = f"That study does not open. {error}"
        return
    if space is None or space.study is None:
        tab.notice = f"That study is no longer on the server. {retention()}"
        return
    _move(before, space)
    tab.settings, tab.borrower = space.desk(tab.visitor).left_at or (space.study.settings, None)
    tab.notice = None
    _write_address()


def _move(before: Workspace, space: Workspace) -> None:
    tab = this_tab()
    history = {**before.desk(tab.visitor).earlier, **space.desk(tab.visitor).earlier}
    if before.study is not None:
        history.pop(before.key, None)
        history = {before.key: _described(before.study), **history}
    history.pop(space.key, None)
    space.desk(tab.visitor).earlier = dict(islice(history.items(), _MOST_EARLIER))
    before.desk(tab.visitor).left_at = tab.settings, tab.borrower
    before.jobs.release(tab)
    tab.key, tab.cancelled = space.key, set()


def _described(study: Study) -> str:
    models = len(study.models)
    return (
        f"{study.book.source.name}, {counted(study.book.X.shape[1], 'feature')}, "
        f"{models or 'no'} model{'s' * (models != 1)}"
    )


def delete_study(key: str) -> None:
    """Delete a study everywhere, and start from an empty page. Only its owner is offered this.

    It may have expired since the button was drawn, and its guests' copies must go even then.
    """
    tab = this_tab()
    earlier = earlier_studies()
    try:
        SESSIONS.delete(key)
        tab.notice = (
            "The study was deleted, with any copies that its guests made. Its links no longer work."
        )
        if earlier:
            tab.notice += (
                " The studies that you had open before are still on the server, each with its table."
                " The Study menu leads to them."
            )
    except InputError as error:
        tab.notice = str(error)
    tab.key = SESSIONS.add(Workspace(owner=tab.visitor, desks={tab.visitor: Desk(earlier=earlier)}))
    tab.settings, tab.borrower, tab.lost = Settings(), None, True
    _write_address()


def borrower() -> str | None:
    return this_tab().borrower


def choose_borrower(chosen: str | None) -> None:
    this_tab().borrower = chosen
    _write_address()


def view() -> View:
    """This tab's choices on the pages of its study. A guest's private copy goes on with them."""
    study = workspace().study
    return this_tab().views.setdefault(study.id if study else "", View())


def sync_address(page: str) -> None:
    """Make the address a link to what this tab shows. What a new address asks for is taken first."""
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
    workspace()
    if tab.lost:
        tab.lost, tab.borrower = False, None
        forget_page()
    # The way back lasts as long as the study that it starts from, but gives way if memory runs short.
    for key in islice(desk().earlier, 1):
        SESSIONS.keep(key, behind=1.0)
    _write_address()


def link_parameters() -> dict[str, str]:
    """The address's parameters that hold on every page."""
    space, tab = workspace(), this_tab()
    found = {"study": space.key} | ({"borrower": tab.borrower} if tab.borrower else {})
    return found if space.study is None else found | address.parameters(space.study, tab.settings)


def write_address() -> None:
    """Make the address a link to what this tab shows."""
    tab = this_tab()
    wanted = link_parameters() | view().parameters(tab.page)
    tab.addresses.add(_hashed(wanted))
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def _hashed(parameters: dict[str, str]) -> int:
    return hash(frozenset(parameters.items()))


_write_address = write_address
