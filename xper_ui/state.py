"""This browser tab's workspace, settings and borrower, and their place in the address."""

import streamlit as st

from xper_core.study.settings import Settings
from xper_ui.sessions import SESSIONS, Workspace


def workspace() -> Workspace:
    """The tab holds only the key, so that an expired workspace is really gone."""
    key = st.session_state.get("key") or st.query_params.get("study")
    space = SESSIONS.get(key)
    if space is None:
        # An unknown key is never taken over: whoever chose it could then read the study.
        st.session_state.expired = key is not None
        return _begin(Workspace())
    st.session_state.key = key
    return space


def _begin(space: Workspace) -> Workspace:
    st.session_state.key = st.session_state.own_key = SESSIONS.add(space)
    return space


def private_workspace() -> Workspace:
    """The workspace to load new data into. After following a link, that is a copy under a new key."""
    space = workspace()
    if st.session_state.get("own_key") == st.session_state.key:
        return space
    return _begin(Workspace(space.upload, None, space.draft, space.study))


def settings() -> Settings:
    study = workspace().study
    return Settings() if study is None else study.settings


def choose(chosen: Settings) -> None:
    if (study := workspace().study) is not None:
        study.settings = chosen


def borrower() -> str | None:
    return st.session_state.get("borrower")


def sync_address() -> None:
    """Put key and borrower in the address. A borrower that the user typed there is taken first."""
    workspace()
    if st.query_params.get("study") != st.session_state.key:
        st.query_params["study"] = st.session_state.key
    choose_borrower(st.query_params.get("borrower") if _typed_in_address() else borrower())


def _typed_in_address() -> bool:
    return st.query_params.get("borrower") not in (None, "", borrower())


def choose_borrower(chosen: str | None) -> None:
    st.session_state.borrower = chosen
    if chosen is None:
        st.query_params.pop("borrower", None)
    elif st.query_params.get("borrower") != chosen:
        st.query_params["borrower"] = chosen
