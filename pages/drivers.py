"""Which features earn the score?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import streamlit as st

from xper_core.analyses.drivers import REFINEMENT, drivers, further_work, leaders
from xper_core.analyses.metrics import decomposable_metrics
from xper_core.decomposition.metrics import METRICS
from xper_core.narrative import drivers as words
from xper_core.plots.drivers import beeswarm, driver_waterfall
from xper_core.study.settings import XperOptions
from xper_core.text import duration, joined
from xper_ui import state, waiting, widgets
from xper_ui.panels import driver_views, overfitting
from xper_ui.panels.payoffs import choose_payoffs

study, scope = widgets.need_model()
book, fit, options = study.book, scope.fit, scope.options


def ask(wanted: XperOptions) -> None:
    state.choose(state.settings().with_options(fit, wanted))


def add_bundle() -> None:
    members = tuple(st.session_state.bundle_members)
    name = st.session_state.bundle_name.strip() or joined(members)
    bundles = {**dict(options.bundles), name: members}
    ask(XperOptions(bundles=tuple(bundles.items())))
    st.session_state.bundle_name, st.session_state.bundle_members = "", []


def bundle_menu() -> None:
    st.caption("Features in a bundle play as one, such as all the bill amounts.")
    taken = {member for _, members in options.bundles for member in members}
    st.text_input("Name", key="bundle_name")
    members = st.multiselect(
        "Features", [f for f in book.X if f not in taken], key="bundle_members"
    )
    st.button("Bundle them", on_click=add_bundle, disabled=len(members) < 2)
    widgets.notes(f"{name}: {joined(members)}" for name, members in options.bundles)


metrics = decomposable_metrics(book)
answer = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    metric = st.selectbox(
        "Metric",
        metrics,
        widgets.linked("metric", metrics),
        format_func=lambda name: METRICS[name].label,
        key=f"metric {study.id}",
        persist_state="session",
        label_visibility="collapsed",
        width=200,
    )
    widgets.put_in_link("metric", metric, metrics[0])
    widgets.caption(METRICS[metric].meaning)
    with st.popover("Bundles"):
        bundle_menu()
    if options != XperOptions():
        st.button("Back to the standard settings", on_click=ask, args=(XperOptions(),))
if metric == "profit":
    choose_payoffs(study)

scope = replace(scope, metric=metric)
by_metric = waiting.cached(study, drivers, fit, scope.policy, options)
decomposition = by_metric[metric]
found = leaders(decomposition, book.test)
with answer:
    widgets.headline(words.drivers_sentence(decomposition, found))
widgets.chart(driver_waterfall(decomposition, book.test))
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.caption(words.method_sentence(decomposition))
    if not decomposition.exact:
        refine, exact = waiting.cached(study, further_work, fit, options)
        more = replace(options, method="sampled", effort=options.effort * REFINEMENT)
        st.button(f"Refine (about {duration(refine)})", on_click=ask, args=(more,))
        if isinstance(exact, str):
            st.button("Exact", disabled=True, help=widgets.text(exact))
        else:
            wanted = replace(options, method="exact")
            st.button(f"Exact (about {duration(exact)})", on_click=ask, args=(wanted,))

match widgets.tabs(
    "Borrowers",
    "By value",
    "Table",
    "Segments",
    "Training against test",
    "Metrics",
    "Measures",
    "Models",
    "Default rates",
    key="drivers view",
):
    case "Borrowers":
        widgets.borrower_chart(beeswarm(decomposition, book, book.test), study, "beeswarm")
        st.caption(
            "Each point is a borrower: click one to open them. Right of zero, the feature helped the "
            "model with that borrower. Left of zero, it misled the model."
        )
    case "By value":
        driver_views.by_value(study, decomposition)
    case "Table":
        widgets.table(words.value_table(decomposition, found))
        individual = words.individual_table(book, decomposition).frame
        widgets.download("Download each borrower's values", "individual XPER values", individual)
    case "Segments":
        driver_views.by_segment(book, decomposition)
    case "Training against test":
        overfitting.train_against_test(study, scope)
    case "Metrics":
        driver_views.metrics(book, by_metric)
    case "Measures":
        driver_views.measures(study, scope)
    case "Models":
        driver_views.models(study, scope)
    case "Default rates":
        driver_views.rates(study, scope)
