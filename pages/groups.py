"""For whom does the model work differently?"""

from xper_ui import frame

frame.enter()

from functools import partial

import pandas as pd
import streamlit as st

from xper_core.report.downloads import About
from xper_core.similarity.profiles import profile, telling
from xper_core.topics.common.mispricing_words import back_test_rule
from xper_core.topics.common.profiles import profile_sentence
from xper_core.topics.common.side_by_side import distributions, paired_bars
from xper_core.topics.common.theme import GREY, colour
from xper_core.topics.data.plots import by_outcome
from xper_core.topics.groups import analysis as groups
from xper_core.topics.groups import words
from xper_core.topics.groups.plots import (
    group_map,
    group_portraits,
    reachable_bars,
    segment_bars,
    silhouettes,
)
from xper_ui import choices, waiting, widgets

study, scope = widgets.need_model()
book, fit = study.book, scope.fit
sample = study.cache.get(groups.grouped_sample)
answer = st.container()


def group_count() -> int | None:
    return choices.one(
        "count",
        "Number of groups",
        [None, *range(2, 11)],
        format_func=lambda count: str(count or "The clearest"),
        width=170,
        placeholder="The clearest",
    )


def show_segments() -> None:
    search = waiting.cached(study, groups.segment_search, fit)
    segments = search.segments
    with answer:
        widgets.headline(words.search_sentence(book, search))
    if search.status != "found":
        widgets.caption(words.search_caption(book, search))
        return
    strongest, *weaker = segments.table["feature"]
    widgets.chart(segment_bars(book, search, strongest))
    widgets.caption(words.search_caption(book, search))
    widgets.table(
        words.segment_table(book, search),
        about=About(book, book.test.at_most(groups.MOST_GROUPED), fit.name),
    )
    if weaker:
        feature = choices.one(
            "segment",
            "Look at another segment",
            weaker,
            format_func=partial(words.segment_name, book, search),
            width=380,
        )
        widgets.sentence(words.segment_sentence(book, search, feature))
        widgets.chart(segment_bars(book, search, feature))


def show_groups() -> None:
    picture = st.container()
    with st.container(horizontal=True):
        k = group_count()
        basis = choices.one(
            "basis",
            "Grouped by",
            groups.BASES,
            format_func=words.BASIS_NAMES.__getitem__,
            width=260,
        )
    grouping = waiting.cached(study, groups.groups, fit, basis, k)
    values = waiting.cached(study, groups.grouped_values, fit, basis)
    summary = study.cache.get(groups.group_summary, fit, basis, k)
    with answer:
        widgets.headline(words.groups_sentence(book, summary, basis))
    with picture:
        traits = waiting.cached(study, groups.group_traits, fit, basis, k)
        widgets.chart(group_portraits(book, summary, traits, sample))
        widgets.caption(" ".join([words.groups_caption(basis, sample), *grouping.notes]))
    with st.expander("The groups as a table and a map, and how clearly they part"):
        about = About(book, sample, fit.model_name, more={"grouped by": words.BASIS_NAMES[basis]})
        widgets.table(words.group_table(book, summary), about=about)
        key = f"map {study.id} {fit.fingerprint} {basis} {k}"
        widgets.borrower_chart(group_map(grouping, values, book, sample, basis), study, key)
        widgets.chart(silhouettes(grouping, sample))
    if basis == "SHAP" and not book.continuous:
        back_test = waiting.cached(study, groups.group_back_test, fit, k)
        widgets.sentence(words.pricing_sentence(book, back_test))
        tested = book.test.at_most(groups.MOST_GROUPED)
        widgets.table(words.pricing_table(book, back_test), about=About(book, tested, fit.name))
        widgets.caption(words.pricing_caption(book), method=back_test_rule(book, "groups"))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        choices.belong_to("group", (fit.fingerprint, basis, k))
        number = choices.one(
            "group", "Look at", summary.index + 1, format_func="Group {}".format, width=170
        )
        medoid = book.ids[grouping.medoids[number - 1]]
        if st.button(widgets.text(f"Open its most typical borrower, {medoid}")):
            widgets.open_borrower(medoid)
    name, chosen = f"Group {number}", (grouping.labels == number - 1).to_numpy()
    differences = profile(sample.X, chosen, sample.weights, sample.groups)
    widgets.sentence(profile_sentence(book.dictionary, telling(differences)))
    choices.belong_to("features", (fit.fingerprint, basis, k, number))
    features = choices.several(
        "features",
        "Features",
        differences["Feature"],
        differences["Feature"].head(3),
        format_func=book.dictionary.name,
    )
    if features:
        sides = [(name, chosen, colour(number - 1)), ("The rest", ~chosen, GREY)]
        widgets.chart(
            distributions(
                sample.X[features],
                sides,
                f"{name} against the rest",
                sample,
                sample.weights,
                book.dictionary,
            )
        )
        widgets.chart(by_outcome(book, sample.take(chosen), features, f"{name} by outcome"))
    sizes = {
        side: groups.weighted_mean(values[rows].abs(), sample.weights[rows])
        for side, rows in ((name, chosen), ("The rest", ~chosen))
    }
    means = pd.DataFrame(sizes)
    leading = means.loc[means.max(axis=1).nlargest(10).index].rename(index=book.dictionary.name)
    axis = (
        "Mean share of reliance" if basis == groups.RELIANCE else f"Mean size of the {basis} values"
    )
    title, colours = f"What the model relies on in {name}", (colour(number - 1), GREY)
    widgets.chart(paired_bars(leading, title, axis, sample, colours=colours))


def show_comparison() -> None:
    chart = st.container()
    k = group_count()
    separate = waiting.cached(study, groups.separate_models, fit, scope.policy, k)
    with answer:
        widgets.headline(words.separate_models_sentence(separate))
    with chart:
        widgets.chart(reachable_bars(separate.scores, book.test.at_most(groups.MOST_GROUPED)))
    reachable, hindsight = words.separate_models_tables(separate)
    widgets.table(
        reachable, rows=6, about=About(book, book.test.at_most(groups.MOST_GROUPED), fit.model_name)
    )
    widgets.caption(
        f"On the {book.test.at_most(groups.MOST_GROUPED)}.",
        method="The groups are those of raw XPER values, as in the paper. A new applicant's group is "
        "predicted from their features alone, by boosted trees, so a gain may be those trees' work. The "
        "p-value is DeLong's, against the single model. Feature clusters come from K-prototypes.",
    )
    with st.container(border=True):
        st.markdown(
            f"**In hindsight only: an AUC of {separate.scores.loc['hindsight', 'auc']:.3f}**"
        )
        st.write(
            "This figure places each test borrower by their XPER values, and those are worked out "
            "from whether the loan went bad. A lender does not know that when deciding, so cannot "
            "reach it."
        )
        widgets.table(
            hindsight,
            rows=3,
            about=About(book, book.test.at_most(groups.MOST_GROUPED), fit.model_name),
        )


renamed = {"Segments": "Who is different?", "The groups": "Which types of borrower?"}
match choices.tabs(*renamed.values(), "Would separate models help?", formerly=renamed):
    case "Who is different?":
        show_segments()
    case "Which types of borrower?":
        show_groups()
    case _:
        show_comparison()
