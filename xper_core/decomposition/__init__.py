"""XPER and SHAP: games on hybrid borrowers, and their Shapley values."""
