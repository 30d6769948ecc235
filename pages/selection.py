"""Can it be simpler?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import streamlit as st

from xper_core.report.downloads import About
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED, add_beside
from xper_core.topics.selection import analysis as selection
from xper_core.topics.selection import words
from xper_core.topics.selection.plots import selection_path
from xper_ui import choices, state, waiting, widgets

study, scope = widgets.need_model()
fit, metric, dictionary = scope.fit, study.book.metric, study.book.dictionary


def adopt(small: FittedModel) -> None:
    add_beside(state.own_history(), study.book, small)
    state.choose(replace(state.settings(), model=fit.name))


answer = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    rule = choices.one(
        "rule",
        "Rule",
        ["no_loss", "paper"],
        format_func={
            "no_loss": "Smallest model with no loss",
            "paper": "First significant fall (the paper's)",
        }.__getitem__,
        width=290,
    )
    order = choices.one(
        "order",
        "Weakest by",
        ["shap", "xper"],
        format_func={
            "shap": "Effect on predictions (SHAP)",
            "xper": "Part in performance (XPER)",
        }.__getitem__,
        width=270,
    )
    choices.belong_to("keep", (fit.fingerprint, rule, order))
    with answer:
        verdict = waiting.cached(study, selection.verdict, fit, order, rule)
        widgets.headline(words.selection_sentence(verdict, metric, dictionary))
        steps = waiting.cached(study, selection.selection, fit, order, rule)
        widgets.chart(selection_path(steps, dictionary))
    count = choices.number(
        "keep", "Features to keep", int(verdict.kept), 1, len(verdict.ranked), width=170
    )
kept = verdict.ranked[:count]
if count < len(verdict.ranked):
    said = words.smaller_sentence(verdict.ranked, count, dictionary)
    if count != verdict.kept:
        trial = waiting.cached(study, selection.trial, fit, kept)
        said += f" {words.trial_sentence(trial, metric)}"
    widgets.sentence(said)
    small = waiting.cached(study, selection.smaller, fit, kept)
    if adopted := [name for name, other in study.models.items() if other.model is small.model]:
        st.success(
            widgets.text(f"“{adopted[0]}” is now among the models. Choose it at the top right.")
        )
    else:
        st.button("Adopt the smaller model", type="primary", on_click=adopt, args=(small,))
widgets.table(
    words.step_table(steps, dictionary),
    about=About(study.book, study.book.train.at_most(MOST_REFITTED), fit.model_name, metric=metric),
)
widgets.caption(words.rule_note(rule, metric))
