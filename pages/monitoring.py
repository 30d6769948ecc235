"""Has it changed since it was built, and why?"""

from xper_ui import frame

frame.enter()

import streamlit as st

from xper_ui import widgets
from xper_ui.panels.monitoring import show_monitoring
from xper_ui.panels.periods import choose_periods

study, scope = widgets.need_model()
# The panel is drawn first, so that a period can be removed while the answer waits or is refused.
answer = st.container()
choose_periods(study, scope)
with answer:
    if scope.periods:
        show_monitoring(study, scope)
    else:
        widgets.headline("There is no later period to monitor yet.")
        widgets.sentence(
            "Add a file of later loans below, with or without outcomes, or cut the book by its date "
            "column. This page then says whether the model has changed, why, and what to do."
        )
