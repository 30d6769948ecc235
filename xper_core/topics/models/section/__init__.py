"""The report's section and the Overview's line of the topic “models”."""
