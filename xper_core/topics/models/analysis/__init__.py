"""Numbers and statuses of the topic “models”."""
