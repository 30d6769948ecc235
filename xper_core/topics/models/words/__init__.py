"""Sentences and tables of the topic “models”."""
