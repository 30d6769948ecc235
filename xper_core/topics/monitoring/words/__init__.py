"""Sentences and tables of the topic “monitoring”."""
