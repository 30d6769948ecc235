"""Numbers and statuses of the topic “borrower”."""
