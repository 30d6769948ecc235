"""The registry of pages. A page's key is its address."""

from pathlib import Path

import streamlit as st

_FOLDER = Path(__file__).parent / "pages"
PAGES = {
    "data": ("Set up", "Data", "table", "What did I load, and is anything wrong with it?"),
    "models": ("Set up", "Models", "model_training", "Which model is best?"),
    "overview": ("Explain", "Overview", "dashboard", "How good is the model, and why?"),
    "drivers": ("Explain", "Performance drivers", "waterfall_chart", "Which features earn the score?"),
    "borrower": ("Explain", "Borrower", "person", "Why this PD, and was the model right?"),
    "effects": ("Explain", "Feature effects", "show_chart", "How does PD move with a feature?"),
    "network": ("Explain", "Network", "hub", "Which borrowers does the model treat alike?"),
    "groups": ("Explain", "Groups", "groups", "For whom does the model work differently?"),
}  # fmt: skip


def page(key: str) -> st.Page:
    _, title, icon, _ = PAGES[key]
    return st.Page(
        _FOLDER / f"{key}.py", title=title, icon=f":material/{icon}:", url_path=key,
        default=key == "data",
    )  # fmt: skip


def question(key: str) -> str:
    return PAGES[key][3]


def menu() -> dict[str, list[st.Page]]:
    sections: dict[str, list[st.Page]] = {}
    for key, (section, *_) in PAGES.items():
        sections.setdefault(section, []).append(page(key))
    return sections
