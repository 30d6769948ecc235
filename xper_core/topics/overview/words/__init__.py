"""Sentences and tables of the topic “overview”."""
