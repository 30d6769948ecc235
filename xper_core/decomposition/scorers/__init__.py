"""Scorers turn a coalition into the scores of its hybrids, each for one family of models."""
