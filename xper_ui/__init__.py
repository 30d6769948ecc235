"""The Streamlit dashboard over `xper_core`. Nothing here is a stable interface."""
