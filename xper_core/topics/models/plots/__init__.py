"""Charts of the topic “models”."""
