"""A module a topic: its analyses, words and plots put together for the Overview and the report."""
