"""How the PD moves with each feature."""
