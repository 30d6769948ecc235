"""Edit, load or download the thresholds by which the checks judge."""

from functools import partial
from itertools import cycle
from typing import Any

import streamlit as st

from xper_core.data.thresholds import (
    DIRECTIONS,
    STANDARD,
    Thresholds,
    as_toml,
    read_thresholds,
    thresholds_from,
)
from xper_core.errors import InputError
from xper_core.study.rebooking import with_thresholds
from xper_core.study.study import Study
from xper_core.topics.validation.words.rules import thresholds_sentence
from xper_ui import state, uploads, widgets

_REFUSAL = "thresholds refusal"
_SIDES = {"both": "Either way", "too low": "Only if too low"}
# Each line of the form: what is limited, and how its keys start. {r2} is for a continuous outcome.
_LINES = {
    "Lowest {score}": "power.{r2}",
    "Fall in the {score} over time": "power.fall_",
    "Miss of the mean PD (0.1 is 10%)": "level.",
    "Miss of a grade's PD": "grades.",
    "Miss of a segment's PD": "segments.",
    "Lead of a simpler model": "overfitting.",
    "{score} that suggests a leak": "leakage.{r2}",
    "PSI of the score": "score_stability.",
    "PSI of a feature": "feature_stability.",
    "Lowest ratio of approval rates": "fairness.",
    "Lowest R² of a stand-in": "fidelity.",
    "Share of a period with a new level": "new_levels.",
    "Share of a period with an odd value": "odd_values.",
    "Move in the share of missing values": "missing_values.",
    "Share of a period seen before": "seen_rows.",
    "Share of a period that is repeated": "copies.",
}
_SINGLE = {
    "significance": ("Significance", "An effect is beyond chance at a p-value under this."),
    "asset_correlation": (
        "Asset correlation",
        "Above 0, PDs count as through the cycle, and a period's default rate may stray from them.",
    ),
    "leakage.share": (
        "Share that suggests a leak",
        "The share of an unusually high score that three features may earn.",
    ),
    "maturity.shortfall": (
        "Young loans: fewer defaults",
        "The fall in defaults per PD, towards the newest loans, that suggests outcomes to come.",
    ),
    "maturity.open": (
        "Young loans: still open",
        "The share of loans with no outcome, or the rise in it, that suggests outcomes to come.",
    ),
    "maturity.thinning": (
        "Young loans: fewer loans",
        "The fall in the number of newer loans that suggests that running ones were taken out.",
    ),
}


def edit_thresholds(study: Study) -> None:
    """Say which thresholds are in use, and offer to change them."""
    in_use = study.book.thresholds
    # New widgets for each set of thresholds, so that they never show one that is not in use.
    edition = f"{study.id} {hash(in_use)}"
    with st.expander("Use your own thresholds", key="thresholds"):
        widgets.caption(
            f"{thresholds_sentence(in_use)} They are saved with the study, and Monitoring uses them too."
        )
        form, files = st.columns([5, 2], gap="large")
        with form:
            _form(study, edition)
        with files:
            uploads.one(
                "Or load a TOML file",
                f"thresholds file {edition}",
                lambda file: _use(read_thresholds(file.content)),
            )
            widgets.download_file("Download as TOML", "thresholds.toml", as_toml(in_use).encode)
            st.button(
                "Back to the standard ones",
                disabled=in_use == STANDARD,
                on_click=partial(_use, STANDARD),
            )


def _use(thresholds: Thresholds) -> None:
    state.change(partial(with_thresholds, thresholds=thresholds))


def _form(study: Study, edition: str) -> None:
    limits, is_number = study.book.thresholds.by_key(), study.book.continuous
    widget_keys: dict[str, str] = {}

    def field(key: str, label: str, **named: Any) -> None:  # noqa: ANN401 (Streamlit's own keywords)
        widget_keys[key] = named["key"] = f"threshold {key} {edition}"
        if key.endswith("direction"):
            st.selectbox(
                label, DIRECTIONS, DIRECTIONS.index(limits[key]), _SIDES.__getitem__, **named
            )
        else:
            st.number_input(label, value=limits[key], step=0.01, format="%g", **named)

    def use_typed() -> None:
        typed = {key: st.session_state[widget] for key, widget in widget_keys.items()}
        try:
            _use(thresholds_from(limits | typed))
        except InputError as error:
            st.session_state[_REFUSAL] = f"{error} The thresholds in use are unchanged."

    with st.form(f"thresholds {edition}", border=False):
        widths = [4, 2, 2, 3]
        for column, heading in zip(
            st.columns(widths)[1:], ("Watch", "Fail", "Counts"), strict=True
        ):
            column.caption(heading)
        for what, start in _LINES.items():
            what = what.format(score="R²" if is_number else "AUC")
            first, *columns = st.columns(widths, vertical_alignment="center")
            first.write(what)
            for column, name in zip(columns, ("watch", "fail", "direction"), strict=True):
                if (key := start.format(r2="r2_" * is_number) + name) in limits:
                    with column:
                        field(key, f"{what}: {name}", label_visibility="collapsed")
        for column, (key, (label, meaning)) in zip(cycle(st.columns(3)), _SINGLE.items()):
            with column:
                field(key, label, help=meaning)
        st.form_submit_button("Use these thresholds", on_click=use_typed)
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(widgets.text(refusal))
