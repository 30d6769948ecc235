"""The registry of pages. A page's key is its address."""

import streamlit as st

from xper_ui.locations import PAGES_FOLDER

PAGES = {
    "data": ("Set up", "Data", "table"),
    "models": ("Set up", "Models", "model_training"),
    "overview": ("Explain", "Overview", "dashboard"),
    "drivers": ("Explain", "Performance drivers", "waterfall_chart"),
    "borrower": ("Explain", "Borrower", "person"),
    "effects": ("Explain", "Feature effects", "show_chart"),
    "network": ("Explain", "Network", "hub"),
    "groups": ("Explain", "Groups", "groups"),
    "validation": ("Challenge", "Validation", "fact_check"),
    "selection": ("Challenge", "Feature selection", "filter_alt"),
    "stress": ("Challenge", "Stress", "storm"),
    "report": ("Share", "Report", "description"),
}


def page(key: str) -> st.Page:
    _, title, icon = PAGES[key]
    return st.Page(
        PAGES_FOLDER / f"{key}.py",
        title=title,
        icon=f":material/{icon}:",
        url_path=key,
        default=key == "data",
    )


def menu() -> dict[str, list[st.Page]]:
    sections: dict[str, list[st.Page]] = {}
    for key, (section, *_) in PAGES.items():
        sections.setdefault(section, []).append(page(key))
    return sections
