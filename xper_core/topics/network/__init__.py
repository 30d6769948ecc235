"""Which borrowers the model treats alike."""
