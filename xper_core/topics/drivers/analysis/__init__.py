"""Numbers and statuses of the topic “drivers”."""
