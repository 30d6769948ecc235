"""How does PD move with a feature?"""

from xper_ui import frame

frame.enter()

import streamlit as st

from xper_core.report.downloads import About
from xper_core.topics.common.stand_in_words import subject
from xper_core.topics.effects import analysis as effects
from xper_core.topics.effects import words
from xper_core.topics.effects.plots import effect_detail, effect_grid, pair_map
from xper_core.topics.effects.section import shape_of
from xper_ui import choices, waiting, widgets

study, scope = widgets.need_model()
fit, units, dictionary = scope.fit, study.book.units, study.book.dictionary
sample = study.cache.get(effects.effect_sample)
curves = {str(curve.feature): curve for curve in waiting.cached(study, effects.effects, fit)}
informative = study.cache.get(effects.informative, fit)
leading = study.cache.get(effects.leading_shape, fit)
answer = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    feature = choices.one(
        "feature",
        "Feature",
        curves,
        leading.feature if leading else next(iter(curves)),
        format_func=dictionary.name,
        width=330,
    )
    overlay = choices.switch(
        "others", "Show the other models", True, disabled=len(study.models) < 2
    )
    refit = choices.switch(
        "refit",
        "Add the uncertainty of training",
        help="Takes the band from models that are trained again on resamples. This is slower.",
    )
shown = {
    fit.model_name: waiting.cached(study, effects.effect, fit, feature, True)
    if refit
    else curves[feature]
}
shape = shape_of(shown[fit.model_name], study.book) if informative else None
with answer:
    widgets.headline(
        words.shape_sentence(shape, units, dictionary, subject(fit))
        if shape
        else words.NO_BETTER_THAN_CHANCE
    )
    for other, _ in scope.lineup:
        if overlay and other is not fit:
            shown[other.model_name] = waiting.cached(study, effects.effect, other, feature, False)
    widgets.chart(effect_detail(shown, sample, units, dictionary, shape))
widgets.caption(
    "The curve shows what the model does, which need not be how real risk moves.",
    method="Accumulated local effects: each borrower is nudged only within values close to their own, "
    "so related features do not distort the curve. Zero is the average borrower. The band runs from "
    f"5% to 95% over {shown[fit.model_name].bands}.",
)
widgets.download(
    "Download this curve",
    "effect",
    shown[fit.model_name].curve,
    about=About(study.book, sample, fit.model_name, feature=feature),
)

together = "Do two act together?"
view = choices.tabs("Every feature", together, formerly={"Pairs": together})
if view != together:
    widgets.chart(
        effect_grid(choices.paged("page", list(curves.values()), 24), sample, units, dictionary)
    )
elif len(curves) < 2:
    st.info("A pair needs two features, and this model has one.")
else:
    suggested = waiting.cached(study, effects.strongest_pairs, fit)[:5]
    a_sum = effects.is_a_sum(fit.model)
    said = words.pairs_sentence(
        suggested, dictionary, a_sum=a_sum, informative=informative, who=subject(fit)
    )
    widgets.sentence(said)
    first, second = list(curves)[:2]
    with st.container(horizontal=True):
        if suggested:
            first, second = choices.one(
                "pair",
                "Strongest pairs",
                suggested,
                format_func=lambda pair: " and ".join(dictionary.names(pair)),
            )
        choices.belong_to("map", (first, second))
        first = choices.one("map.first", "Show", curves, first, format_func=dictionary.name)
        second = choices.one("map.second", "With", curves, second, format_func=dictionary.name)
    pair = waiting.cached(study, effects.pair, fit, first, second)
    widgets.chart(pair_map(pair, sample, units, dictionary))
    if not study.book.continuous:
        st.caption(
            "Effects that only add up in log-odds still leave a pattern here, since a PD bends towards "
            "0% and 100%. Such a pair is not said to act together."
        )
