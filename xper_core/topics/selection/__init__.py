"""Whether the model can do with fewer features."""
