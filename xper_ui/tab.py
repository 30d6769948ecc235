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
    """It holds a workspace's key and never its data, so that an expired study is really gone.

    `token` is the browser's secret, kept in a cookie. It is not in the address, because people send
    addresses to each other. `study_settings` are the study's own as this tab last saw them, with
    the workspace's key. `notice` stays on the page until it is dismissed. `cancelled` holds the
    hashes of the calculations that this tab's user cancelled. `lost` is set from when its study turns
    out to be gone until the page has been drawn afresh. `views` holds the choices on the pages, by
    the study's id. `addresses` are the hashes of those that the tab has had since it came to `page`.
    `receipts` holds the name and size of each file that was taken, and `round_trips` counts the runs
    that a click on a download has asked for.
    """

    session: str
    token: str
    key: str | None = None
    settings: Settings = field(default_factory=Settings)
    study_settings: tuple[str, Settings] | None = None
    borrower: str | None = None
    notice: str | None = None
    cancelled: set[int] = field(default_factory=set)
    lost: bool = False
    page: str = ""
    views: dict[str, View] = field(default_factory=dict)
    addresses: set[int] = field(default_factory=set)
    receipts: list[tuple[str, int]] = field(default_factory=list)
    round_trips: int = 0

    @property
    def visitor(self) -> str:
        return digest(self.token)

    def is_open(self) -> bool:
        return internals.is_connected(self.session)


def this_tab() -> Tab:
    if "tab" not in st.session_state:
        token = st.context.cookies.get(COOKIE)
        if not isinstance(token, str) or not re.fullmatch(r"[0-9a-f]{48}", token):
            token = secrets.token_hex(24)
        st.session_state.tab = Tab(internals.session_id(), token)
    tab: Tab = st.session_state.tab
    return tab


def forget_page() -> None:
    """Drop the tab's widget values and uploaded files, which Streamlit keeps until it is closed."""
    tab = this_tab()
    tab.views.clear()
    st.session_state.clear()
    st.session_state.tab = tab
    internals.drop_uploads()
