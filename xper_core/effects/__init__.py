"""Accumulated local effects: how the prediction moves with a feature."""
