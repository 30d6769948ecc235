"""Scores, statistical tests and the other checks of a fitted model."""
