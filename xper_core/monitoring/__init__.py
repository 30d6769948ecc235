"""A model in a later period: what changed, and why."""
