"""Training models, and reading the structure of models trained elsewhere."""
