"""A scorecard's bins and points."""
