"""Whether the model has changed on later loans, and what to do."""
