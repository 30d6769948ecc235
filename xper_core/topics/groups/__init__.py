"""For whom the model works differently."""
