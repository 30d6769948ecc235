"""Which features earn a model's performance."""
