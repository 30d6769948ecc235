"""One script a page. They live here because Streamlit routes by itself to a `pages` folder
that lies beside the entry script."""
