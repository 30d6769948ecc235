"""Which model is best, why, and what its cut-off does."""
