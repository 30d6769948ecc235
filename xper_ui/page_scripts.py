"""The scripts that run in the browser, and what the server tells them."""

import html
import json
from functools import cache

import streamlit as st

from xper_ui.locations import ASSETS_FOLDER
from xper_ui.tab import COOKIE, this_tab

LOG_IN = "log-in"
ROUND_TRIP = "round-trip"
_RECEIPTS_SHOWN = 200


@cache
def _script(name: str) -> str:
    return (ASSETS_FOLDER / f"{name}.js").read_text("utf-8")


def _source(cookie: str) -> str:
    return f"""
        ({_script("page")})({json.dumps(cookie)});
        if (!window.xperWatches) {{
            window.xperWatches = true;
            const page = ({_script("transfers")})();
            ({_script("uploads")})(page);
            ({_script("downloads")})(page);
            ({_script("link")})(page);
        }}"""


def keep_link_through_login() -> None:
    """Have the browser come back to this address once the button `LOG_IN` has led through the login."""
    st.html(f"<script>({_script('login')})()</script>", unsafe_allow_javascript=True)


def run() -> None:
    """Start the scripts, and draw the hidden parts that they read and press."""
    tab = this_tab()

    def count() -> None:
        tab.round_trips += 1

    receipts = list(enumerate(tab.receipts, 1))[-_RECEIPTS_SHOWN:]
    news = html.escape(json.dumps({"roundTrips": tab.round_trips, "receipts": receipts}))
    with st.container(key="page-scripts"):
        source = _source(f"{COOKIE}={tab.token}")
        st.html(f"<script>{source}</script>", unsafe_allow_javascript=True)
        st.html(f'<span id="xper-news" data-news="{news}"></span>')
        st.button("Bring the page up to date", key=ROUND_TRIP, on_click=count)
