"""What a downturn would do, and where the model is fragile."""
