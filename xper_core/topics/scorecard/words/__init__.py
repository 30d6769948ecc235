"""Sentences and tables of the topic “scorecard”."""
