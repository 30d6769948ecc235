"""Numbers and statuses of the topic “monitoring”."""
