"""Which features earn the score?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace

import streamlit as st

from xper_core.decomposition.metrics import METRICS
from xper_core.study.settings import XperOptions
from xper_core.text import duration
from xper_core.topics.common.method_words import plain_method
from xper_core.topics.common.metrics import decomposable_metrics
from xper_core.topics.common.money_words import notation
from xper_core.topics.drivers import words
from xper_core.topics.drivers.analysis.drivers import REFINEMENT, drivers, further_work, leaders
from xper_core.topics.drivers.plots import beeswarm
from xper_core.topics.drivers.section import steps
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels import driver_views, overfitting
from xper_ui.panels.bundles import bundle_menu
from xper_ui.panels.payoffs import show_payoffs

_BARS_ON_A_SCREEN = 12

study, scope = widgets.need_model()
book, fit, options, dictionary = study.book, scope.fit, scope.options, study.book.dictionary


def ask(wanted: XperOptions) -> None:
    state.choose(state.settings().with_options(fit, wanted))


metrics = decomposable_metrics(book)
answer = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    metric = choices.one(
        "metric",
        "Metric",
        metrics,
        format_func=lambda name: METRICS[name].label,
        label_visibility="collapsed",
        width=200,
    )
    widgets.caption(METRICS[metric].meaning)
    bundle_menu(study, fit)
    if options != XperOptions(bundles=options.bundles):
        st.button("Back to the standard settings", on_click=ask, args=(XperOptions(),))
if metric == "profit":
    show_payoffs(study)

scope = replace(scope, metric=metric)
money = notation(book, scope.policy.payoffs, metric)
with answer:
    by_metric = waiting.cached(study, drivers, fit, scope.policy, options)
    decomposition = by_metric[metric]
    leading = leaders(decomposition, book.test)
    headline, *caveats = words.drivers_answer(decomposition, leading, dictionary, money)
    widgets.headline(headline)
    for caveat in caveats:
        widgets.sentence(caveat)
    chart, remarks = steps(study.cache, scope, _BARS_ON_A_SCREEN)
    widgets.chart(chart)
    for remark in remarks:
        widgets.sentence(remark)
view = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.caption(
        words.precision_sentence(decomposition, money),
        method=plain_method(decomposition.description),
    )
    if not decomposition.exact:
        work = waiting.cached(study, further_work, fit, options)
        more = replace(options, method="sampled", effort=options.effort * REFINEMENT)
        st.button(f"Refine (about {duration(work.refine_seconds)})", on_click=ask, args=(more,))
        if work.exact_seconds is None:
            st.button("Exact", disabled=True, help=widgets.text(work.obstacle or ""))
        else:
            wanted = replace(options, method="exact")
            st.button(f"Exact (about {duration(work.exact_seconds)})", on_click=ask, args=(wanted,))

with view:
    match choices.tabs(
        "For whom?",
        "At which values?",
        "How sure?",
        "By segment",
        "Training against test",
        "Other metrics",
        "Other methods",
        "Other models",
        "Other bad rates",
        formerly={
            "Borrowers": "For whom?",
            "By value": "At which values?",
            "Table": "How sure?",
            "Segments": "By segment",
            "Metrics": "Other metrics",
            "Measures": "Other methods",
            "Models": "Other models",
            "Default rates": "Other bad rates",
        },
    ):
        case "For whom?":
            widgets.borrower_chart(
                beeswarm(decomposition, book, book.test, money), study, "beeswarm"
            )
            st.caption(
                "Each point is a borrower: click one to open them, or look them up on the Borrower page. "
                "Right of zero, the feature helped the model with that borrower. Left of zero, it misled "
                "the model."
            )
        case "At which values?":
            driver_views.by_value(study, scope, decomposition)
        case "How sure?":
            widgets.table(
                words.value_table(decomposition, leading, dictionary, money),
                about=driver_views.about_values(book, scope, decomposition),
            )
            widgets.caption(words.INTERVAL_CAVEAT)
            individual = words.individual_table(book, decomposition).frame
            widgets.download(
                "Download each borrower's values",
                "individual XPER values",
                individual,
                about=driver_views.about_values(book, scope, decomposition),
            )
        case "By segment":
            driver_views.by_segment(book, scope, decomposition)
        case "Training against test":
            overfitting.train_against_test(study, scope)
        case "Other metrics":
            driver_views.metrics(book, scope, by_metric)
        case "Other methods":
            driver_views.measures(study, scope)
        case "Other models":
            driver_views.models(study, scope)
        case "Other bad rates":
            driver_views.rates(study, scope)
