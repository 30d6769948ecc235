"""The points scorecard: bins, their weights of evidence, a logit on those, and points."""
