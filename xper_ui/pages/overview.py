"""For management: how good is the model, and why?"""

import streamlit as st

from xper_core.decomposition.metrics import METRICS
from xper_core.plots.drivers import share_bars
from xper_core.plots.models import pd_histogram
from xper_core.study.borrowers import close_up
from xper_core.study.drivers import drivers, drivers_sentence
from xper_core.study.fitting import scores
from xper_ui import navigation, waiting, widgets

study, fit = widgets.need_model()
book, policy = study.book, study.policy(fit)
test = waiting.answer(study, scores, fit, policy)["test"]
widgets.headline(
    f"Given one bad and one good case, {fit.name} picks the bad one {test['auc']:.0%} of the time."
)
widgets.figures(
    ("Test AUC", f"{test['auc']:.3f}", METRICS["auc"].meaning),
    (
        f"{book.words.bads.capitalize()} caught",
        f"{test['sensitivity']:.0%}",
        METRICS["sensitivity"].meaning,
    ),
    (
        "Approved",
        f"{test['approval_rate']:.0%}",
        "The share of test rows with a PD up to the cut-off.",
    ),
    (book.words.rate.capitalize(), f"{book.rate:.1%}", "In the whole book."),
)

split = waiting.answer(study, drivers, fit, policy)["auc"]
waiting.prepare(study, close_up, fit)
left, right = st.columns(2, gap="large")
with left:
    widgets.chart(share_bars(split, book.test))
with right:
    widgets.chart(pd_histogram(fit.on(book.test), policy.cutoff, book.test, book.words, 315))
st.write(widgets.text(drivers_sentence(split)))
with st.container(horizontal=True):
    for key in ("drivers", "borrower", "models"):
        widgets.link(key, navigation.question(key))
if book.source.about:
    widgets.caption(book.source.about)
