"""Numbers and statuses of the topic “overview”."""
