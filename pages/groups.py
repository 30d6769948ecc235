"""For whom does the model work differently?"""

from xper_ui import frame

frame.enter()

import pandas as pd
import streamlit as st

from xper_core.plots.comparisons import by_outcome, distributions, paired_bars
from xper_core.plots.groups import group_map, silhouettes
from xper_core.plots.theme import GREY, colour
from xper_core.similarity.profiles import profile, profile_sentence
from xper_core.study import groups
from xper_core.study.drivers import borrower_values
from xper_core.validation.scores import SCORE_LABELS
from xper_ui import waiting, widgets

study, fit = widgets.need_model()
book, rows = study.book, study.answer(groups.grouped_rows)
answer = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    view = widgets.tabs("The groups", "Would separate models help?", key="groups view")
    k = st.selectbox(
        "Number of groups",
        [None, *range(2, 11)],
        format_func=lambda count: str(count or "The clearest"),
        width=170,
        key="group count",
        persist_state="session",
        placeholder="The clearest",
    )
    basis = st.selectbox("Grouped by", ["XPER", "SHAP"], width=130, disabled=view != "The groups")


def show_groups() -> None:
    found = waiting.answer(study, groups.groups, fit, basis, k)
    values = waiting.answer(study, borrower_values, fit, basis, rows.name, groups.MOST_GROUPED)
    table = groups.group_table(book, fit, rows, found)
    with answer:
        widgets.headline(groups.groups_sentence(book, table))
    left, right = st.columns([3, 2], gap="large")
    with left:
        widgets.borrower_chart(group_map(found, values, book, rows), study, f"map {id(found)}")
    with right:
        widgets.chart(silhouettes(found, rows))
    if basis == "XPER":
        st.caption(
            "XPER values use the outcome, so groups tend to differ in outcome by construction."
        )
    widgets.notes(found.notes)
    widgets.table(table, "groups", book.units.formats(table.columns[2:4]))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox("Look at", table["Group"], format_func="Group {}".format, width=170)
        medoid = book.ids[found.medoids[number - 1]]
        if st.button(widgets.text(f"Open its most typical borrower, {medoid}")):
            widgets.open_borrower(medoid)
    name, chosen = f"Group {number}", (found.labels == number - 1).to_numpy()
    differences = profile(rows.X, chosen)
    widgets.sentence(profile_sentence(differences))
    features = st.multiselect("Features", differences["Feature"], differences["Feature"].head(3))
    if features:
        sides = [(name, chosen, colour(number - 1)), ("The rest", ~chosen, GREY)]
        widgets.chart(distributions(rows.X[features], sides, f"{name} against the rest", rows))
        widgets.chart(by_outcome(book, rows.take(chosen), features, f"{name} by outcome"))
    xper = waiting.answer(study, borrower_values, fit, "XPER", rows.name, groups.MOST_GROUPED)
    means = pd.DataFrame({name: xper[chosen].mean(), "The rest": xper[~chosen].mean()})
    leading = means.loc[means.abs().max(axis=1).nlargest(10).index]
    title, colours = f"What earns the score in {name}", (colour(number - 1), GREY)
    widgets.chart(paired_bars(leading, title, "Mean XPER value", rows, colours=colours))


def show_comparison() -> None:
    scores = waiting.answer(study, groups.comparison, fit, study.policy(fit), k)
    with answer:
        widgets.headline(groups.comparison_sentence(scores))
    table = scores.drop(columns="delong_z").rename(columns={**SCORE_LABELS, "delong_p": "p-value"})
    table.insert(1, "p-value", table.pop("p-value").drop("single"))
    table = table.rename(index=groups.APPROACHES).T.rename_axis("Score").reset_index()
    widgets.table(table.iloc[:, :-1], "group comparison", rows=6)
    widgets.caption(
        f"On the {book.test.at_most(groups.MOST_GROUPED)}. A new applicant's group is predicted from "
        "their features alone. The p-value is DeLong's, against the single model. Feature clusters "
        "come from K-prototypes."
    )
    with st.container(border=True):
        st.markdown(f"**In hindsight only: an AUC of {scores.loc['hindsight', 'auc']:.3f}**")
        st.write(
            "This figure places each test borrower by their XPER values, and those are worked out "
            "from whether the loan went bad. A lender does not know that when deciding, so cannot "
            "reach it."
        )
        widgets.table(table.iloc[:, [0, -1]].drop(index=1), "hindsight scores", rows=3)


if view == "The groups":
    show_groups()
else:
    show_comparison()
