"""Models that were trained elsewhere: from a file, or alive in the caller's Python."""
