"""How does PD move with a feature?"""

from xper_ui import frame

frame.enter()

import streamlit as st

from xper_core.plots.effects import effect_detail, effect_grid, pair_map
from xper_core.study import effects
from xper_ui import waiting, widgets

study, fit = widgets.need_model()
units, rows = study.book.units, study.answer(effects.effect_rows)
curves = {str(curve.feature): curve for curve in waiting.answer(study, effects.effects, fit)}
answer = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    feature = st.selectbox(
        "Feature",
        list(curves),
        key=f"feature {id(study)}",
        width=330,
        persist_state="session",
        label_visibility="collapsed",
    )
    overlay = st.toggle("Show the other models", True, disabled=len(study.fits) < 2)
    refit = st.toggle(
        "Band from refits",
        help="Train the model again on resamples. Slower, but it shows the uncertainty of training too.",
    )
shown = {
    fit.name: waiting.answer(study, effects.effect, fit, feature, True)
    if refit
    else curves[feature]
}
with answer:
    widgets.headline(effects.shape_sentence(shown[fit.name], units))
for other in study.fits.values():
    if overlay and other is not fit:
        shown[other.name] = waiting.answer(study, effects.effect, other, feature, False)
widgets.chart(effect_detail(shown, rows, units))
st.caption(
    "Accumulated local effects: each borrower is nudged only within values close to their own, so "
    "related features do not distort the curve. Zero is the average borrower."
)
widgets.download("Download this curve", "effect", shown[fit.name].curve)

if widgets.tabs("Every feature", "Pairs", key="effects view") == "Every feature":
    widgets.chart(effect_grid(widgets.paged(list(curves.values()), 24), rows, units))
elif len(curves) < 2:
    st.info("A pair needs two features, and this model has one.")
else:
    suggested = waiting.answer(study, effects.strongest_pairs, fit)[:5]
    with st.container(horizontal=True):
        first, second = st.selectbox("Strongest pairs", suggested, format_func=" and ".join)
        first = st.selectbox("Or choose", list(curves), list(curves).index(first))
        second = st.selectbox("With", list(curves), list(curves).index(second))
    widgets.chart(pair_map(waiting.answer(study, effects.pair, fit, first, second), rows, units))
