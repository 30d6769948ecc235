"""The Models page's controls for training and tuning."""

import math
from functools import partial

import streamlit as st

from xper_core.arrays import is_categorical
from xper_core.data.special_codes import special_codes
from xper_core.models.kinds import KINDS, kinds_for
from xper_core.models.resampling import SCHEMES
from xper_core.models.scorecard.binning import holds_of
from xper_core.models.sizing import SIZED
from xper_core.models.training import Recipe
from xper_core.notes import with_code
from xper_core.report.downloads import About
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import add_models, add_tuned, model_name, standard_kinds
from xper_core.study.study import Study
from xper_core.text import joined, label
from xper_core.topics.common.tables import Table
from xper_ui import state, waiting, widgets

# Codes are offered from among a feature's most frequent values.
_MOST_OFFERED = 100


def _ask_features(study: Study, title: str, names: list[str], about: str) -> list[str]:
    return st.multiselect(
        title,
        names,
        format_func=study.book.dictionary.name,
        help=about,
        placeholder="None",
        key=f"{title} {study.id}",
        persist_state="session",
    )


def _ask_automatic_size(study: Study, trained: FittedModel | None) -> bool:
    """Whether to size XGBoost to the book. It starts off where the study's XGBoost has a given size."""
    return st.checkbox(
        "Choose the size automatically",
        trained is None or bool(with_code(trained.model.notes, SIZED)),
        help="Chooses the depth (1, 2 or 4) and the number of trees by how well they predict held-out "
        "training rows. Untick it to set the trees, depth and learning rate yourself.",
        key=f"automatic size {study.id}",
        persist_state="session",
    )


def _ask_settings(study: Study, kind: str) -> dict[str, object]:
    trained = study.models.get(KINDS[kind].label)
    current = trained.model.settings if trained else {}
    if not KINDS[kind].settings:
        return {}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{KINDS[kind].label}**", width=120)
        if kind == "xgboost" and _ask_automatic_size(study, trained):
            return {}
        return {
            name: st.number_input(
                setting.label,
                setting.lowest,
                setting.highest,
                current.get(name, KINDS[kind].defaults(current)[name]),
                format="%g" if isinstance(setting.default, float) else None,
                help=setting.help,
                key=f"{kind} {name} {study.id}",
                width=160,
                persist_state="session",
            )
            for name, setting in KINDS[kind].settings.items()
        }


def _scorecard_options(study: Study) -> dict[str, object]:
    """The special codes that the user names, and the edits so far, which training must not lose."""
    trained = study.models.get(KINDS["scorecard"].label)
    current = trained.model.settings if trained else {}
    codes = dict(current.get("special_codes", {}))
    numbers = [name for name, column in study.book.X.items() if holds_of(column) == "numbers"]
    about = (
        "Numbers that are no measurements get a bin each. In other features they are looked for."
    )
    for name in _ask_features(study, "Name the scorecard's special codes of", numbers, about):
        column = study.book.train.X[name]
        known = codes.get(name, special_codes(column))
        frequent = column.value_counts().index[:_MOST_OFFERED]
        codes[name] = st.multiselect(
            f"Special codes of {widgets.text(study.book.dictionary.name(name))}",
            sorted({*map(float, frequent), *known} - {-math.inf, math.inf}),
            known,
            label,
            key=f"special codes {name} {study.id}",
            persist_state="session",
            placeholder="None",
        )
    edits = current.get("edits", ())
    if edits:
        widgets.caption("The scorecard keeps its edits. The Scorecard page can undo them.")
    return {"special_codes": codes, "edits": edits}


def _add_options(study: Study, settings: dict[str, dict[str, object]]) -> None:
    ask_features = partial(_ask_features, study)
    book, scheme = study.book, None
    numbers = [name for name, column in book.X.items() if not is_categorical(column)]
    with st.container(horizontal=True):
        if not book.continuous:
            scheme = st.selectbox(
                "Resampling",
                list(SCHEMES),
                None,
                SCHEMES.__getitem__,
                placeholder="None",
                help="Evens out good and bad among the training rows. PDs are corrected back.",
                key=f"resampling {study.id}",
                persist_state="session",
            )
        about = "For the logit, probit and linear regression: sign(x) ln(1 + |x|) in place of x."
        log = ask_features("Log transform", numbers, about)
        about = f"XGBoost's {book.units.name} may then move only this way as the feature rises."
        rising = ask_features("Only raises", numbers, about)
        falling = ask_features(
            "Only lowers", [name for name in numbers if name not in rising], about
        )
    for kind, chosen in settings.items():
        chosen["resample"] = scheme
        if KINDS[kind].form == "dense":
            chosen["log"] = log
        if kind == "scorecard":
            chosen |= _scorecard_options(study)
        if kind == "xgboost":
            chosen["monotone"] = dict.fromkeys(rising, 1) | dict.fromkeys(falling, -1)


def train_models(study: Study) -> None:
    kinds = st.pills(
        "Models to train",
        kinds_for(continuous=study.book.continuous),
        selection_mode="multi",
        default=standard_kinds(study.book),
        format_func=lambda kind: KINDS[kind].label,
        key=f"kinds {study.id}",
        persist_state="session",
    )
    with st.expander("Settings"):
        settings = {kind: _ask_settings(study, kind) for kind in kinds}
        _add_options(study, settings)
    names = (model_name(Recipe(kind, chosen)) for kind, chosen in settings.items())
    if replaced := [name for name in names if name in study.models]:
        widgets.caption(
            f"Training replaces {joined(replaced)}. Undo, in the Study menu, takes that back."
        )
    if st.button("Train", type="primary", disabled=not kinds):
        # The other pages open with the first model, so that is the one which they would show.
        ordered = dict(sorted(settings.items(), key=lambda item: item[0] != "xgboost"))
        waiting.begin("training", partial(add_models, state.own_history(), ordered))
        st.rerun()


def tune_model(study: Study, fit: FittedModel) -> None:
    settings = KINDS[fit.recipe.kind].settings
    if not settings:
        widgets.sentence(f"{fit.name} has no settings to tune.")
        return
    widgets.sentence(
        f"Search for better settings for {fit.name} by cross-validation on the training rows. "
        "The result becomes a new model beside it."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        search = st.selectbox(
            "Search",
            ["random", "grid"],
            format_func=str.capitalize,
            width=150,
            key="tuning search",
            persist_state="session",
        )
        seconds = st.number_input(
            "Time budget, seconds",
            1,
            3600,
            30,
            10,
            width=190,
            key="tuning budget",
            persist_state="session",
        )
        if st.button("Tune", type="primary"):
            waiting.begin("tuning", partial(add_tuned, state.own_history(), fit, search, seconds))
            st.rerun()
    if fit.trials is not None:
        widgets.sentence(fit.model.notes[0])
        names = {name: setting.label for name, setting in settings.items()}
        trials = fit.trials.sort_values("score", ascending=False)
        trials = trials.rename(columns=names | {"score": "Score on held-out rows"})
        widgets.table(
            Table("Trials", trials, {"Score on held-out rows": "%.4f"}),
            about=About(
                study.book,
                "rows held out of the training sample",
                fit.name,
                metric=study.book.metric,
            ),
        )
