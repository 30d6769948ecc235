"""Sentences and tables of the topic “data”."""
