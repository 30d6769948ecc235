"""The menu, with a page for each topic, and the stops of the tour."""

from itertools import pairwise

import streamlit as st

from xper_core.topics.registry import TOPICS
from xper_ui.locations import PAGES_FOLDER

# A manager's path, as in docs/tour.md. Each stop has a link to the one after it.
NEXT_STOP = dict(pairwise(("overview", "borrower", "stress", "monitoring", "report")))


def page(key: str) -> st.Page:
    """The page of the topic with this key."""
    topic = TOPICS[key]
    return st.Page(
        PAGES_FOLDER / f"{key}.py",
        title=topic.title,
        icon=f":material/{topic.icon}:",
        url_path=key,
        default=key == "data",
    )


def menu() -> dict[str, list[st.Page]]:
    """All pages, under their headings in the menu."""
    pages: dict[str, list[st.Page]] = {}
    for key, topic in TOPICS.items():
        pages.setdefault(topic.menu, []).append(page(key))
    return pages
