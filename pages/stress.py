"""What would a downturn do, and where is the model fragile?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import pandas as pd
import streamlit as st

from xper_core.errors import InputError
from xper_core.fragility.genetic import GeneticOptions
from xper_core.report.downloads import About
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import cutoff_caveat
from xper_core.topics.common.money import is_about_defaults
from xper_core.topics.common.money_words import notation
from xper_core.topics.common.side_by_side import paired_bars
from xper_core.topics.common.tables import by_feature
from xper_core.topics.common.theme import GREY, SERIES
from xper_core.topics.stress.analysis import stress
from xper_core.topics.stress.analysis.downturn import downturn, usual_rate
from xper_core.topics.stress.analysis.stress import TODAY, Scenario
from xper_core.topics.stress.plots import (
    downturn_bars,
    flip_bars,
    labelled,
    robustness_bars,
    scenario_lines,
    shock_bars,
)
from xper_core.topics.stress.words import stress as words
from xper_core.topics.stress.words.downturn import (
    REAL_SCORES,
    assumption_sentence,
    downturn_sentence,
    payoffs_sentence,
    today_sentence,
)
from xper_core.validation.scores import CLASS_SCORES, SCORE_LABELS
from xper_ui import choices, waiting, widgets
from xper_ui.panels.payoffs import offer_payoffs

study, scope = widgets.need_model()
book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
if book.continuous:
    st.info("Stress testing needs good and bad outcomes, and this outcome is a number.")
    widgets.link("effects", "See how the prediction moves with each feature")
    st.stop()
sample = study.cache.get(stress.stress_sample, "test")
money = notation(book, scope.policy.payoffs)


def show_downturn() -> None:
    chart = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = choices.number(
            "rate",
            f"Assumed {book.words.rate}, %",
            float(round(100 * usual_rate(study.cache), 10)),
            0.0,
            100.0,
            step=1.0,
            format="%g",
            width=240,
        )
        if is_about_defaults(book):
            offer_payoffs(study)
    stressed = waiting.cached(study, downturn, fit, scope.policy, round(typed / 100, 12))
    with answer:
        widgets.headline(downturn_sentence(book, stressed))
        if caveat := cutoff_caveat(study.cache.get(unseen_outcomes, fit), scope):
            widgets.caption(caveat)
    with chart:
        widgets.chart(downturn_bars(book, stressed))
        widgets.sentence(today_sentence(book, stressed))
    whose = REAL_SCORES if fit.stand_in else ""
    widgets.caption(f"{assumption_sentence(book, stressed)} {whose}")


def search_settings() -> GeneticOptions:
    usual = GeneticOptions()
    with st.popover("Search settings"):
        return GeneticOptions(
            choices.number("population", "Population", usual.population, 2, 1000, step=10),
            choices.number("generations", "Generations", usual.generations, 1, 500, step=5),
            choices.number("crossover", "Crossover rate", usual.crossover, 0.0, 1.0, slider=True),
            choices.number("mutation", "Mutation rate", usual.mutation, 0.0, 1.0, slider=True),
        )


def show_robustness() -> None:
    chart = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        per = {
            "feature": "One feature at a time",
            "bin": "Anything, by kind of borrower",
            "model": "Anything",
        }
        by = choices.one("change", "What may change", per, format_func=per.__getitem__, width=260)
        genetic = search_settings()
        compare = len(scope.lineup) > 1 and choices.switch("others", "Compare the models")
    shared = stress.shared_features(book, scope.lineup) if compare else ()
    robustness = waiting.cached(study, stress.robustness_by, fit, cutoff, by, genetic, shared)
    ordered = words.worded(book.dictionary, stress.in_order(robustness))
    with answer:
        if by == "feature":
            widgets.headline(
                words.feature_sentence(
                    ordered, len(stress.leading_features(robustness, study.book.borrowers))
                )
            )
        elif by == "bin":
            widgets.headline(words.bin_sentence(ordered))
        else:
            widgets.headline(words.model_sentence(fit.model_name, ordered))
    about = f"{sample}; {robustness.description}"
    with chart:
        widgets.chart(flip_bars(ordered, about))
        widgets.caption(
            "A decision flips if some change to the borrower takes their PD across the cut-off. The "
            "change may be large: Robustness, in the table, is its mean size."
        )
        if left_out := len(robustness.table) - len(ordered):
            widgets.caption(
                f"Bins with too few flips for a mean are only in the table: {left_out:,}."
            )
    by_model = {fit.model_name: robustness.table}
    if compare:
        by_model = {
            other.model_name: waiting.cached(
                study, stress.robustness_by, other, policy.cutoff, by, genetic, shared
            ).table
            for other, policy in scope.lineup
        }
        tables = {name: labelled(words.worded(book.dictionary, t)) for name, t in by_model.items()}
        rows = labelled(ordered).index[:10]
        title = (
            f"Every model on one scale, that of the {len(shared)} features that any of them reads"
        )
        widgets.chart(robustness_bars(tables, rows, title, about))
    every = pd.concat([table.assign(model=name) for name, table in by_model.items()])
    widgets.table(words.stress_table(book, "Robustness", every), rows=8, about=About(book, sample))
    varied = "Each search draws its own borrowers and its own candidates."
    if choices.switch("spread", f"Show the spread over {stress.SEARCHES} searches", help=varied):
        spread = waiting.cached(study, stress.robustness_spread, fit, cutoff, by, genetic, shared)
        widgets.sentence(
            words.spread_sentence(fit.model_name, words.worded(book.dictionary, spread))
        )
        widgets.table(
            words.stress_table(book, "Spread of robustness", spread),
            rows=8,
            about=About(book, sample, fit.model_name, cutoff=cutoff),
        )


def show_scenarios() -> None:
    chart = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ways = {"rate": "Up to a rate", "band": "Inside a band"}
        how = choices.one(
            "turn", "Turn borderline borrowers", ways, format_func=ways.__getitem__, width=190
        )
        if how == "rate":
            usual = " ".join(f"{100 * rate:g}" for rate in stress.usual_rates(book))
            typed = choices.text("rates", "Rates, %", usual, width=170)
            levels = [Scenario(rate) for rate in read_rates(typed)]
        else:
            about = "Non-defaults turn if this share of their five nearest neighbours defaulted."
            band = choices.span(
                "band", "Neighbours' share", (0.4, 0.6), 0.01, 1.0, help=about, width=220
            )
            levels = [Scenario(band=band)]
        names = [name for name in CLASS_SCORES if name != "profit"]
        score = choices.one(
            "score", "Score", names, format_func=SCORE_LABELS.__getitem__, width=180
        )
        features = choices.switch(
            "features",
            "Stress features too",
            help="Clear-cut borrowers get new values, drawn at random.",
        )
    scenarios = tuple(replace(level, features=features) for level in levels)
    outcomes = waiting.cached(study, stress.outcomes, scope.lineup, scenarios)
    with answer:
        widgets.headline(words.ranking_sentence(book, outcomes, fit.model_name, score))
    with chart:
        widgets.chart(scenario_lines(book, outcomes, score, sample, money))
        widgets.caption(words.BORDERLINE)
        show_assumptions()
    widgets.table(words.stress_table(book, "Scenarios", outcomes, money), about=About(book, sample))
    by_rate = {scenario.rate: scenario for scenario in scenarios}
    rate = choices.one(
        "scenario",
        "Look closer at",
        by_rate,
        scenarios[-1].rate,
        format_func=lambda rate: by_rate[rate].name,
        placeholder=scenarios[-1].name,
        width=220,
    )
    look_closer(by_rate[rate])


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
    chart = st.container()
    typed = choices.text(
        "shocks",
        "Type a feature and its change",
        words.typed_shock(book.dictionary, waiting.cached(study, stress.usual_shock, fit)),
        help="Such as: income -10%, rate +2 points. Outcomes stay as they were.",
    )
    if not typed.strip():
        with answer:
            widgets.headline("Type a shock, such as: income -10%, rate +2 points.")
        return
    scenario = Scenario(shocks=typed, dictionary=book.dictionary)
    outcomes = waiting.cached(study, stress.outcomes, scope.lineup, (scenario,))
    with answer:
        widgets.headline(words.shock_sentence(typed, outcomes, fit.model_name))
    with chart:
        widgets.chart(shock_bars(words.today_and_last(outcomes, fit.model_name), sample))
    widgets.table(
        words.stress_table(book, "Shocks", outcomes, money),
        about=About(book, sample, more={"shocks": typed}),
    )
    show_assumptions()
    look_closer(scenario)


def show_assumptions() -> None:
    widgets.caption(f"{words.CAVEAT} {payoffs_sentence(book, scope.policy.payoffs)}")


def look_closer(scenario: Scenario) -> None:
    changed, notes = waiting.cached(study, stress.stressed, scenario, "test")
    widgets.caption(" ".join(notes))
    before, after = (
        waiting.cached(study, stress.feature_values, fit, s) for s in (TODAY, scenario)
    )
    loss = stress.largest_loss(before["XPER"], after["XPER"])
    widgets.sentence(words.loss_sentence(book, loss))
    leading = loss.index.append(before["XPER"].nlargest(8).index).unique()[:8]
    for column, (measure, title, axis) in zip(
        st.columns(2, gap="large"),
        (
            ("XPER", "What earns the AUC", "AUC earned (XPER value)"),
            ("SHAP", "What moves the PD", "Mean size of the move (SHAP), percentage points"),
        ),
        strict=True,
    ):
        table = pd.DataFrame({TODAY.name: before[measure], scenario.name: after[measure]}).loc[
            leading
        ]
        table = table.rename(index=book.dictionary.name)
        with column:
            widgets.chart(paired_bars(table, title, axis, sample, colours=(GREY, SERIES[0])))
    with st.container(horizontal=True):
        widgets.download(
            "Download the stressed table",
            "stressed table",
            words.stressed_table(book, changed),
            about=About(book, sample, more={"scenario": scenario.name}),
        )
        values = by_feature(before.add_suffix(" today").join(after.add_suffix(" stressed")))
        values["Feature"] = book.dictionary.names(values["Feature"])
        widgets.download(
            "Download these values",
            "stressed values",
            values,
            about=About(
                book, sample, fit.model_name, metric="auc", more={"scenario": scenario.name}
            ),
        )
    if choices.switch("retrain", "Retrain on a stressed sample, and compare robustness"):
        compared = waiting.cached(
            study, stress.retrained, fit, scope.policy, scenario, GeneticOptions()
        )
        widgets.table(
            words.stress_table(book, "Retrained model", compared, money),
            about=About(book, sample, fit.model_name, more={"scenario": scenario.name}),
        )
        st.caption(
            "Both are judged on the stressed test rows, with cut-offs that refuse about the same share."
        )


answer = st.container()
renamed = {
    "Higher default rates": "Does it still rank?",
    "Shocks": "What if a feature moves?",
    "Robustness": "What flips a decision?",
}
match choices.tabs("What if more go bad?", *renamed.values(), formerly=renamed):
    case "Does it still rank?":
        show_scenarios()
    case "What if a feature moves?":
        show_shocks()
    case "What flips a decision?":
        show_robustness()
    case _:
        show_downturn()
