"""Which features earn the score?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import streamlit as st

from xper_core.decomposition.metrics import METRICS
from xper_core.plots.drivers import beeswarm, driver_waterfall
from xper_core.study.driver_views import individual_table, value_table
from xper_core.study.drivers import (
    REFINEMENT,
    as_chosen,
    drivers,
    drivers_sentence,
    further_work,
    metrics_for,
)
from xper_core.study.study import XperOptions
from xper_core.text import duration, joined
from xper_ui import waiting, widgets
from xper_ui.sections import driver_views
from xper_ui.sections.stakes import choose_stakes

study, fit = widgets.need_model()
book = study.book
_, policy, request = as_chosen(study, fit)


def ask(wanted: XperOptions) -> None:
    study.requests[fit.name] = wanted


def add_bundle() -> None:
    members = tuple(st.session_state.bundle_members)
    name = st.session_state.bundle_name.strip() or joined(members)
    bundles = {**dict(request.bundles), name: members}
    ask(XperOptions(bundles=tuple(bundles.items())))
    st.session_state.bundle_name, st.session_state.bundle_members = "", []


def bundle_menu() -> None:
    st.caption("Features in a bundle play as one, such as all the bill amounts.")
    taken = {member for _, members in request.bundles for member in members}
    st.text_input("Name", key="bundle_name")
    members = st.multiselect(
        "Features", [f for f in book.X if f not in taken], key="bundle_members"
    )
    st.button("Bundle them", on_click=add_bundle, disabled=len(members) < 2)
    widgets.notes(f"{name}: {joined(members)}" for name, members in request.bundles)


answer = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    metric = st.selectbox(
        "Metric",
        metrics_for(book),
        format_func=lambda name: METRICS[name].label,
        key=f"metric {id(study)}",
        persist_state="session",
        label_visibility="collapsed",
        width=200,
    )
    widgets.caption(METRICS[metric].meaning)
    with st.popover("Bundles"):
        bundle_menu()
    if request != XperOptions():
        st.button("Back to the standard split", on_click=ask, args=(XperOptions(),))
if metric == "profit":
    choose_stakes(study)

splits = waiting.answer(study, drivers, fit, policy, request)
split = splits[metric]
with answer:
    widgets.headline(drivers_sentence(split))
widgets.chart(driver_waterfall(split, book.test))
with st.container(horizontal=True, vertical_alignment="center"):
    if split.exact:
        widgets.caption(split.description)
    else:
        error = split.approximation_error.max()
        widgets.caption(f"{split.description} The approximation error is at most {error:.2g}.")
        refine, exact = waiting.answer(study, further_work, fit, request)
        more = replace(request, method="sampled", effort=request.effort * REFINEMENT)
        st.button(f"Refine (about {duration(refine)})", on_click=ask, args=(more,))
        if isinstance(exact, str):
            st.button("Exact", disabled=True, help=widgets.text(exact))
        else:
            wanted = replace(request, method="exact")
            st.button(f"Exact (about {duration(exact)})", on_click=ask, args=(wanted,))

match widgets.tabs(
    "Borrowers",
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
        widgets.borrower_chart(beeswarm(split, book, book.test), study, "beeswarm")
        st.caption(
            "Each point is a borrower: click one to open them. Right of zero, the feature helped the "
            "model with that borrower. Left of zero, it misled the model."
        )
    case "Table":
        values = value_table(split)
        widgets.table(
            values, "XPER values", {**dict.fromkeys(values.columns[1:], "%.4f"), "Share": "%"}
        )
        widgets.download(
            "Download each borrower's values",
            "individual XPER values",
            individual_table(book, split),
        )
    case "Segments":
        driver_views.segments(study, split)
    case "Training against test":
        driver_views.train_against_test(study, fit, metric)
    case "Metrics":
        driver_views.metrics(study, splits)
    case "Measures":
        driver_views.measures(study, fit, metric)
    case "Models":
        driver_views.models(study, metric)
    case "Default rates":
        driver_views.rates(study, fit, metric)
