"""Keeping, sharing, going back to and deleting a study."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

import streamlit as st

from xper_core.archive.files import require_savable, study_bytes
from xper_core.errors import NotApplicable
from xper_core.study.history import MOST_UNDONE
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_core.topics.data.words.history import change_sentence, change_time
from xper_ui import drafting, page_scripts, state, switching, watching, widgets
from xper_ui.sessions import SESSIONS
from xper_ui.tab import drop_widgets, this_tab
from xper_ui.workspace import Workspace


def offer_download(study: Study, place: str) -> None:
    """Say how long the study is kept, and offer it as a file. `place` makes the button's key."""
    widgets.sentence(f"{SESSIONS.retention()} Anyone with its link can open it until then.")
    try:
        require_savable(study)
    except NotApplicable as reason:
        widgets.caption(str(reason))
        return
    name = f"{PurePath(study.book.source.name).stem}.xper"
    widgets.download_file(
        "Save the study", name, partial(_saved, study, state.settings()), key=f"save {place}"
    )
    st.caption(
        "The file holds the loan table itself, with the models, your labels, settings, remarks and changes. "
        "Upload it on the Data page to go on."
    )


def _saved(study: Study, settings: Settings) -> bytes:
    return study_bytes(replace(study, settings=settings))


def study_menu(study: Study | None) -> None:
    earlier = switching.earlier_studies()
    if study is None and not earlier:
        return
    current_key = state.workspace().key
    # A new key closes the menu when it has led to another study.
    with st.popover("Study", key=f"study menu {current_key}"), st.container(width=380):
        if study is not None:
            _offer_undo(study)
            offer_download(study, "menu")
        for key, about in earlier.items():
            label = widgets.text(f"Go back to {about}")
            st.button(
                label,
                f"back {key}",
                on_click=switching.go_back,
                args=(key,),
                icon=":material/undo:",
            )
        if study is not None and state.is_owner():
            with st.expander("Delete this study"):
                st.write(
                    "This removes the study, with its table, its models and any copies that guests made. "
                    "Their links stop working. Your other studies and downloaded files stay."
                )
                st.button(
                    "Delete it everywhere",
                    on_click=switching.delete_study,
                    args=(current_key,),
                    type="primary",
                )
    # assets/link.js takes the click, unless the browser has not run it.
    if study is not None and st.button("Copy link", "copy_link"):
        st.toast("Copy the link from the address bar.")


def _offer_undo(study: Study) -> None:
    """The last change with its Undo, and the list of all of them."""
    history, dictionary = state.workspace().history, study.book.dictionary
    if _choices_wait(study):
        # They are what the user did last, so Undo must not pass them by.
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            widgets.sentence("Last change: choices on the Data page that are not applied yet.")
            st.button(
                "Undo", "undo waiting choices", on_click=drafting.discard, icon=":material/undo:"
            )
        return
    if history is None or not study.changes:
        return
    last = study.changes[-1]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        widgets.sentence(f"Last change: {change_sentence(last, dictionary)}")
        if state.is_owner():
            reach = f"Undo reaches back {MOST_UNDONE} changes, and not past the opening of a saved study."
            st.button(
                "Undo",
                # A key for each change, so that a late click cannot take back the one before it too.
                f"undo {id(last)}",
                None if history.can_undo else reach,
                on_click=state.undo,
                args=(last,),
                icon=":material/undo:",
                disabled=not history.can_undo,
            )
    with st.expander(f"All changes ({len(study.changes)})"), st.container(height=220, border=False):
        widgets.notes(
            f"{change_time(change)}: {change_sentence(change, dictionary)}"
            for change in reversed(study.changes)
        )


def _choices_wait(study: Study) -> bool:
    draft = state.desk().draft
    return draft is not None and draft.is_pending and draft.base is study.book


def sidebar_status(study: Study) -> None:
    kept = f"Kept {SESSIONS.keeping_time()}."
    whose = "" if state.is_owner() else " Shared with you."
    st.sidebar.caption(
        widgets.text(f"{study.book.source.name}, {len(study.book.X):,} rows.{whose} {kept}")
    )
    if _choices_wait(study):
        st.sidebar.caption(":orange[Some choices on the Data page are not applied yet.]")


def rest_if_put_away() -> None:
    """End the page here if the server woke this tab because its study has left memory for the store.

    Drawing the page would read the study back, and leaving it as it was would keep the table in memory.
    """
    tab = this_tab()
    watching.stop(tab)
    woken, tab.woken = tab.woken, False
    if not woken or tab.key is None or SESSIONS.peek(tab.key) is not None:
        return
    SESSIONS.note_release()
    if SESSIONS.has(tab.key):
        drop_widgets()
        st.info(
            "This study was not in use, so the server has put it away on disk. Choices and entries "
            "that were not yet applied are gone, and Undo no longer reaches the earlier changes."
        )
        st.button("Open it again", type="primary")
        # After a restart only the address names the study, and a click in the menu would drop it.
        # The scripts run the page as soon as the connection returns.
        with st.sidebar:
            page_scripts.run()
        st.stop()


def watch(space: Workspace) -> None:
    """Have this tab follow what becomes of the study, and warn if it could not be saved."""
    # The place is kept either way, so that the page below does not move in the layout.
    place = st.container()
    if cause := watching.watch(this_tab(), space):
        place.warning(
            widgets.text(
                f"The latest changes are not saved on the server. {cause} A restart would lose them, so "
                "download the study from the Study menu. The server keeps trying."
            )
        )


def notice() -> None:
    """Show the tab's notice, if it has one, with a button that dismisses it."""
    tab = this_tab()

    def dismiss() -> None:
        tab.notice = None

    if tab.notice:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.info(widgets.text(tab.notice))
            st.button("Dismiss", on_click=dismiss, type="tertiary")
