"""Can it be simpler?"""

from xper_ui import frame

frame.enter()

import streamlit as st

from xper_core.plots.validation import selection_path
from xper_core.study import selection
from xper_core.study.study import FittedModel
from xper_core.text import joined
from xper_ui import waiting, widgets

study, fit = widgets.need_model()


def adopt(small: FittedModel) -> None:
    study.add(small)
    study.chosen = fit.name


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
        found = waiting.answer(study, selection.selection, fit, order)
        widgets.headline(selection.selection_sentence(found))
        widgets.chart(selection_path(found))
    count = st.number_input("Features to keep", 1, len(found.steps), len(found.selected), width=170)
kept = tuple(found.importance.index[:count])
if count < len(found.steps):
    small = waiting.answer(study, selection.smaller, fit, kept)
    widgets.sentence(
        f"The smaller model keeps {joined(kept)}. {selection.trial_sentence(study, fit, small)}"
    )
    if study.fits.get(small.name) is small:
        st.success(
            widgets.text(f"“{small.name}” is now among the models. Choose it at the top right.")
        )
    else:
        st.button("Adopt the smaller model", type="primary", on_click=adopt, args=(small,))
widgets.table(selection.step_table(found), "steps")
st.caption(
    "Elimination stops before the first significant fall (p < 0.05), by DeLong's test or, for a continuous "
    "outcome, Diebold and Mariano's. It uses training rows only."
)
