"""The dashboard's entry script: `streamlit run app.py`."""

from xper_ui.frame import show

show()
