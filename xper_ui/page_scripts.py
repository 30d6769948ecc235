"""The scripts that see uploads and downloads through in the browser, and what the server tells them."""

import html
import json
from functools import cache

import streamlit as st

from xper_ui.locations import ASSETS_FOLDER
from xper_ui.tab import this_tab

ROUND_TRIP = "round-trip"
_RECEIPTS_SHOWN = 200


@cache
def _source() -> str:
    names = ("transfers.js", "uploads.js", "downloads.js")
    shared, *users = ((ASSETS_FOLDER / name).read_text("utf-8") for name in names)
    calls = "".join(f"({user})(page);" for user in users)
    return f"if (!window.xperWatches) {{ window.xperWatches = true; const page = ({shared})(); {calls} }}"


def run() -> None:
    """Start the scripts, and draw the hidden parts that they read and press."""
    tab = this_tab()

    def count() -> None:
        tab.round_trips += 1

    receipts = list(enumerate(tab.receipts, 1))[-_RECEIPTS_SHOWN:]
    news = html.escape(json.dumps({"roundTrips": tab.round_trips, "receipts": receipts}))
    with st.container(key="page-scripts"):
        st.html(f"<script>{_source()}</script>", unsafe_allow_javascript=True)
        st.html(f'<span id="xper-news">{news}</span>')
        st.button("Bring the page up to date", key=ROUND_TRIP, on_click=count)
