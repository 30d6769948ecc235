"""For whom does the model work differently?"""

from xper_ui import frame

frame.enter()

import pandas as pd
import streamlit as st

from xper_core.analyses import groups
from xper_core.narrative import groups as words
from xper_core.narrative.profiles import profile_sentence
from xper_core.plots.comparisons import by_outcome, distributions, paired_bars
from xper_core.plots.groups import group_map, silhouettes
from xper_core.plots.theme import GREY, colour
from xper_core.similarity.profiles import profile, telling
from xper_ui import waiting, widgets

study, scope = widgets.need_model()
book, fit = study.book, scope.fit
sample = study.cache.get(groups.grouped_sample)
answer = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    view = widgets.tabs("The groups", "Would separate models help?", key="groups view")
    k = st.selectbox(
        "Number of groups",
        [None, *range(2, 11)],
        format_func=lambda count: str(count or "The clearest"),
        width=170,
        key=f"group count {study.id}",
        persist_state="session",
        placeholder="The clearest",
    )
    basis = st.selectbox("Grouped by", ["XPER", "SHAP"], width=130, disabled=view != "The groups")


def show_groups() -> None:
    found = waiting.cached(study, groups.groups, fit, basis, k)
    values = waiting.cached(study, groups.grouped_values, fit, basis)
    summary = study.cache.get(groups.group_summary, fit, basis, k)
    with answer:
        widgets.headline(words.groups_sentence(book, summary))
    left, right = st.columns([3, 2], gap="large")
    with left:
        key = f"map {study.id} {fit.fingerprint} {basis} {k}"
        widgets.borrower_chart(group_map(found, values, book, sample), study, key)
    with right:
        widgets.chart(silhouettes(found, sample))
    if basis == "XPER":
        st.caption(words.OUTCOME_CAVEAT)
    widgets.notes(found.notes)
    widgets.table(words.group_table(book, summary))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox(
            "Look at", summary.index + 1, format_func="Group {}".format, width=170
        )
        medoid = book.ids[found.medoids[number - 1]]
        if st.button(widgets.text(f"Open its most typical borrower, {medoid}")):
            widgets.open_borrower(medoid)
    name, chosen = f"Group {number}", (found.labels == number - 1).to_numpy()
    differences = profile(sample.X, chosen)
    widgets.sentence(profile_sentence(telling(differences)))
    features = st.multiselect("Features", differences["Feature"], differences["Feature"].head(3))
    if features:
        sides = [(name, chosen, colour(number - 1)), ("The rest", ~chosen, GREY)]
        widgets.chart(distributions(sample.X[features], sides, f"{name} against the rest", sample))
        widgets.chart(by_outcome(book, sample.take(chosen), features, f"{name} by outcome"))
    xper = waiting.cached(study, groups.grouped_values, fit, "XPER")
    means = pd.DataFrame({name: xper[chosen].mean(), "The rest": xper[~chosen].mean()})
    leading = means.loc[means.abs().max(axis=1).nlargest(10).index]
    title, colours = f"What earns the score in {name}", (colour(number - 1), GREY)
    widgets.chart(paired_bars(leading, title, "Mean XPER value", sample, colours=colours))


def show_comparison() -> None:
    found = waiting.cached(study, groups.separate_models, fit, scope.policy, k)
    with answer:
        widgets.headline(words.separate_models_sentence(found))
    reachable, hindsight = words.separate_models_tables(found)
    widgets.table(reachable, rows=6)
    widgets.caption(
        f"On the {book.test.at_most(groups.MOST_GROUPED)}. A new applicant's group is predicted from "
        "their features alone. The p-value is DeLong's, against the single model. Feature clusters "
        "come from K-prototypes."
    )
    with st.container(border=True):
        st.markdown(f"**In hindsight only: an AUC of {found.scores.loc['hindsight', 'auc']:.3f}**")
        st.write(
            "This figure places each test borrower by their XPER values, and those are worked out "
            "from whether the loan went bad. A lender does not know that when deciding, so cannot "
            "reach it."
        )
        widgets.table(hindsight, rows=3)


if view == "The groups":
    show_groups()
else:
    show_comparison()
