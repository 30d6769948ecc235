"""Take a tab from one study to another: open a new one, go back to an earlier one, or delete one."""

from xper_core.errors import InputError
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_ui import state
from xper_ui.sessions import SESSIONS
from xper_ui.tab import this_tab
from xper_ui.workspace import Desk, Workspace


def open_study(study: Study) -> None:
    """Show a study of another table. The one before stays under its own key, with a way back to it."""
    before, tab, old_desk = state.workspace(), this_tab(), state.desk()
    # Even a first study gets a new key, since the empty page's address may have been passed around.
    space, tab.notice = Workspace.of(study, tab.visitor), None
    if before.study is not None:
        tab.notice = "The study that you had open is kept. The Study menu leads back to it."
    SESSIONS.add(space)
    state.move(before, space)
    # If the study was made from the draft, the files go along, so that they can be read again.
    draft = old_desk.draft
    from_draft = draft is not None and draft.base is None and draft.matches(study.book)
    if draft is not None and from_draft:
        state.desk().files[draft.source], state.desk().inspection = draft.files, old_desk.inspection
    if from_draft or before.study is None:
        old_desk.draft = old_desk.attempt = old_desk.inspection = None
    tab.settings, tab.borrower = study.settings, None
    state.write_address()


def earlier_studies() -> dict[str, str]:
    """A description of each study that this visitor can go back to, by its key."""
    return {key: about for key, about in state.desk().earlier.items() if SESSIONS.has(key)}


def go_back(key: str) -> None:
    """Show an earlier study again, with the settings and the borrower that it was left at."""
    before, tab = state.workspace(), this_tab()
    try:
        space = SESSIONS.get(key)
    except InputError as error:
        tab.notice = f"That study does not open. {error}"
        return
    if space is None or space.study is None:
        tab.notice = f"That study is no longer on the server. {SESSIONS.retention()}"
        return
    state.move(before, space)
    tab.settings, tab.borrower = space.desk(tab.visitor).left_at or (space.study.settings, None)
    tab.notice = None
    state.write_address()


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
    state.write_address()
