"""One browser tab: whose it is, and what it has chosen."""

import re
import secrets
from dataclasses import dataclass, field

import streamlit as st

from xper_core.study.settings import Settings
from xper_ui import internals
from xper_ui.store import digest
from xper_ui.view import View

COOKIE = "xper_visitor"


@dataclass(eq=False)
class Tab:
    """What the server knows of one browser tab.

    It holds a workspace's key and never its data, so that an expired study is really gone.

    Attributes
    ----------
    token : str
        The browser's secret, kept in a cookie. It is not in the address, because people send
        addresses to each other.
    saw_data_in : str or None
        The key of the last workspace in which this tab found a table or a study.
    study_settings : tuple of str and Settings, or None
        The workspace's key, and the study's own settings as this tab last saw them.
    notice : str or None
        A message that stays on the page until it is dismissed.
    undo_notice : str or None
        The last notice of an undoing, which the next change outdates.
    cancelled : set of int
        The hashes of the calculations that this tab's user cancelled.
    lost : bool
        True from when its study turns out to be gone until the page has been drawn afresh.
    woken : bool
        True from when the server, and not the user, asks for a run until that run begins.
    views : dict of View
        The choices on the pages, by the study's id.
    addresses : set of int
        The hashes of the addresses that the tab has had since it came to `page`.
    receipts : list of tuple
        The name and size of each file that was taken.
    round_trips : int
        How many runs of the page the browser's scripts have asked for, as before a download.
    """

    session: str
    token: str
    key: str | None = None
    saw_data_in: str | None = None
    settings: Settings = field(default_factory=Settings)
    study_settings: tuple[str, Settings] | None = None
    borrower: str | None = None
    notice: str | None = None
    undo_notice: str | None = None
    cancelled: set[int] = field(default_factory=set)
    lost: bool = False
    woken: bool = False
    page: str = ""
    views: dict[str, View] = field(default_factory=dict)
    addresses: set[int] = field(default_factory=set)
    receipts: list[tuple[str, int]] = field(default_factory=list)
    round_trips: int = 0

    @property
    def visitor(self) -> str:
        return digest(self.token)

    def wake(self) -> None:
        self.woken = True

    def is_open(self) -> bool:
        return internals.is_connected(self.session)


def this_tab() -> Tab:
    """The tab whose script is running. Its first run makes it."""
    if "tab" not in st.session_state:
        token = st.context.cookies.get(COOKIE)
        if not isinstance(token, str) or not re.fullmatch(r"[0-9a-f]{48}", token):
            token = secrets.token_hex(24)
        st.session_state.tab = Tab(internals.session_id(), token)
    tab: Tab = st.session_state.tab
    return tab


def forget_page() -> None:
    """Drop the tab's choices on the pages, and all that Streamlit keeps for it."""
    this_tab().views.clear()
    drop_widgets()


def drop_widgets() -> None:
    """Drop the tab's widgets and uploaded files, which Streamlit keeps until it is closed."""
    tab = this_tab()
    st.session_state.clear()
    st.session_state.tab = tab
    internals.drop_earlier_callbacks()
    internals.drop_uploads()
