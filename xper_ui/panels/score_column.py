"""Bring a model of which only a column of scores is known, and label what its stand-in explains."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from xper_core.data.special_codes import special_codes
from xper_core.models.score_scale import Direction, ScoreKind
from xper_core.study.fitted import FittedModel
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.study import Study
from xper_core.text import label
from xper_core.topics.common.stand_in_words import map_notice, notice
from xper_core.validation.fidelity import fidelity_status
from xper_ui import state, waiting, widgets
from xper_ui.panels.model_inputs import ask_scaling

_KINDS: dict[str, ScoreKind | None] = {
    "Work it out": None,
    "Probabilities, 0 to 1": "pd",
    "Probabilities in percent": "percent",
    "Points": "points",
}
_DIRECTIONS: dict[str, Direction | None] = {
    "Work it out": None,
    "Safer": "safer",
    "Riskier": "riskier",
}


def show_notice(fit: FittedModel) -> None:
    """Say that explanations are a stand-in's, if they are. A doubtful one gets a warning."""
    if fit.stand_in:
        show = st.info if fidelity_status(fit.stand_in.fidelity) == "pass" else st.warning
        show(widgets.text(" ".join([*notice(fit), *map_notice(fit)])))


def choose_column(study: Study) -> None:
    book, roles = study.book, study.book.roles
    if book.continuous:
        return
    st.subheader("Or only a column of its scores", anchor=False)
    taken = (roles.target, roles.weight, book.split.column)
    column = st.selectbox(
        "The column of PDs or points",
        [name for name in book.source.table.select_dtypes("number") if name not in taken],
        None,
        book.dictionary.both_names,
        key=f"score column {study.id}",
        help="Scores and checks use this column. Explanations use a stand-in that is fitted to it.",
        width=330,
    )
    if column is None:
        return
    options, all_unseen = _options(book.source.table[column]), _all_unseen(study)
    if study.models:
        st.caption(
            "This drops the models that read this column, and all of them if rows without a score are "
            "left out or the split changes. Undo, in the Study menu, brings them back."
        )
    if st.button("Use these scores", type="primary", disabled=all_unseen is None):
        action = partial(with_score_column, options=options, all_unseen=bool(all_unseen))
        waiting.begin("scores", partial(state.own_history().change, action))
    if new := waiting.outcome("scores", Study):
        state.choose(replace(state.settings(), model=new.settings.model))
        st.rerun()


def _options(scores: pd.Series) -> ScoreOptions:
    with st.container(horizontal=True):
        kind = _KINDS[st.selectbox("It holds", list(_KINDS), width=230)]
        about = "For probabilities of the good outcome, and for most points, higher is safer."
        higher = st.selectbox("A higher value is", list(_DIRECTIONS), help=about, width=170)
        missing = st.multiselect(
            "Codes for no score",
            sorted({*special_codes(scores), *scores.agg(["min", "max"]).dropna()}),
            format_func=label,
            placeholder="None",
            width=230,
        )
    scaling = None
    about = "Without it, PDs are fitted to the outcomes, and their level cannot be checked."
    if kind in (None, "points") and st.toggle("These are points with a known scaling", help=about):
        scaling = ask_scaling(None, f"score column {scores.name}")
    return ScoreOptions(
        str(scores.name), kind, _DIRECTIONS[higher], scaling, tuple(map(float, missing))
    )


def _all_unseen(study: Study) -> bool | None:
    book = study.book
    if not book.has_training:
        return True
    answers = {
        True: f"All {book.y.count():,} rows",
        False: f"Only the {len(book.test.y):,} test rows",
    }
    question = "Which rows has the model behind the scores not seen in training?"
    return st.radio(question, answers, None, answers.__getitem__)
