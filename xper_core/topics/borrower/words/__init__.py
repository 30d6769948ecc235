"""Sentences and tables of the topic “borrower”."""
