"""Counterfactuals, robustness scores and stress scenarios."""
