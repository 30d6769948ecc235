"""The report's section and finding of the topic “models”."""
