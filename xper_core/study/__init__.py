"""State alone: a book, its models, the settings, and the cache of results."""
