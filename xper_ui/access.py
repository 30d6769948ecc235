"""Who may come in: Streamlit's OIDC login if it is set up, and a warning if nothing guards the port."""

import ipaddress
import os
import sys
from functools import cache

import streamlit as st

from xper_ui import internals


def has_login() -> bool:
    """Whether Streamlit's OIDC login is set up."""
    return internals.has_secret("auth")


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.startswith("unix://")


@cache
def warn_if_open(host: str) -> None:
    """Print a warning, once, if others can reach the port with no login or proxy to stop them."""
    if not (_is_local(host) or has_login() or os.environ.get("XPER_BEHIND_PROXY")):
        print(
            f"Warning: listening on {host or 'every address'} with no login. Anyone who can reach "
            "this port can use the dashboard, and loan data crosses the network unencrypted. Set up "
            "the OIDC login, or put an authenticating proxy in front and pass --behind-proxy. "
            "See docs/deployment.md.",
            file=sys.stderr,
            flush=True,
        )


def require_login() -> None:
    """End the page here if a login is set up and the visitor has not logged in."""
    warn_if_open(st.get_option("server.address") or "")
    if not has_login():
        return
    if not st.user.get("is_logged_in"):
        st.title("XPER Dashboard", anchor=False)
        # Not at the top: the launcher imports this module, and must load no large library.
        from xper_ui import page_scripts

        page_scripts.keep_link_through_login()
        st.button("Log in", page_scripts.LOG_IN, type="primary", on_click=st.login)
        st.stop()
    st.sidebar.button("Log out", on_click=st.logout)
