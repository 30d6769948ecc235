"""Can it be simpler?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import streamlit as st

from xper_core.analyses import selection
from xper_core.narrative import selection as words
from xper_core.plots.selection import selection_path
from xper_core.study.fitted import FittedModel
from xper_core.text import joined
from xper_ui import state, waiting, widgets

study, scope = widgets.need_model()
fit = scope.fit


def adopt(small: FittedModel) -> None:
    state.own_study().add(small)
    state.choose(replace(state.settings(), model=fit.name))


answer = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    order = st.selectbox(
        "Weakest by",
        ["shap", "xper"],
        format_func={
            "shap": "Effect on predictions (SHAP)",
            "xper": "Part in performance (XPER)",
        }.__getitem__,
        width=270,
    )
    with answer:
        found = waiting.cached(study, selection.selection, fit, order)
        widgets.headline(words.selection_sentence(found, selection.verdict(found)))
        widgets.chart(selection_path(found))
    count = st.number_input("Features to keep", 1, len(found.steps), len(found.selected), width=170)
kept = tuple(found.importance.index[:count])
if count < len(found.steps):
    small = waiting.cached(study, selection.smaller, fit, kept)
    trial = study.cache.get(selection.trial, fit, small)
    widgets.sentence(
        f"The smaller model keeps {joined(kept)}. {words.trial_sentence(trial, scope.metric, fit.name)}"
    )
    if study.models.get(small.name) is small:
        st.success(
            widgets.text(f"“{small.name}” is now among the models. Choose it at the top right.")
        )
    else:
        st.button("Adopt the smaller model", type="primary", on_click=adopt, args=(small,))
widgets.table(words.step_table(found))
st.caption(
    "Elimination stops before the first significant fall (p < 0.05), by DeLong's test or, for a continuous "
    "outcome, Diebold and Mariano's. It uses training rows only."
)
