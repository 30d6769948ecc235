"""Whether the model is fit for use, and what it is worth."""
