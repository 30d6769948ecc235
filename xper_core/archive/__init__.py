"""A study as one file. docs/saved-studies.md defines the format."""
