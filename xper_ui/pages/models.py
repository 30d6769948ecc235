"""Which model is best?"""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from xper_core.models.training import KINDS, kinds_for
from xper_core.plots.models import fit_by_decile, pd_histogram, roc_curves
from xper_core.study.fitting import add_models, comparison_sentence, scores, standard_kinds
from xper_core.validation.scores import SCORE_LABELS
from xper_ui import waiting, widgets
from xper_ui.state import workspace

study = widgets.need_study()
book = study.book


def settings_of(kind: str) -> dict[str, Any]:
    trained = study.fits.get(KINDS[kind].label)
    current = trained.model.settings if trained else {}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{KINDS[kind].label}**", width=120)
        return {
            name: st.number_input(
                setting.label,
                setting.lowest,
                setting.highest,
                current.get(name, setting.default),
                format="%g" if isinstance(setting.default, float) else None,
                help=setting.help,
                key=f"{kind} {name} {id(study)}",
                width=170,
                persist_state="session",
            )
            for name, setting in KINDS[kind].settings.items()
        }


def training_controls() -> None:
    kinds = st.pills(
        "Models to train",
        kinds_for(continuous=book.continuous),
        selection_mode="multi",
        default=standard_kinds(book),
        format_func=lambda kind: KINDS[kind].label,
        key=f"kinds {id(study)}",
        persist_state="session",
    )
    with st.expander("Settings"):
        recipes = {kind: settings_of(kind) for kind in kinds}
    if st.button("Train", type="primary", disabled=not kinds):
        waiting.begin("training", partial(add_models, study, recipes))
        st.rerun()


if workspace().jobs.get("training"):
    waiting.outcome("training")
    st.rerun()
if not study.fits:
    widgets.headline(f"Ready to train on {len(book.train.y):,} rows. The settings suit most books.")
    training_controls()
    st.stop()

widgets.headline(comparison_sentence(study))
cutoffs = {name: study.policy(fit).cutoff for name, fit in study.fits.items()}
pds = {name: fit.on(book.test) for name, fit in study.fits.items()}
if book.continuous:
    widgets.chart(fit_by_decile(pds, book.test, book.units, book.words.rate.capitalize()))
else:
    left, right = st.columns(2, gap="large")
    with left:
        widgets.chart(roc_curves(pds, cutoffs, book.test, book.words))
    with right:
        name = study.fit.name
        widgets.chart(pd_histogram(pds[name], cutoffs[name], book.test, book.words))
widgets.link("drivers", "Next: which features earn this score?")

st.subheader("Training and test scores", anchor=False)
sides = {
    f"{name}, {sample}": column
    for name, fit in study.fits.items()
    for sample, column in study.answer(scores, fit, study.policy(fit)).items()
}
board = pd.DataFrame(sides).rename(index=SCORE_LABELS).rename_axis("Score").reset_index()
widgets.table(board, "scores", rows=len(board))
for name, fit in study.fits.items():
    if fit.model.notes:
        with st.expander(widgets.text(f"What {name} did with the data")):
            widgets.notes(fit.model.notes)
st.subheader("Train again", anchor=False)
training_controls()
