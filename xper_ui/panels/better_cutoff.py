"""Say when another cut-off would earn clearly more, and offer it."""

from dataclasses import replace

import streamlit as st

from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.text import percent
from xper_core.topics.common import cutoff_words as words
from xper_core.topics.common.cutoffs import better_cutoff
from xper_ui import state, waiting, widgets


def offer_better_cutoff(study: Study, scope: Scope) -> None:
    """One sentence and a button. Nothing is drawn without money, or without a clearly better cut-off."""
    better = waiting.cached(study, better_cutoff, scope.fit, scope.policy)
    if better is None:
        return
    cutoff = better.best.cutoff
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        said = f"{words.better_cutoff_sentence(study.book, better)} {words.better_cutoff_caveat(better)}"
        st.markdown(widgets.text(said), width="stretch")
        st.button(
            f"Use {percent(cutoff)}",
            key="better cut-off",
            help=f"{words.basis_sentence(better.best)} It then holds on every page.",
            on_click=lambda: state.choose(replace(state.settings(), cutoff=cutoff)),
        )
