"""Which features earn the score?"""

import pandas as pd
import streamlit as st

from xper_core.plots.drivers import beeswarm, driver_waterfall
from xper_core.study.borrowers import close_up
from xper_core.study.drivers import drivers, drivers_sentence
from xper_ui import waiting, widgets

study, fit = widgets.need_model()
book = study.book
split = waiting.answer(study, drivers, fit, study.policy(fit))["auc"]
waiting.prepare(study, close_up, fit)
widgets.headline(drivers_sentence(split))
widgets.chart(driver_waterfall(split, book.test))
widgets.caption(split.description)
widgets.borrower_chart(beeswarm(split, book, book.test), study, "beeswarm")
st.caption(
    "Each point is a borrower: click one to open them. Right of zero, the feature helped the model "
    "to rank that borrower correctly. Left of zero, it misled the model."
)
values = pd.DataFrame({"XPER value": split.values, "Share": split.shares})
values = values.sort_values("XPER value", ascending=False).rename_axis("Feature").reset_index()
widgets.table(values, "XPER values", {"XPER value": "%.4f", "Share": "%"})
