"""Numbers and statuses of the topic “stress”."""
