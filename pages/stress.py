"""Where is it fragile?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import pandas as pd
import streamlit as st

from xper_core.analyses import stress
from xper_core.analyses.stress import TODAY, Scenario
from xper_core.errors import InputError
from xper_core.fragility.genetic import GeneticOptions
from xper_core.narrative import stress as words
from xper_core.narrative.tables import by_feature
from xper_core.plots.side_by_side import paired_bars
from xper_core.plots.stress import labelled, robustness_bars, scenario_lines
from xper_core.plots.theme import GREY, RED
from xper_core.validation.scores import SCORE_LABELS
from xper_ui import waiting, widgets

study, scope = widgets.need_model()
book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
sample = study.cache.get(stress.stress_sample, "test")
CHART_TITLES = {
    "model": "Changing anything",
    "feature": "Changing one feature alone",
    "bin": "The bins with the shortest distance to a flip",
}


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
        genetic = search_settings()
    own = waiting.cached(study, stress.robustness_by, fit, cutoff, by, genetic)
    ordered = stress.in_order(own)
    with answer:
        if by == "feature":
            widgets.headline(words.feature_sentence(ordered, stress.leading_features(own)))
        elif by == "bin":
            widgets.headline(words.bin_sentence(ordered))
        else:
            widgets.headline(words.model_sentence(fit.model_name, ordered))
    found = {
        other.model_name: waiting.cached(
            study, stress.robustness_by, other, policy.cutoff, by, genetic
        )
        for other, policy in scope.lineup
    }
    tables = {name: labelled(result.table) for name, result in found.items()}
    about = f"{sample}; {own.description}"
    widgets.chart(robustness_bars(tables, labelled(ordered).index[:10], CHART_TITLES[by], about))
    if len(tables) > 1:
        widgets.caption(f"The sentence and the order of the rows are those of {fit.model_name}.")
    if left_out := len(own.table) - len(ordered):
        widgets.caption(f"{left_out:,} bins with too few flips for a mean are only in the table.")
    every = pd.concat([result.table.assign(model=name) for name, result in found.items()])
    widgets.table(words.stress_table(book, "Robustness", every), rows=8)
    varied = "Each search draws its own borrowers and its own candidates."
    if st.toggle(f"Show the spread over {stress.SEARCHES} searches", help=varied):
        spread = waiting.cached(study, stress.robustness_spread, fit, cutoff, by, genetic)
        widgets.sentence(words.spread_sentence(fit.model_name, spread))
        widgets.table(words.stress_table(book, "Spread of robustness", spread), rows=8)


def show_scenarios() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        how = st.selectbox(
            "Turn borderline borrowers", ["Up to a rate", "Inside a band"], width=190
        )
        if how == "Up to a rate":
            usual = " ".join(f"{100 * rate:g}" for rate in stress.usual_rates(book))
            typed = st.text_input("Rates, %", usual, key=f"rates {study.id}", width=170)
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
    widgets.chart(scenario_lines(outcomes, score, book.words.rate, sample))
    widgets.table(words.stress_table(book, "Scenarios", outcomes))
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


def show_shocks() -> None:
    typed = st.text_input(
        "Shocks",
        waiting.cached(study, stress.usual_shock, fit),
        key=f"shocks {study.id}",
        persist_state="session",
        help="Such as: income -10%, rate +2 points. Outcomes stay as they were.",
    )
    if not typed.strip():
        with answer:
            widgets.headline("Type a shock, such as: income -10%, rate +2 points.")
        return
    scenario = Scenario(shocks=typed)
    widgets.table(words.stress_table(book, "Shocks", outcomes_of((scenario,))))
    look_closer(scenario)


def outcomes_of(scenarios: tuple[Scenario, ...]) -> pd.DataFrame:
    outcomes = waiting.cached(study, stress.outcomes, scope.lineup, scenarios)
    with answer:
        widgets.headline(words.outcome_sentence(book, outcomes, fit.model_name))
    return outcomes


def look_closer(scenario: Scenario) -> None:
    changed, notes = waiting.cached(study, stress.stressed, scenario, "test")
    widgets.caption(" ".join(notes))
    before, after = (
        waiting.cached(study, stress.feature_values, fit, s) for s in (TODAY, scenario)
    )
    loss = stress.largest_loss(before["XPER"], after["XPER"])
    widgets.sentence(words.loss_sentence(loss))
    leading = loss.index.append(before["XPER"].nlargest(8).index).unique()[:8]
    for column, (measure, title, axis) in zip(
        st.columns(2, gap="large"),
        (
            ("XPER", "What earns the AUC", "XPER value"),
            ("SHAP", "What moves the PD", "Mean |SHAP|, percentage points"),
        ),
        strict=True,
    ):
        table = pd.DataFrame({TODAY.name: before[measure], scenario.name: after[measure]}).loc[
            leading
        ]
        with column:
            widgets.chart(paired_bars(table, title, axis, sample, colours=(GREY, RED)))
    with st.container(horizontal=True):
        widgets.download(
            "Download the stressed table", "stressed table", words.stressed_table(book, changed)
        )
        values = by_feature(before.add_suffix(" today").join(after.add_suffix(" stressed")))
        widgets.download("Download these values", "stressed values", values)
    if st.toggle("Retrain on a stressed sample, and compare robustness"):
        compared = waiting.cached(
            study, stress.retrained, fit, scope.policy, scenario, GeneticOptions()
        )
        widgets.table(words.stress_table(book, "Retrained model", compared))
        st.caption(
            "Both are judged on the stressed test rows, with cut-offs that refuse about the same share."
        )


answer = st.container()
controls = st.container(horizontal=True, vertical_alignment="center")
with controls:
    view = widgets.tabs("Robustness", "Higher default rates", "Shocks", key="stress view")
st.caption(words.CAVEAT)
match view:
    case "Robustness":
        show_robustness()
    case "Higher default rates":
        show_scenarios()
    case "Shocks":
        show_shocks()
