"""XPER and SHAP: games on hybrid borrowers, and their Shapley values.

The games are at this level. `scorers` gives them the scores of hybrids, and `kernels` holds the
compiled loops. docs/engine.md follows one small example through all three.
"""
