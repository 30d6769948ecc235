"""Numbers and statuses of the topic “validation”."""
