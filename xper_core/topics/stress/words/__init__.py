"""Sentences and tables of the topic “stress”."""
