"""Sentences and tables of the topic “validation”."""
