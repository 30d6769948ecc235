"""Models that live in the caller's Python: estimators, statsmodels results and functions."""
