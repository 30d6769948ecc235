"""For whom does the model work differently?"""

from xper_ui import frame

frame.enter()

import pandas as pd
import streamlit as st

from xper_core.analyses import groups
from xper_core.narrative import groups as words
from xper_core.narrative.profiles import profile_sentence
from xper_core.plots.groups import group_map, segment_bars, silhouettes
from xper_core.plots.side_by_side import by_outcome, distributions, paired_bars
from xper_core.plots.theme import GREY, colour
from xper_core.similarity.profiles import profile, telling
from xper_ui import waiting, widgets

study, scope = widgets.need_model()
book, fit = study.book, scope.fit
sample = study.cache.get(groups.grouped_sample)
answer = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    view = widgets.tabs("Segments", "The groups", "Would separate models help?", key="groups view")
    k = st.selectbox(
        "Number of groups",
        [None, *range(2, 11)],
        format_func=lambda count: str(count or "The clearest"),
        width=170,
        key=f"group count {study.id}",
        persist_state="session",
        placeholder="The clearest",
        disabled=view == "Segments",
    )
    basis = st.selectbox(
        "Grouped by",
        groups.BASES,
        format_func=words.BASIS_NAMES.__getitem__,
        width=190,
        disabled=view != "The groups",
    )


def show_segments() -> None:
    search = waiting.cached(study, groups.segment_search, fit)
    segments = search.segments
    with answer:
        widgets.headline(words.search_sentence(search))
    if search.status != "found":
        widgets.caption(words.search_caption(book, search))
        return
    strongest, *weaker = segments.table["feature"]
    widgets.chart(segment_bars(segments, strongest, search.sample))
    widgets.caption(words.search_caption(book, search))
    widgets.table(words.segment_table(search))
    if weaker:
        feature = st.selectbox("Look at another segment", weaker, width=340)
        widgets.sentence(words.segment_sentence(search, feature))
        widgets.chart(segment_bars(segments, feature, search.sample))


def show_groups() -> None:
    found = waiting.cached(study, groups.groups, fit, basis, k)
    values = waiting.cached(study, groups.grouped_values, fit, basis)
    summary = study.cache.get(groups.group_summary, fit, basis, k)
    with answer:
        widgets.headline(words.groups_sentence(summary, basis))
    widgets.caption(words.groups_caption(basis, sample))
    left, right = st.columns([3, 2], gap="large")
    with left:
        key = f"map {study.id} {fit.fingerprint} {basis} {k}"
        widgets.borrower_chart(group_map(found, values, book, sample), study, key)
    with right:
        widgets.chart(silhouettes(found, sample))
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
    differences = profile(sample.X, chosen, sample.weights)
    widgets.sentence(profile_sentence(book.dictionary, telling(differences)))
    features = st.multiselect("Features", differences["Feature"], differences["Feature"].head(3))
    if features:
        sides = [(name, chosen, colour(number - 1)), ("The rest", ~chosen, GREY)]
        widgets.chart(
            distributions(
                sample.X[features], sides, f"{name} against the rest", sample, sample.weights
            )
        )
        widgets.chart(by_outcome(book, sample.take(chosen), features, f"{name} by outcome"))
    sizes = {
        side: groups.weighted_mean(values[rows].abs(), sample.weights[rows])
        for side, rows in ((name, chosen), ("The rest", ~chosen))
    }
    means = pd.DataFrame(sizes)
    leading = means.loc[means.max(axis=1).nlargest(10).index]
    axis = "Mean share of reliance" if basis == groups.RELIANCE else f"Mean |{basis}|"
    title, colours = f"What the model relies on in {name}", (colour(number - 1), GREY)
    widgets.chart(paired_bars(leading, title, axis, sample, colours=colours))


def show_comparison() -> None:
    found = waiting.cached(study, groups.separate_models, fit, scope.policy, k)
    with answer:
        widgets.headline(words.separate_models_sentence(found))
    reachable, hindsight = words.separate_models_tables(found)
    widgets.table(reachable, rows=6)
    widgets.caption(
        f"On the {book.test.at_most(groups.MOST_GROUPED)}. The groups are those of raw XPER values, as in "
        "the paper. A new applicant's group is predicted from their features alone, by boosted trees, "
        "so a gain may be those trees' work. The p-value is DeLong's, against the single model. "
        "Feature clusters come from K-prototypes."
    )
    with st.container(border=True):
        st.markdown(f"**In hindsight only: an AUC of {found.scores.loc['hindsight', 'auc']:.3f}**")
        st.write(
            "This figure places each test borrower by their XPER values, and those are worked out "
            "from whether the loan went bad. A lender does not know that when deciding, so cannot "
            "reach it."
        )
        widgets.table(hindsight, rows=3)


if view == "Segments":
    show_segments()
elif view == "The groups":
    show_groups()
else:
    show_comparison()
