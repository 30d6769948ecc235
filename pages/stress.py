"""Where is it fragile?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import pandas as pd
import streamlit as st

from xper_core.errors import InputError
from xper_core.fragility.genetic import GeneticOptions
from xper_core.plots.comparisons import paired_bars
from xper_core.plots.stress import robustness_bars, scenario_lines
from xper_core.plots.theme import GREY, RED
from xper_core.study import stress
from xper_core.study.stress import TODAY, Scenario
from xper_core.validation.scores import SCORE_LABELS
from xper_ui import waiting, widgets

study, fit = widgets.need_model()
book, rows = study.book, study.answer(stress.stress_rows)
fits, policies = tuple(study.fits.values()), tuple(map(study.policy, study.fits.values()))
FORMATS = stress.formats(book)


def search_settings() -> GeneticOptions:
    usual = GeneticOptions()
    with st.popover("Search settings"):
        return GeneticOptions(
            st.number_input("Population", 2, 1000, usual.population, 10),
            st.number_input("Generations", 1, 500, usual.generations, 5),
            st.slider("Crossover rate", 0.0, 1.0, usual.crossover),
            st.slider("Mutation rate", 0.0, 1.0, usual.mutation),
        )


def show_robustness() -> None:
    with controls:
        per = {"feature": "Per feature", "bin": "Per bin", "model": "Per model"}
        by = st.selectbox(
            "Robustness",
            list(per),
            format_func=per.__getitem__,
            width=160,
            label_visibility="collapsed",
        )
        evolution = search_settings()
    with answer:
        own = waiting.answer(
            study,
            stress.scores_by,
            fit,
            study.policy(fit).cutoff,
            "bin" if by == "bin" else "feature",
            evolution,
        )
        widgets.headline(
            (stress.weakest_bins_sentence if by == "bin" else stress.weakest_sentence)(own)
        )
    found = {
        other.name: waiting.answer(study, stress.scores_by, other, policy.cutoff, by, evolution)
        for other, policy in zip(fits, policies, strict=True)
    }
    labels = {
        "model": lambda t: ["All features free"],
        "feature": lambda t: t["feature"],
        "bin": lambda t: t["feature"] + ": " + t["bin"],
    }[by]
    tables = {name: result.table.set_axis(labels(result.table)) for name, result in found.items()}
    tables = {name: table[~table.index.duplicated()] for name, table in tables.items()}
    order = tables[fit.name].sort_values(
        "robustness" if by == "bin" else "found", ascending=by == "bin"
    )
    title = {
        "model": "Changing anything",
        "feature": "Changing one feature alone",
        "bin": "The most fragile bins",
    }
    widgets.chart(
        robustness_bars(
            tables, order.index[:10], title[by], f"{rows}; {found[fit.name].description}"
        )
    )
    every = pd.concat([result.table.assign(model=name) for name, result in found.items()])
    widgets.table(stress.headed(book, every), "robustness", FORMATS, rows=8)


def show_scenarios() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        how = st.selectbox(
            "Turn borderline borrowers", ["Up to a rate", "Inside a band"], width=190
        )
        if how == "Up to a rate":
            usual = " ".join(f"{100 * rate:g}" for rate in stress.usual_rates(book))
            typed = st.text_input("Rates, %", usual, key=f"rates {id(study)}", width=170)
            levels = [Scenario(rate) for rate in read_rates(typed)]
        else:
            about = "Non-defaults turn if this share of their five nearest neighbours defaulted."
            band = st.slider("Neighbours' share", 0.01, 1.0, (0.4, 0.6), help=about, width=220)
            levels = [Scenario(band=band)]
        names = [name for name in SCORE_LABELS if name not in ("r2", "mse", "mae", "profit")]
        score = st.selectbox("Score", names, format_func=SCORE_LABELS.__getitem__, width=180)
        features = st.toggle(
            "Stress features too", help="Clear-cut borrowers get new values, drawn at random."
        )
    scenarios = tuple(replace(level, features=features) for level in levels)
    outcomes = outcomes_of(scenarios)
    widgets.chart(scenario_lines(outcomes, score, book.words.rate, rows))
    widgets.table(stress.headed(book, outcomes), "scenarios", FORMATS)
    names = [scenario.name for scenario in scenarios]
    look_closer(
        scenarios[names.index(st.selectbox("Look closer at", names, len(names) - 1, width=220))]
    )


def read_rates(typed: str) -> list[float]:
    try:
        rates = sorted(
            {float(part) / 100 for part in typed.replace("%", " ").replace(", ", " ").split()}
        )
    except ValueError:
        rates = []
    if not rates:
        raise InputError(
            f"“{typed}” is no list of rates. Type percentages with spaces between: 25 30 40."
        )
    return rates


def adverse(feature: str) -> str:
    """A shock of a tenth, in the direction that goes with higher PDs."""
    rises = rows.X[feature].rank().corr(pd.Series(fit.on(rows), rows.X.index)) > 0
    return f"{feature} {'+' if rises else '-'}10%"


def show_shocks() -> None:
    strength = waiting.answer(study, stress.feature_values, fit, TODAY)["SHAP"].sort_values(
        ascending=False
    )
    numbers = [
        name
        for name in strength.index
        if book.X[name].dtype.kind in "iuf" and rows.X[name].nunique() > 12
    ]
    typed = st.text_input(
        "Shocks",
        adverse(numbers[0]) if numbers else "",
        key=f"shocks {id(study)}",
        persist_state="session",
        help="Such as: income -10%, rate +2 points. Outcomes stay as they were.",
    )
    if not typed.strip():
        with answer:
            widgets.headline("Type a shock, such as: income -10%, rate +2 points.")
        return
    scenario = Scenario(shocks=typed)
    widgets.table(stress.headed(book, outcomes_of((scenario,))), "shocks", FORMATS)
    look_closer(scenario)


def outcomes_of(scenarios: tuple[Scenario, ...]) -> pd.DataFrame:
    outcomes = waiting.answer(study, stress.outcomes, fits, policies, scenarios)
    with answer:
        widgets.headline(stress.outcome_sentence(book, outcomes, fit.name))
    return outcomes


def look_closer(scenario: Scenario) -> None:
    changed, notes = waiting.answer(study, stress.stressed, scenario)
    widgets.caption(" ".join(notes))
    before, after = (
        waiting.answer(study, stress.feature_values, fit, s) for s in (TODAY, scenario)
    )
    widgets.sentence(stress.loss_sentence(before["XPER"], after["XPER"]))
    leading = before["XPER"].nlargest(8).index
    for column, (measure, title, axis) in zip(
        st.columns(2, gap="large"),
        (
            ("XPER", "What earns the AUC", "XPER value"),
            ("SHAP", "What moves the PD", "Mean |SHAP|, PD points"),
        ),
        strict=True,
    ):
        table = pd.DataFrame({TODAY.name: before[measure], scenario.name: after[measure]}).loc[
            leading
        ]
        with column:
            widgets.chart(paired_bars(table, title, axis, rows, colours=(GREY, RED)))
    with st.container(horizontal=True):
        widgets.download(
            "Download the stressed table", "stressed table", stress.stressed_table(book, changed)
        )
        values = widgets.by_feature(before.add_suffix(" today").join(after.add_suffix(" stressed")))
        widgets.download("Download these values", "stressed values", values)
    if st.toggle("Retrain on a stressed sample, and compare robustness"):
        compared = waiting.answer(
            study, stress.retrained, fit, study.policy(fit), scenario, GeneticOptions()
        )
        widgets.table(stress.headed(book, compared), "retrained model", FORMATS)
        st.caption(
            "Both are judged on the stressed test rows, with cut-offs that refuse equally many."
        )


answer = st.container()
controls = st.container(horizontal=True, vertical_alignment="center")
with controls:
    view = widgets.tabs("Robustness", "Higher default rates", "Shocks", key="stress view")
st.caption(stress.CAVEAT)
{"Robustness": show_robustness, "Higher default rates": show_scenarios, "Shocks": show_shocks}[
    view
]()
